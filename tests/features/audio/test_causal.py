"""The causal form of the spectral front ends."""

import numpy as np
import pytest
from scipy import fft, signal
from streaming.chunks import through

import skdfe as sk
from skdfe.base import stages_of

RNG = np.random.default_rng(0)
WAVEFORM = RNG.normal(size=16000) * np.repeat(10 ** RNG.uniform(-3, 0, 10), 1600)


def frames_of(waveform, kind=sk.LogMelFilterbank, **arguments):
    return kind(8000, causal=True, **arguments).transform([waveform])[0]


def test_each_frame_is_the_spectrum_around_its_step():
    emphasized = signal.lfilter([1, -0.97], 1, WAVEFORM)
    filters, found = sk.LogMelFilterbank(8000)._filters(), frames_of(WAVEFORM, normalize_gain=False)
    assert len(found) == 200
    for t in 1, 57, 198:
        first = 80 * t - 60
        frame = emphasized[first : first + 200] - 0.03 * WAVEFORM[first - 1 : first + 200].mean()
        powers = np.abs(fft.rfft(frame * np.hamming(200), 2 * len(filters) - 2)) ** 2
        np.testing.assert_allclose(found[t], np.log(powers @ filters))


def test_the_level_is_a_peak_that_looks_ahead_and_then_falls_by_4_decibels_a_second():
    powers, times = np.exp(frames_of(WAVEFORM, normalize_gain=False)), np.arange(200)
    since = times[:, None] - times
    weights = np.where(since < -10, 0, 10 ** (-0.4 * np.maximum(since, 0) / 100))
    peaks = (weights * powers.mean(axis=1)).max(axis=1, keepdims=True)
    arguments = {"look_ahead": 0.1, "noise_floor": 30}
    np.testing.assert_allclose(frames_of(WAVEFORM, **arguments), np.log(powers / peaks + 1e-3))
    absolute = frames_of(WAVEFORM, normalize_gain=False, **arguments)
    np.testing.assert_allclose(absolute, np.log(powers + 1e-3 * peaks))


def test_the_cepstra_are_the_cosine_transform():
    expected = fft.dct(frames_of(WAVEFORM), norm="ortho")[:, :13]
    np.testing.assert_allclose(frames_of(WAVEFORM, sk.MFCC, lifter=0), expected, atol=1e-9)


@pytest.mark.parametrize("frame_length", [0.032, 0.02, 0.007])
def test_no_frame_depends_on_what_comes_later_or_on_the_chunks(frame_length):
    front_end = sk.MFCC(8000, frame_length=frame_length, frame_step=0.02, causal=True)
    changed = np.append(WAVEFORM[:8000], 50 + 1e6 * WAVEFORM[8000:])
    plain, other = front_end.transform([WAVEFORM, changed])
    assert np.abs(plain - other).max(axis=1).nonzero()[0][0] == 50 - 12 - (frame_length > 0.02)
    np.testing.assert_allclose(through(stages_of(front_end), WAVEFORM, [1, 517]), plain, atol=1e-9)


def test_the_volume_and_an_offset_do_not_matter():
    padded = np.append(WAVEFORM, np.zeros(2000))
    expected = frames_of(padded, noise_floor=45)
    for altered in 1e-5 * padded, 400 * padded + 2048:
        np.testing.assert_allclose(frames_of(altered, noise_floor=45), expected, atol=1e-5)


def test_silence_and_a_few_samples_give_finite_frames_in_their_own_precision():
    frames = sk.MFCC(8000, causal=True).transform([np.zeros(900, "f"), np.ones(3, "f")])
    assert (frames.lengths.tolist(), frames.frames.dtype) == ([11, 1], np.float32)
    assert np.isfinite(frames.frames).all()
    assert (frames.frame_rate, frames.time_offset) == (100, 0)


@pytest.mark.parametrize(
    "argument",
    [{"denoise": True}, {"normalize_mean": True}, {"mute_bursts": True}, {"energy": "log"}],
)
def test_what_needs_a_whole_recording_is_refused(argument):
    with pytest.raises(ValueError, match=next(iter(argument))):
        sk.MFCC(causal=True, **argument).fit([WAVEFORM])


def test_the_corners_of_the_triangles_give_the_filters():
    [_, mel, _] = stages_of(sk.LogMelFilterbank(11025, low_frequency=100, causal=True))
    bins = np.arange(len(mel.filters))
    triangles = [np.interp(bins, mel.edges[k : k + 3], [0, 1, 0]) for k in range(24)]
    np.testing.assert_allclose(mel.filters.T, triangles, atol=1e-12)
