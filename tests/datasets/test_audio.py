import io
import struct
from types import SimpleNamespace

import av
import numpy as np
import pytest
import soundfile
from scipy.signal import correlate

from skdfe.datasets import load_audio_folder, make_synthetic_words, read_audio
from skdfe.datasets.audio import _decoders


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
    monkeypatch.setattr(_decoders, "MAX_SAMPLES", 3000)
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
        (["test/a/x.wav", "b/c/y.wav"], "like a split"),
        (["train/x.wav", "test/y.wav"], "test, train .* like a split"),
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


@pytest.mark.parametrize("kind", ["AIFF", "NIST", "OGG", "MP3", "FLAC", "RF64", "W64", "AU", "CAF"])
def test_half_a_file_is_refused(kind, tmp_path):
    soundfile.write(
        path := tmp_path / "a", np.random.default_rng(0).uniform(-1, 1, 76000), 8000, format=kind
    )
    assert len(read_audio(path)[0]) == 76000
    path.write_bytes(path.read_bytes()[: path.stat().st_size // 2])
    with pytest.raises(ValueError, match=r"cut short|cannot be read"):
        read_audio(path)


def chirp(rate=16000, seconds=3):
    t = np.arange(rate * seconds) / rate
    bursts = np.random.default_rng(0).normal(0, 0.1, len(t)) * (t < 0.3)
    return (0.3 * np.sin(2 * np.pi * (200 + 100 * t) * t) + bursts).astype(np.float32)


def encoded(container, codec, seekable=True, rate=16000, **options):
    """The chirp as FFmpeg writes it, to a file or through a pipe."""
    content = io.BytesIO()
    target = content if seekable else SimpleNamespace(write=content.write)
    with av.open(target, "w", format=container) as file:
        stream = file.add_stream(codec, rate, layout="mono", options=options)
        frame = av.AudioFrame.from_ndarray(chirp(rate)[None], format="flt", layout="mono")
        frame.sample_rate, frame.pts = rate, 0
        file.mux([*stream.encode(frame), *stream.encode(None)])
    return content.getvalue()


def read_bytes(content, folder, **arguments):
    (path := folder / f"{len(content)}.bin").write_bytes(content)
    return read_audio(path, 16000, **arguments)[0]


def holds_the_chirp(waveform):
    tail = chirp()[-16000:]
    return correlate(waveform[-22000:], tail, "valid").max() > 0.9 * tail @ tail


@pytest.mark.parametrize(
    ("container", "codec", "seekable", "options"),
    [
        ("mp3", "libmp3lame", False, {"abr": "1"}),
        ("mp3", "libmp3lame", False, {}),
        ("flac", "flac", False, {}),
        ("wav", "pcm_s16le", False, {}),
        ("ipod", "aac", True, {}),
        ("ipod", "alac", True, {}),
        ("adts", "aac", False, {}),
        ("webm", "libopus", False, {}),
    ],
)
def test_what_pipes_phones_and_browsers_write(container, codec, seekable, options, tmp_path):
    content = encoded(container, codec, seekable, **options)
    waveform = read_bytes(content, tmp_path)
    assert 48000 <= len(waveform) < 51000
    assert holds_the_chirp(waveform)
    np.testing.assert_allclose(
        read_bytes(content, tmp_path, start=1, end=2), waveform[16000:32000], atol=0.1
    )


@pytest.mark.parametrize(("container", "codec"), [("mp3", "libmp3lame"), ("ogg", "libopus")])
@pytest.mark.parametrize(("seekable", "rate"), [(True, 16000), (False, 16000), (True, 48000)])
def test_joined_files_are_read_to_the_end(container, codec, seekable, rate, tmp_path):
    waveform = read_bytes(
        encoded(container, codec) + encoded(container, codec, seekable, rate), tmp_path
    )
    assert 96000 <= len(waveform) < 99000
    assert holds_the_chirp(waveform[:49000])  # Encoders differ in the delay that they leave.
    assert holds_the_chirp(waveform)


@pytest.mark.parametrize(
    ("container", "codec"), [("mp3", "libmp3lame"), ("ipod", "aac"), ("webm", "libopus")]
)
def test_half_a_tagged_or_boxed_file_is_refused(container, codec, tmp_path):
    content = encoded(container, codec)
    with pytest.raises(ValueError, match="cut short"):
        read_bytes(content[: len(content) // 2], tmp_path)


@pytest.mark.parametrize("declared", [0, 2048])
def test_a_stale_wav_header(declared, tmp_path):
    soundfile.write(path := tmp_path / "a.wav", chirp(), 16000)
    content, expected = path.read_bytes(), read_audio(path)[0]
    stale = (
        content[:4] + struct.pack("<I", 36 + declared) + content[8:40] + struct.pack("<I", declared)
    )
    with pytest.warns(UserWarning, match="more audio than its header"):
        np.testing.assert_array_equal(read_bytes(stale + content[44:], tmp_path), expected)
    tagged = content + b"LIST" + struct.pack("<I", 9000) + b"x" * 9000
    np.testing.assert_array_equal(read_bytes(tagged, tmp_path), expected)


def test_a_file_without_a_header_asks_for_one(tmp_path):
    (chirp() * 30000).astype("<i2").tofile(tmp_path / "a.raw")
    with pytest.raises(ValueError, match=r"a.raw has no header"):
        read_audio(tmp_path / "a.raw")


def test_a_playlist_does_not_lead_to_other_files(tmp_path):
    put(tmp_path / "a.wav")
    with pytest.raises(ValueError, match="cannot be read"):
        read_bytes(f"ffconcat version 1.0\nfile {tmp_path / 'a.wav'}\n".encode(), tmp_path)


def test_channels(tmp_path):
    soundfile.write(path := tmp_path / "a.wav", np.outer(tone(8000), [1, -1]), 8000, "FLOAT")
    np.testing.assert_allclose(read_audio(path, channel=1)[0], -tone(8000), atol=1e-6)
    with pytest.warns(UserWarning, match="cancel"):
        read_audio(path)
    with pytest.raises(ValueError, match="2 channel"):
        read_audio(path, channel=2)
