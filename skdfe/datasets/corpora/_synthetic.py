"""Synthetic speech-like audio: a buzz through moving formants. It is not speech."""

from typing import Any, NamedTuple

import numpy as np
from sklearn.utils import check_random_state

from ..._typing import Seed
from ...validation import NON_NEGATIVE, check_argument, integer, number
from ._entries import Recordings

_SAMPLE_RATE = 8000
_FORMANTS = {  # In hertz.
    "a": (730, 1200, 2450),
    "e": (530, 1800, 2480),
    "i": (300, 2250, 2950),
    "o": (520, 880, 2400),
    "u": (320, 900, 2250),
}
_WORDS = [a + b + c for a in "aeiou" for b in "aeiou" for c in "aeiou" if a != b != c]
_BANDWIDTH = 110.0
_CONTROL_STEP = 40  # Samples between updates of the harmonics' amplitudes.


class _Voice(NamedTuple):
    pitch: float
    tract: float
    tempo: float
    tilt: float


def make_synthetic_words(
    n_classes: int = 10,
    n_speakers: int = 6,
    n_takes: int = 8,
    *,
    noise: float = 0.1,
    random_state: Seed = 0,
) -> Recordings:
    """Synthetic words of three vowels, such as ``aea``, at 8 kHz, for examples and tests.

    Speakers differ in pitch, vocal tract, tempo and spectral tilt. ``noise`` is the level of
    white noise beside the voice's. Errors on these words say nothing about real speech.

    Examples
    --------
    >>> make_synthetic_words(n_classes=3, n_speakers=2, n_takes=4)
    Recordings(24 at 8000 Hz, 3 labels, 2 speakers)
    """
    check_argument("n_takes", n_takes, integer(1))
    rng = check_random_state(random_state)
    scripts = [[word] for word in _vocabulary(n_classes) for _ in range(n_takes)]
    return _record(lambda: scripts, n_speakers, noise, rng)


def make_synthetic_sentences(
    n_words: int = 6,
    n_speakers: int = 6,
    n_sentences: int = 12,
    *,
    noise: float = 0.1,
    random_state: Seed = 0,
) -> Recordings:
    """``n_sentences`` of two to four synthetic words from each speaker, with pauses.

    A word's letters are its phones, so ``{word: " ".join(word)}`` is a lexicon.
    """
    check_argument("n_sentences", n_sentences, integer(1))
    rng, words = check_random_state(random_state), _vocabulary(n_words)
    return _record(
        lambda: [list(rng.choice(words, rng.randint(2, 5))) for _ in range(n_sentences)],
        n_speakers,
        noise,
        rng,
    )


def _vocabulary(size: int) -> list[str]:
    check_argument("The number of different words", size, number(1, len(_WORDS)))
    return sorted(_WORDS[7 * index % len(_WORDS)] for index in range(size))


def _record(scripts: Any, n_speakers: int, noise: float, rng: np.random.RandomState) -> Recordings:
    check_argument("n_speakers", n_speakers, integer(1))
    check_argument("noise", noise, NON_NEGATIVE)
    waveforms, labels, speakers = [], [], []
    for speaker in range(n_speakers):
        voice = _Voice(*rng.uniform([95, 0.9, 0.8, 0.0], [220, 1.12, 1.2, 0.8]))
        for script in scripts():
            parts = [np.zeros(rng.randint(300, 900))]
            for word in script:
                parts += [_say(word, voice, rng), np.zeros(rng.randint(300, 900))]
            clean = np.concatenate(parts)
            waveforms.append((0.1 * (clean + noise * rng.randn(len(clean)))).astype(np.float32))
            labels.append(" ".join(script))
            speakers.append(f"synthetic{speaker}")
    names = np.array([f"{speaker}-{index}" for index, speaker in enumerate(speakers)])
    return Recordings(waveforms, np.array(labels), np.array(speakers), _SAMPLE_RATE, names)


def _say(word: str, voice: _Voice, rng: np.random.RandomState) -> np.ndarray:
    """Harmonics of a falling pitch, shaped by formants that glide from vowel to vowel."""
    durations = voice.tempo * rng.uniform(0.08, 0.15, len(word))
    n_steps = int(durations.sum() * _SAMPLE_RATE) // _CONTROL_STEP
    times = np.linspace(0, durations.sum(), n_steps)
    knots = (np.cumsum(durations)[:, None] - durations[:, None] * [0.75, 0.25]).ravel()
    targets = voice.tract * np.array([_FORMANTS[vowel] for vowel in word])
    targets *= rng.normal(1, 0.07, targets.shape)
    formants = np.array([np.interp(times, knots, np.repeat(f, 2)) for f in targets.T])
    pitch = voice.pitch * rng.uniform(0.9, 1.1) * np.linspace(1.08, 0.92, n_steps)
    orders = np.arange(1, int(_SAMPLE_RATE / 2 / pitch.max()) + 1)
    distances = (pitch[:, None] * orders - formants[:, :, None]) / _BANDWIDTH
    amplitudes = (1 / (1 + distances**2)).sum(axis=0) / orders**voice.tilt
    phase = 2 * np.pi * np.cumsum(np.repeat(pitch, _CONTROL_STEP)) / _SAMPLE_RATE
    harmonics = np.sin((phase[:, None] * orders).astype(np.float32))
    signal = (harmonics * np.repeat(amplitudes, _CONTROL_STEP, axis=0)).sum(axis=1)
    return signal / signal.std() * np.hanning(len(signal)) ** 0.25
