"""Training on altered copies of the data."""

from ._alteration import Alteration
from ._augmented import Augmented, with_copies
from ._frames import RandomEdges, RandomScale, RandomTimeWarp
from ._sounds import RandomSounds
from ._waveforms import RandomChannel, RandomNoise, RandomPadding, RandomSpeed

__all__ = [
    "Alteration",
    "Augmented",
    "RandomChannel",
    "RandomEdges",
    "RandomNoise",
    "RandomPadding",
    "RandomScale",
    "RandomSounds",
    "RandomSpeed",
    "RandomTimeWarp",
]
