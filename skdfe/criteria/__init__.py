"""Losses, descent, scatter statistics and HDA solvers: arrays in, arrays out."""

from . import _hda as hda
from ._descent import Descent
from ._gradient_check import gradient_error
from ._losses import (
    additive_measure,
    best_scale,
    mce_loss,
    mmi_loss,
    sentence_loss,
    time_normalized,
)
from ._objective import Backward, Criterion, Discriminant, typical_lead
from ._posteriors import calibrated_log_posteriors, damped
from ._proportions import normalized, scaled_to_mean, scaling_gradient, tilt_gradient, tilted
from ._scatter import Scatter, standardized_scatter
from ._wide import WIDE_OUTPUTS, discriminant_directions, is_wide
