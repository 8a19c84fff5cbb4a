"""Any damage gives a result, or a one-line error that names the file."""

import gzip

import numpy as np
import pytest
import soundfile

from skdfe import LanguageModel
from skdfe.continuous import read_lexicon
from skdfe.datasets import (
    load_recordings,
    load_series,
    load_streams,
    read_audio,
    read_ctm,
    read_transcripts,
)

ARPA = "\\data\\\nngram 1=2\nngram 2=1\n\\1-grams:\n-1 a -1\n-1 b\n\\2-grams:\n-1 a b\n\\end\\\n"
GRID = (
    '"ooTextFile"\n"TextGrid"\n0 1 <exists> 1\n"IntervalTier" "words" 0 1 2\n0 0.5 "a"\n0.5 1 "b"'
)
GRT = (
    "GRT_LABELLED_TIME_SERIES_CLASSIFICATION\nTotalNumTrainingExamples: 1\n**TIME_SERIES**\n"
    "ClassID: 1\nTimeSeriesLength: 2\nTimeSeriesData:\n1 2\n3 4\n"
)
TEXTS = {
    "a.csv": (load_recordings, "path,label,start,end\na.wav,x,0,0.5\na.wav,y,0.5,1\n"),
    "a.jsonl": (load_recordings, '{"path": "a.wav", "text": "x", "offset": 0.5}\n'),
    "a.txt": (load_recordings, "0\t0.5\tx\n0.5\t1\ty\n"),
    "a.TextGrid": (load_recordings, GRID),
    "segments": (lambda path: load_recordings(path.parent), "u r 0 0.5\n"),
    "a.dict": (read_lexicon, "A [A] 0.5 AH\n#B B IY\nC(2) S IY # note\n"),
    "a.arpa": (LanguageModel.from_arpa, ARPA),
    "a.ctm": (read_ctm, "u A 0 1 a 0.9\nu A * * <ALT_BEGIN>\nu A 1 1 b\nu A * * <ALT_END>\n"),
    "a.trn": (read_transcripts, "a b (u1 -3)\nc (u2)\n"),
    "a.ts": (load_series, "@classLabel true a b\n@data\n1,2:3,4:a\n5,6:7,8:b\n"),
    "a.arff": (
        load_series,
        "@attribute a1 real\n@attribute a2 real\n@attribute c {a}\n@data\n1,2,a\n",
    ),
    "a.grt": (load_series, GRT),
    "a.json": (load_series, '{"interval_ms": 10, "sensors": ["x"], "values": [[0.5], [0.7]]}'),
    "rows.csv": (load_streams, "time,x,label\n0,0.5,\n0.1,0.7,a\n0.2,0.1,a\n"),
    "a.events.csv": (load_streams, "start,end,label\n0,0.5,x\n0.5,1,y\n"),
    "long.csv": (load_series, "id,t,x,label\n1,0,0.5,a\n1,1,0.7,a\n2,0,0.1,b\n"),
}
PIECES = [*(bytes([byte]) for byte in b'\0\n\t ",;:#-.[{(\\\xff'), b"1e999", b"nan", b"9" * 30]


def mangled(content, rng):
    for _ in range(rng.integers(1, 4)):
        first = int(rng.random() ** 2 * len(content))
        last = first + rng.choice([0, 1, 1, 4, 20, len(content)])
        piece = [PIECES[rng.integers(len(PIECES))], b"", rng.bytes(last - first)][rng.integers(3)]
        content = content[:first] + piece + content[last:]
    return content


def assert_survives(read, path, content, n_trials):
    path.write_bytes(content)
    read(path)
    rng, errors = np.random.default_rng(0), []
    for _ in range(n_trials):
        path.write_bytes(mangled(content, rng))
        try:
            read(path)
        except (ValueError, FileNotFoundError) as error:
            errors.append(str(error))
    assert errors
    assert not [text for text in errors if str(path.parent) not in text or "\n" in text]


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("pack", [bytes, gzip.compress])
@pytest.mark.parametrize("name", TEXTS)
def test_text(name, pack, tmp_path):
    soundfile.write(tmp_path / "a.wav", np.ones(8000) / 2, 8000)
    (tmp_path / "wav.scp").write_text("r a.wav\n")
    (tmp_path / "text").write_text("u x\n")
    read, text = TEXTS[name]
    assert_survives(read, tmp_path / name, pack(text.encode()), 400 if pack is bytes else 30)


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("kind", ["WAV", "FLAC", "OGG", "MP3", "AIFF", "NIST", "W64", "AU", "CAF"])
def test_audio(kind, tmp_path):
    soundfile.write(path := tmp_path / "a.bin", np.sin(np.arange(3000)) / 2, 8000, format=kind)
    assert_survives(read_audio, path, path.read_bytes(), 100)
