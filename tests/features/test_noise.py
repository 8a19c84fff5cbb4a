"""The front end's options against silence, gain and noise."""

import numpy as np
import pytest

import skdfe as sk


def frames(waveform, **options):
    return sk.LogMelFilterbank(8000, **options).transform([waveform])[0]


@pytest.fixture
def word(words):
    return words.waveforms[0] + 0.01


@pytest.mark.parametrize("options", [{}, {"denoise": True}, {"normalize_mean": True}], ids=str)
@pytest.mark.parametrize("gain", [1e-4, 1, 3e4])
def test_zeros_and_gain_leave_the_frames_of_a_word_as_they_were(options, gain, word):
    alone = frames(word, noise_floor=50, **options)
    padded = frames(gain * np.pad(word, 16000), noise_floor=50, **options)
    np.testing.assert_allclose(padded[201:][: len(alone) - 1], alone[1:], atol=0.1)


def test_silence_lies_at_the_floor(word):
    for waveform in np.pad(word, 800), np.zeros(800):
        np.testing.assert_allclose(frames(waveform, noise_floor=40)[0], np.log(1e-4))


def test_without_normalize_gain_the_level_is_kept(word):
    quiet, loud = (frames(g * word, noise_floor=50, normalize_gain=False) for g in (1, 10))
    np.testing.assert_allclose(loud - quiet, np.log(100), atol=1e-3)


def test_denoise_lowers_steady_noise_and_spares_the_word(word):
    noisy = np.pad(word, 8000) + np.random.default_rng(0).normal(0, 0.02, len(word) + 16000)
    change = frames(noisy, noise_floor=60, denoise=True) - frames(noisy, noise_floor=60)
    assert change[:90].mean() < -1.2
    assert change.ravel()[np.argsort(-frames(noisy).ravel())[:50]].min() > -0.2


def test_normalize_mean_cancels_a_channel_and_takes_pure_noise_for_a_pause(word):
    coloured = np.convolve(word, [1, -0.6], "same")
    plain, normalized = (
        np.abs(frames(coloured, normalize_mean=flag) - frames(word, normalize_mean=flag)).mean()
        for flag in (False, True)
    )
    assert normalized < plain / 4
    assert frames(np.random.default_rng(0).normal(size=8000), normalize_mean=True).mean() < -4
