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
    RandomSpeed,
)
from ..features import MFCC, LogMelFilterbank
from ..validation import rules

_SPEECH_BAND = 8000  # Hertz. Higher frequencies say little about the words.


def speech_front_end(sample_rate: float, kind: type = MFCC, **arguments: Any) -> LogMelFilterbank:
    """A front end that silence, gain and steady noise hardly disturb."""
    rules.check_argument("sample_rate", sample_rate, rules.POSITIVE)
    band = min(sample_rate / 2, _SPEECH_BAND)
    return kind(
        sample_rate, high_frequency=band, **{"noise_floor": 45, "denoise": True} | arguments
    )


def speech_alterations(sample_rate: float) -> list[Alteration]:
    return [
        RandomSpeed(0.12),
        RandomChannel(),
        RandomPadding(sample_rate, (0.0, 0.3)),
        RandomNoise(probability=0.6),
    ]


def with_pauses(steps: list[Any], sample_rate: float, random_state: Seed = 0) -> Augmented:
    """The steps, from waveforms, trained on one copy with silence and noise around it as well."""
    changes = [RandomPadding(sample_rate), RandomNoise((15.0, 50.0), probability=0.5)]
    return Augmented(make_pipeline(*steps), changes, random_state=random_state)
