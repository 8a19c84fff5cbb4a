"""The compiled inner loops of the HMM core: arrays in, arrays out."""

from . import _scalar as scalar
from ._band import Beam, forward_in_beam, steps_to_end
from ._buckets import Chains, Jobs, Workspace
from ._diagonal import Densities, Moments, Scores, add_moments, score_frames
from ._passes import fused_pass, sweep
from ._scalar import DOUBLE, exponentiate
from ._visits import Visits, negligible_among, negligible_in, room_for_visits
