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


def burst(kind):
    t = np.arange(2000) / 8000
    return {
        "click": np.random.default_rng(0).normal(size=40).clip(-1, 1),
        "pop": np.exp(-np.arange(40) / 8),
        "chime": np.sin(2 * np.pi * 880 * t) * np.exp(-10 * t),
        "chord": np.sin(2 * np.pi * 697 * t) + np.sin(2 * np.pi * 1633 * t),
        "buzzer": np.sign(np.sin(2 * np.pi * 410 * t)),
        "sweep": np.sin(2 * np.pi * 900 * t * (1 + 2 * t)),
    }[kind]


@pytest.mark.parametrize("kind", ["click", "pop", "chime", "chord", "buzzer", "sweep"])
@pytest.mark.parametrize("hiss", [0, 0.003])
@pytest.mark.parametrize("normalize_mean", [False, True])
def test_a_loud_burst_becomes_a_pause_and_leaves_the_word_as_it_was(
    kind, hiss, normalize_mean, word
):
    clean = np.pad(word, (6000, 0)) + np.random.default_rng(1).normal(0, hiss, 6000 + len(word))
    noisy = clean.copy()
    noisy[400 : 400 + len(burst(kind))] += 10 * np.abs(word).max() * burst(kind)
    options = {"noise_floor": 45, "normalize_mean": normalize_mean}
    expected = frames(clean, **options)
    muted, kept = (frames(noisy, mute_bursts=flag, **options) - expected for flag in (True, False))
    assert np.abs(muted[75:]).mean() < 0.1 < np.abs(kept[75:]).mean()
    assert muted[:75].mean(axis=1).max() < 1


def test_a_click_within_a_word_does_not_set_the_level(word):
    clicked = word.copy()
    clicked[len(word) // 2 :][:40] += 30 * np.abs(word).max() * burst("click")
    change = frames(clicked, noise_floor=45, mute_bursts=True) - frames(word, noise_floor=45)
    assert abs(np.median(change)) < 0.2


@pytest.mark.parametrize("sound", [burst("chime"), burst("click"), np.zeros(1)])
def test_a_burst_with_no_voice_beside_it_is_kept(sound):
    sound = np.pad(np.r_[sound, -sound[::-1]], 800)
    np.testing.assert_allclose(
        frames(sound, noise_floor=45, mute_bursts=True), frames(sound, noise_floor=45), atol=1e-3
    )


@pytest.mark.parametrize("kind", ["click", "chime"])
def test_noise_that_swells_is_no_voice(kind):
    sound = np.random.default_rng(0).normal(size=12000) * np.geomspace(1e-3, 1e-2, 12000)
    sound[400:][: len(burst(kind))] += burst(kind)
    np.testing.assert_allclose(frames(sound, mute_bursts=True), frames(sound), atol=1e-3)


@pytest.mark.parametrize(("level", "same_as"), [(0.05, True), (0.0005, False)])
def test_a_number_for_denoise_spares_faint_noise(level, same_as, word):
    noisy = np.pad(word, 8000) + np.random.default_rng(0).normal(0, level, len(word) + 16000)
    found = frames(noisy, noise_floor=60, denoise=35)
    np.testing.assert_array_equal(found, frames(noisy, noise_floor=60, denoise=same_as))
    assert np.abs(found - frames(noisy, noise_floor=60, denoise=not same_as)).max() > 0.1
