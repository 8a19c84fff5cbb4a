"""What the recipes do about silence, noise and other voices."""

from typing import Any

from sklearn.pipeline import make_pipeline

from .._typing import Seed
from ..augmentation import (
    Alteration,
    Augmented,
    RandomChannel,
    RandomNoise,
    RandomPadding,
    RandomSounds,
    RandomSpeed,
)
from ..features import MFCC, LogMelFilterbank
from ..validation import rules

_SPEECH_BAND = 8000  # Hertz. Higher frequencies say little about the words.
_NOISE_FLOOR = 45  # Decibels. It hides a quiet room and keeps a word's consonants.
_MILD_NOISE = 15.0, 50.0  # Decibels under the speech: from a busy room to a quiet one.
#: How a network's cepstra are varied in each pass. It was chosen on commands' validation clips.
OTHER_VOICES = {"feature_shift": 0.4, "feature_dropout": 0.08}


def speech_front_end(sample_rate: float, kind: type = MFCC, **arguments: Any) -> LogMelFilterbank:
    """A front end that silence, gain, steady noise, clicks and tones hardly disturb."""
    rules.check_argument("sample_rate", sample_rate, rules.POSITIVE)
    band = min(sample_rate / 2, _SPEECH_BAND)
    defaults = {"noise_floor": _NOISE_FLOOR, "denoise": True, "mute_bursts": True}
    return kind(sample_rate, high_frequency=band, **defaults | arguments)


def speech_alterations(sample_rate: float, causal: bool = False) -> list[Alteration]:
    """Until a word comes, a ``causal`` front end makes a pause as loud as one, so some are long."""
    return [
        RandomSpeed(0.12),
        RandomChannel(),
        RandomPadding(sample_rate, (0.0, 0.3)),
        *[RandomPadding(sample_rate, (0.2, 0.6), probability=0.2)] * causal,
        RandomNoise(probability=0.6),
    ]


def with_pauses(steps: list[Any], sample_rate: float, random_state: Seed = 0) -> Augmented:
    """The steps, from waveforms, trained on one copy with silence and noise around it as well."""
    changes = [RandomPadding(sample_rate), RandomNoise(_MILD_NOISE, probability=0.5)]
    return Augmented(make_pipeline(*steps), changes, random_state=random_state)


def with_other_sounds(steps: list[Any], sample_rate: float) -> Augmented:
    """The same, and half of the copies also have knocks, clinks and beeps around the speech."""
    model = with_pauses(steps, sample_rate)
    return model.set_params(augment=[RandomSounds(sample_rate, probability=0.5), *model.augment])  # type: ignore[misc]
