"""The examples in the README and the manual run, a page at a time, in an empty folder."""

import io
import re
import shlex
import sys
from pathlib import Path
from types import SimpleNamespace

import matplotlib.pyplot as plt
import numpy as np
import pytest
import soundfile
from exporting.tools import call, need
from helpers import skipped_without_the_encoder

import skdfe
from skdfe.cli import main
from skdfe.cli._parser import build_parser

ROOT = Path(__file__).parents[1]
FENCED = re.compile(r"^```(?!text)(\w+)\n(.*?)^```", re.M | re.S)
BLOCKS = {
    page.name: blocks
    for page in [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
    if (blocks := FENCED.findall(page.read_text("utf-8")))
}
# The commands of these pages install or need the corpora, or another page has them too.
ONLY_PYTHON = "README.md", "reproducing.md"
# The page on exporting goes on with the files that the page on events has made.
PATHS = [[page] for page in BLOCKS if page not in ("export.md", "reproducing.md")]
PATHS += [["events.md", "export.md"]]


def commands(block):
    """Each line's words, split at the pipes, and without comments or redirections."""
    for line in block.splitlines():
        for part in re.split(r" \| | && ", line.split(" > ")[0]):
            yield shlex.split(part, comments=True)


def pipe_in(content, monkeypatch):
    stdin = SimpleNamespace(buffer=io.BytesIO(content), isatty=lambda: False)
    monkeypatch.setattr(sys, "stdin", stdin)


def microphone(words, monkeypatch):
    """Stands in for arecord: takes of a tone in each folder, a hiss, or a tone in a hiss."""
    rng, path = np.random.default_rng(0), Path(words[-1])

    def sound(seconds, pitch):
        x = rng.normal(0, 0.003, seconds * 16000)
        x[8000:16000] += 0.3 * np.sin(np.arange(8000) * pitch)
        return x

    if path.suffix != ".wav":
        soundfile.write(pipe := io.BytesIO(), sound(3, 0.2), 16000, format="WAV")
        pipe_in(pipe.getvalue(), monkeypatch)
    elif "background" in path.parent.name:
        soundfile.write(path, sound(10, 0), 16000)
    else:
        for name, pitch in ("lights", 0.2), ("stop", 0.7):
            for take in range(2):
                soundfile.write(path.parents[1] / name / f"{take}.wav", sound(2, pitch), 16000)


def run_shell(block, monkeypatch):
    for line in block.splitlines():
        if "skdfe " in line or line.startswith("arecord"):
            for words in commands(line):
                run_command(words, monkeypatch)
        else:
            output = call(line, shell=True)
            assert "./run" not in line or "circle" in output


def run_command(words, monkeypatch):
    if words[0] == "cat":
        pipe_in(Path(words[1]).read_bytes(), monkeypatch)
    elif words[0] == "arecord":
        microphone(words, monkeypatch)
    else:
        assert words[0] == "skdfe"
        assert main([*words[1:], *["--jobs", "1"] * (words[1] == "compare")]) == 0, words


def run_javascript(block):
    tone = (
        "(_, i) => 0.003 * Math.sin(i * i) + 0.3 * Math.sin(i * 0.2 / 3) * (i > 24e3 && i < 48e3)"
    )
    samples = f"const samples = Float32Array.from({{ length: 192000 }}, {tone});"
    assert "lights" in call("node", "--input-type=module", "-e", samples + block)


def compile_c(block):
    Path("own.c").write_text(f"void show(const char *label, float score);\n{block}")
    call("cc", "-c", "-Wall", "-Werror", "-Iwake/src", "own.c")


@pytest.mark.parametrize("pages", PATHS, ids=lambda pages: pages[-1])
def test_examples_run(pages, tmp_path, monkeypatch, capsys):
    if "export.md" in pages:
        need("cc", "ziglang", "node")
    plt.switch_backend("agg")
    monkeypatch.chdir(tmp_path)
    for page in pages:
        names = {"__name__": "__main__"}
        for language, block in BLOCKS[page]:
            if language == "python":
                with skipped_without_the_encoder("openai/" in block):
                    exec(compile(block, page, "exec"), names)
            elif language == "sh" and page not in ONLY_PYTHON:
                run_shell(block, monkeypatch)
            elif language != "sh":
                {"js": run_javascript, "c": compile_c}[language](block)
    plt.close("all")
    assert capsys.readouterr().out or list(tmp_path.iterdir()), "the examples show nothing"


def test_the_readmes_way_to_a_device_is_the_one_that_the_manual_runs():
    assert [block for block in BLOCKS["README.md"] if block[0] == "sh"][-1] in BLOCKS["export.md"]


def test_every_command_has_the_flags_that_the_manual_gives_it():
    shell = [block for blocks in BLOCKS.values() for kind, block in blocks if kind == "sh"]
    lines = [words[1:] for block in shell for words in commands(block) if words[:1] == ["skdfe"]]
    parsed = {build_parser().parse_args(words).command for words in lines}
    assert parsed >= {"compare", "train", "predict", "adapt", "detect"}


def test_the_api_page_lists_every_public_name():
    listed = set(re.findall(r"\w+", (ROOT / "docs" / "api.md").read_text("utf-8")))
    modules = [
        skdfe,
        skdfe.base,
        skdfe.augmentation,
        skdfe.recipes,
        skdfe.datasets,
        skdfe.evaluation,
        skdfe.continuous,
        skdfe.hmm,
        skdfe.events,
    ]
    assert {name for module in modules for name in module.__all__} <= listed
