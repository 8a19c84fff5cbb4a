"""Training on altered copies of the data."""

from ._alteration import Alteration
from ._augmented import Augmented, with_copies
from ._frames import RandomEdges, RandomMixing, RandomScale, RandomTempo, RandomTimeWarp
from ._sounds import RandomSounds
from ._waveforms import RandomChannel, RandomNoise, RandomPadding, RandomSpeed

__all__ = [
    "Alteration",
    "Augmented",
    "RandomChannel",
    "RandomEdges",
    "RandomMixing",
    "RandomNoise",
    "RandomPadding",
    "RandomScale",
    "RandomSounds",
    "RandomSpeed",
    "RandomTempo",
    "RandomTimeWarp",
]
