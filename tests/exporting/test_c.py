"""The C library as a programmer meets it, and what export refuses."""

import re
from importlib import import_module
from pathlib import Path

import numpy as np
import pytest
from events.planted import streams
from exporting.tools import SANITIZERS, WARNINGS, assert_same, call, need
from helpers import make_sequences
from sklearn.base import clone
from sklearn.exceptions import NotFittedError
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import QuantileTransformer

import skdfe as sk
from skdfe.exporting import flash_bytes, found_by, run_export
from skdfe.streaming import AffineStage

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

RUNTIME = Path(sk.__file__).parent / "exporting" / "runtime"
LABELS = ['"\\\n*/ ??/ %s $name', "skdfe_push\r", "ü1 日本 \x7f0"]


def built(folder, main, *flags, compiler="gcc", libraries=("",)):
    need(compiler)
    (folder / "program.c").write_text("#include <stdio.h>\n" + main + "\n")
    sources = [path for name in libraries for path in (folder / name).glob("*.c")]
    call(compiler, "-std=c99", *flags, *{folder / "program.c", *sources}, cwd=folder)
    return folder / "a.out"


@pytest.mark.parametrize("compiler", ["gcc", "clang"])
def test_the_runtime_has_no_warnings_no_variables_and_no_dependencies(compiler, tmp_path):
    need(compiler, "nm")
    (tmp_path / "all.c").write_text("".join(f'#include "{p}"\n' for p in RUNTIME.glob("*.c")))
    call(
        compiler, "-std=c99", "-O2", "-fno-stack-protector", *WARNINGS, "-c", "all.c", cwd=tmp_path
    )
    symbols = [line.split()[-2:] for line in call("nm", "all.o", cwd=tmp_path).splitlines()]
    assert {name for kind, name in symbols if kind in "UbBdDC"} <= {"memcpy", "memmove", "memset"}
    assert not any(re.search(r"\bdouble\b|stdio", path.read_text()) for path in RUNTIME.iterdir())


def test_two_models_with_any_labels_link_into_one_program(detector, tmp_path):
    X, y = make_sequences()
    classifier = sk.HMMClassifier(2).fit(X, np.array(LABELS)[y])
    classifier.channels_ = [*LABELS, "x"]
    sizes = [sk.export(m, tmp_path / n, name=n) for m, n in [(classifier, "a"), (detector, "Wake")]]
    main = """#include "a/a.h"
        #include "Wake/Wake.h"
        int main(void) {
            const char *channels[] = A_CHANNEL_NAMES;
            printf("%zu|%zu|%s", sizeof(a_state), sizeof(Wake_state), Wake_labels[1]);
            for (int k = 0; k < A_N_LABELS; k++) printf("|%s|%s", a_labels[k], channels[k]);
        }"""
    program = built(tmp_path, main, *WARNINGS, compiler="clang", libraries=("a", "Wake"))
    texts = [str(own.state_bytes) for own in sizes] + ["dip", *np.repeat(LABELS, 2)]
    assert call(program).split("|") == texts
    need("g++")
    call("g++", "-x", "c++", "-std=c++11", "-fsyntax-only", *WARNINGS, "program.c", cwd=tmp_path)
    assert not list(tmp_path.glob("*/*_mel.c")) + list(tmp_path.glob("a/*_loop.c"))


def test_the_example_prints_pythons_events(detector, tmp_path):
    need("gcc")
    sk.export(detector, tmp_path)
    call("gcc", *WARNINGS, "example/main.c", *tmp_path.glob("*.c"), cwd=tmp_path)
    [stream] = streams([5])[0]
    stream[100, 1] = np.nan
    text = "".join(",".join(map(str, row)) + "\r\n" for row in stream.tolist())
    rows = [line.split("\t") for line in call(tmp_path / "a.out", input=text.encode()).splitlines()]
    found = [sk.Event(int(a), int(b), ["arc", "dip"].index(k), float(p)) for a, b, p, k in rows]
    assert_same([found], found_by(detector, [stream]))
    for wrong in b"x,y,z\n", b"0.02,1,2,3\n" * 3, b"1\n" * 6, b"1,,3\n" * 3:
        with pytest.raises(AssertionError, match="must hold the 3 channels alone"):
            call(tmp_path / "a.out", input=wrong)


def test_the_self_test_fails_when_a_table_is_damaged(small_speech, tmp_path):
    need("gcc")
    sk.export(small_speech, tmp_path)
    command = "gcc", *WARNINGS, "-ffast-math", "test/main.c", *tmp_path.glob("*.c")
    call(*command, cwd=tmp_path)
    assert "passed" in call(tmp_path / "a.out")
    source = (tmp_path / "model.c").read_text()
    (tmp_path / "model.c").write_text(source.replace(".preemphasis = 0.97f", ".preemphasis = 0.9f"))
    call(*command, cwd=tmp_path)
    with pytest.raises(AssertionError, match="FAILED"):
        call(tmp_path / "a.out")


def test_counters_pass_32_bits_and_no_event_is_lost_while_it_waits(detector, tmp_path):
    """After one pass over a stream, the counters are set to just under 2**32. The passes that
    follow must all give the same events, also from a copy of the state."""
    sk.export(detector, tmp_path)
    [stream], n_passes = streams([5])[0], 300
    stream.astype(np.float32).tofile(tmp_path / "rows")
    main = f"""#include "model.h"
        static float rows[{stream.size}];
        int main(void) {{
            model_state states[2];
            skdfe_event e;
            if (!fread(rows, sizeof rows, 1, fopen("rows", "rb"))) return 1;
            model_init(states);
            for (int pass = 0; pass < {n_passes}; pass++) {{
                model_state *own = states + pass % 2;
                if (pass == 1) own->progress.n_frames = own->progress.n_rows = 4294967296u - 500;
                for (size_t done = 0, n = {len(stream)}; done < n;) {{
                    done += model_push(own, rows + 3 * done, n - done);
                    if (done < n && model_push(own, rows + 3 * done, 1)) return 2;
                    while (model_next(own, &e))
                        printf("%f %f %d %f\\n", 1.0 * e.start, 1.0 * e.end, e.label, e.score);
                }}
                states[1 - pass % 2] = *own;
            }}
        }}"""
    output = call(
        built(tmp_path, main, *SANITIZERS), cwd=tmp_path, env={"ASAN_OPTIONS": "detect_leaks=0"}
    )
    found = np.array(output.split(), float).reshape(n_passes, -1, 4)[1:]
    found[..., :2] -= 2**32 - 500 + len(stream) * np.arange(n_passes - 1)[:, None, None]
    assert (found == found[0]).all()
    np.testing.assert_allclose(found[0], found_by(detector, [stream])[0], atol=1e-3)


def test_on_an_emulated_cortex_m4f(small_speech, words, monkeypatch):
    need("arm-none-eabi-gcc", "qemu-system-arm")
    monkeypatch.syspath_prepend(Path(__file__).parents[2])
    board, X = import_module("benchmarks.devices.board").Board("M4F"), words.waveforms[::9]
    assert_same(run_export(small_speech, X, 160, board), found_by(small_speech, X))
    assert 1e5 < board.instructions / (sum(map(len, X)) / 8000) < 6e6
    assert 100 < board.stack < 1000
    assert flash_bytes(small_speech) == pytest.approx(board.flash, rel=0.1)


@pytest.mark.parametrize("kind", ["Microphone", "Sensor"])
def test_arduino_sketches_print_events_on_a_stand_in_for_a_board(kind, request, words, tmp_path):
    need("gcc", "g++")
    if kind == "Sensor":
        model, [rows] = request.getfixturevalue("detector"), streams([5])[0]
        expected = [event.label for event in model.predict([rows])[0]]
    else:
        model, rows = request.getfixturevalue("small_speech"), words.waveforms[0]
        expected = model.predict([rows]).tolist()
    sk.export(model, tmp_path, name="Waves", target="arduino")
    assert "name=Waves\n" in (tmp_path / "library.properties").read_text()
    call("gcc", "-c", *tmp_path.glob("src/*.c"), cwd=tmp_path)
    board = Path(__file__).parent / "board"
    for sketch, lines in (kind, expected), ("SelfTest", ["The self-test passed."]):
        flags = "-Wall", "-Werror", "-Isrc", f"-I{board}", "-include", "Arduino.h", "-x", "c++"
        objects = tmp_path.glob("*.o")
        call("g++", *objects, *flags, f"examples/{sketch}/{sketch}.ino", cwd=tmp_path)
        output = call(
            tmp_path / "a.out", input=rows.astype(np.float32).tobytes() * (sketch == kind)
        )
        assert [line.split("\t")[0] for line in output.splitlines()] == list(map(str, lines))


def test_nothing_is_overwritten(detector, tmp_path):
    (tmp_path / "notes").write_text("mine")
    for place in tmp_path, tmp_path / "notes":
        with pytest.raises(FileExistsError, match="never overwritten"):
            sk.export(detector, place)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["mine"]


class Squared(AffineStage):
    def apply(self, rows):
        return rows**2


class Squaring(sk.Deltas):
    def streaming_stages(self):
        return [Squared()]


@pytest.mark.parametrize(
    ("steps", "message"),
    [
        ([sk.SequenceNormalizer()], "SequenceNormalizer .* cannot be exported.*StandardScaler"),
        ([sk.FrameWise(QuantileTransformer())], "FrameWise runs as Python.*StandardScaler"),
        ([Squaring()], "Squared has no counterpart in C"),
        ([sk.MFCC(8000)], r"MFCC .* cannot be exported.*causal=True"),
        ([sk.LiveFrontEnd(sk.MFCC(8000))], r"MFCC runs as Python.*causal=True"),
    ],
)
def test_other_steps_are_refused_by_name(steps, message, words, tmp_path):
    is_audio = hasattr(steps[0], "sample_rate")
    data = (words.waveforms[::4], words.labels[::4]) if is_audio else make_sequences()
    model = make_pipeline(*steps, sk.HMMClassifier(2, max_iter=1)).fit(*data)
    with pytest.raises(ValueError, match=message):
        sk.export(model, tmp_path / "new")
    assert not list(tmp_path.iterdir())


def test_other_mistakes(detector, tmp_path):
    X, y = make_sequences()
    vote = sk.SequenceEnsemble([("a", sk.HMMClassifier(2)), ("b", sk.HMMClassifier(3))])
    for model, message in [
        (vote.fit(X, y), "SequenceEnsemble cannot be exported.*max_bytes"),
        (sk.Deltas().fit(X), "Deltas gives no labels"),
        (sk.HMMClassifier(2).fit([x * 1e-40 for x in X], y), "beyond single precision"),
        (sk.HMMClassifier(2).fit(X, np.array(["a\0b", "c", "d"])[y]), "zero character"),
    ]:
        with pytest.raises(ValueError, match=message):
            sk.export(model, tmp_path)
    with pytest.raises(NotFittedError):
        sk.export(clone(detector), tmp_path)
    for wrong in {"name": "../up"}, {"name": "2"}, {"name": "stdint"}, {"target": "rust"}:
        with pytest.raises(ValueError, match=next(iter(wrong.values()))):
            sk.export(detector, tmp_path, **wrong)
    assert not list(tmp_path.iterdir())
