import numpy as np
import pytest
from streaming.chunks import through

import skdfe as sk
from skdfe.features import RelativeLevels
from skdfe.streaming import FunctionStage


@pytest.mark.parametrize("rate", [8000, 11025])
@pytest.mark.parametrize("windows", [{}, {"hop": 0.03}, {"before": 0.2, "after": 0.1}])
def test_windows_put_a_click_at_its_time(rate, windows):
    waveform = np.random.default_rng(0).normal(0, 1e-3, 3 * rate)
    front_end = sk.LiveFrontEnd(sk.LogMelFilterbank(rate, normalize_gain=False), **windows).fit([])
    waveform[round(250.5 / front_end.frame_rate_ * rate)] = 1
    frames = front_end.transform([waveform])[0]
    assert frames.mean(axis=1).argmax() == 250
    assert len(frames) == int(3 * front_end.frame_rate_)


def test_windows_reach_as_far_as_they_say():
    waveform = np.random.default_rng(0).normal(size=16000)
    louder = np.where(np.abs(np.arange(16000) - 8400) < 100, 50, 1) * waveform

    def changed(**windows):
        plain, loud = sk.LiveFrontEnd(sk.MFCC(8000), **windows).fit_transform([waveform, louder])
        return np.flatnonzero(np.abs(plain - loud).max(axis=1) > 1)[[0, -1]].tolist()

    assert changed() == [100, 109]
    assert changed(hop=0.4) == [80, 119]
    assert changed(before=0.5) == [100, 159]
    assert changed(after=0.3) == [70, 109]


def test_levels_are_relative_to_the_nearby_peak():
    logs = np.random.default_rng(0).normal(0, 3, (40, 2))
    powers = np.exp(logs)
    peaks = [powers[max(0, t - 6) : t + 3].mean(axis=1).max() for t in range(40)]
    expected = np.log(powers / np.c_[peaks] + 1e-5)
    for sizes in [1], [40]:
        levels = through(RelativeLevels(6, 2).streaming_stages(), logs + 7, sizes)
        np.testing.assert_allclose(levels, expected)
    kept = through(RelativeLevels(6, 2, keep_level=True).streaming_stages(), logs, [3])
    np.testing.assert_allclose(kept, np.c_[expected, np.log(peaks)])


@pytest.mark.parametrize(
    ("front_end", "is_plain"),
    [
        (sk.LogMelFilterbank(8000, normalize_gain=False), True),
        (sk.MFCC(11025, energy=None, window="hann", normalize_gain=False), True),
        (sk.MFCC(8000, frame_length=0.008, normalize_gain=False), True),
        (sk.MFCC(8000, energy="log", normalize_gain=False), False),
        (sk.MFCC(8000, noise_floor=20, normalize_gain=False), False),
        (sk.MFCC(8000, normalize_mean=True, normalize_gain=False), False),
        (sk.MFCC(8000), False),
    ],
    ids=str,
)
def test_each_window_is_transformed_as_a_recording_would_be(front_end, is_plain):
    waveform = np.random.default_rng(0).normal(0.3, 1, 6000)
    waveform[2000:4400] = 0
    live = sk.LiveFrontEnd(front_end).fit([])
    stages = live.streaming_stages()
    before, after, hop, n_out, _ = stages[0].receptive_field()
    padded = np.pad(waveform, (before, hop + after))
    windows = [padded[first : first + before + hop + after] for first in range(0, 6000, hop)]
    expected = np.vstack([frames[:n_out] for frames in front_end.transform(windows)])
    tolerance = 1e-4 if front_end.noise_floor else 1e-8  # A floor allows single precision.
    for frames in live.transform([waveform])[0], through(stages, waveform, [1, 700, 33]):
        np.testing.assert_allclose(frames, expected[: 6000 * n_out // hop], atol=tolerance)
    assert isinstance(stages[0], FunctionStage) != is_plain


@pytest.mark.parametrize("windows", [{"hop": 0.03}, {"before": 0.01}, {"after": 0.01}])
def test_the_stages_equal_the_transform_for_any_windows(windows):
    waveform = np.random.default_rng(0).normal(0.3, 1, 3000)
    live = sk.LiveFrontEnd(sk.MFCC(8000, normalize_gain=False), **windows).fit([])
    found = through(live.streaming_stages(), waveform, [500])
    np.testing.assert_allclose(found, live.transform([waveform])[0], atol=1e-8)
