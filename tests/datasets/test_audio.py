import numpy as np
import pytest
import soundfile

from skdfe.datasets import _audio, load_audio_folder, make_synthetic_words, read_audio


def tone(rate):
    return 0.5 * np.sin(2 * np.pi * 440 * np.arange(rate // 2) / rate)


def put(path, rate=8000):
    path.parent.mkdir(parents=True, exist_ok=True)
    soundfile.write(path, tone(rate), rate, format="WAV")


@pytest.mark.parametrize(
    ("kind", "subtype"),
    [
        *(
            ("WAV", subtype)
            for subtype in ("PCM_U8", "PCM_16", "PCM_24", "PCM_32", "FLOAT", "ULAW")
        ),
        *((kind, None) for kind in ("FLAC", "OGG", "MP3", "NIST")),
    ],
)
def test_formats_in_stereo_at_another_rate(kind, subtype, tmp_path):
    path = tmp_path / "é a.BIN"
    soundfile.write(path, np.outer(tone(16000), [1.5, 0.5]), 16000, subtype, format=kind)
    waveform, rate = read_audio(path, 8000)
    assert (rate, len(waveform)) == (8000, 4000)
    assert np.std(waveform - tone(8000)) < 0.03


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda b: b"", "is empty"),
        (lambda b: b"text" * 99, "cannot be read"),
        (lambda b: b[:999], "cut short"),
    ],
)
def test_an_unreadable_file_is_named(damage, message, tmp_path):
    put(path := tmp_path / "a_b_1.wav")
    path.write_bytes(damage(path.read_bytes()))
    with pytest.raises(ValueError, match=f"a_b_1.wav.*{message}"):
        load_audio_folder(tmp_path)


def test_the_size_limit(tmp_path, monkeypatch):
    put(tmp_path / "a.wav")
    monkeypatch.setattr(_audio, "MAX_SAMPLES", 3000)
    with pytest.raises(ValueError, match="beyond the limit"):
        read_audio(tmp_path / "a.wav")
    assert len(read_audio(tmp_path / "a.wav", start=0.1, end=0.2)[0]) == 800


@pytest.mark.parametrize(
    ("names", "speakers"),
    [
        (["007_zoë_1.WAV", "go_on_al b_1.wav"], ["zoë", "al b"]),
        (["007/zoë/x.WAV", "go_on/al b/y.wav"], ["zoë", "al b"]),
        (["007/007_zoë_1.wav", "go_on/go_on_al b_1.wav"], ["zoë", "al b"]),
        (["zoë/007_zoë_1.wav", "zz/go_on_zz_1.wav"], ["zoë", "zz"]),
        (["007/rec_2020_1.wav", "go_on/rec_2021_1.wav"], None),
    ],
)
def test_layouts_with_mixed_rates_and_stray_files(names, speakers, tmp_path):
    for name, rate in zip(names, (16000, 8000), strict=True):
        put(tmp_path / name, rate)
    put(tmp_path / ".trash" / "x.wav")
    for stray in ("notes.txt", "._007_zoë_1.wav", ".DS_Store"):
        (tmp_path / stray).write_text("x")
    data = load_audio_folder(tmp_path)
    assert data.labels.tolist() == ["007", "go_on"]
    assert (data.speakers is None and speakers is None) or data.speakers.tolist() == speakers
    assert [len(waveform) for waveform in data.waveforms] == [4000, 4000]


@pytest.mark.parametrize(
    ("names", "message"),
    [
        ([], "no audio"),
        (["test/a/x.wav"], "like a split"),
        (["x.wav"], "x.wav is not named"),
        (["a/x.wav", "y.wav"], "y.wav lies beside"),
    ],
)
def test_unclear_layouts(names, message, tmp_path):
    for name in names:
        put(tmp_path / name)
    with pytest.raises(ValueError, match=message):
        load_audio_folder(tmp_path)


def test_synthetic_words_follow_their_seed():
    a, b, c = (make_synthetic_words(2, 2, 1, random_state=seed).waveforms[3] for seed in (0, 0, 1))
    np.testing.assert_array_equal(a, b)
    assert not np.array_equal(a, c)


@pytest.mark.parametrize("kind", ["AIFF", "NIST", "OGG", "MP3", "FLAC"])
def test_half_a_file_is_refused(kind, tmp_path):
    soundfile.write(
        path := tmp_path / "a", np.random.default_rng(0).uniform(-1, 1, 76000), 8000, format=kind
    )
    assert len(read_audio(path)[0]) == 76000
    path.write_bytes(path.read_bytes()[: path.stat().st_size // 2])
    with pytest.raises(ValueError, match=r"cut short|cannot be read"):
        read_audio(path)
