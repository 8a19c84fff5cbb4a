"""The compiled inner loops of the HMM core: arrays in, arrays out."""

from . import _float32 as float32
from . import _scalar as scalar
from ._band import Beam, forward_in_beam, steps_to_end
from ._scalar import DOUBLE, exponentiate
from ._visits import Visits
