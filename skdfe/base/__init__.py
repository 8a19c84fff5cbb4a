"""What a new method needs: base classes, the seams, and the types of arguments."""

from .._typing import Cache, Seed, SequenceInput, Waveforms
from ..criteria import Backward, Discriminant, gradient_error
from ..hmm import Emissions, Evaluation, Visits
from ._aligner import Aligner
from ._discriminative import OF_DESCENT, DiscriminativeEstimator, descend, hold_out, known_items
from ._estimators import (
    FrameTransformer,
    LinearTransformer,
    SequenceEstimator,
    StatelessTransformer,
    begin_fit,
    check_timing,
    fitted,
    fitted_input,
    known_columns,
    project,
    remembered,
)
from ._folds import held_out_folds, stratified_sample
from ._pipelines import (
    fit_with,
    innermost_steps,
    is_search,
    last_step_and_input,
    log_likelihood,
    parts_of,
    sample_rate_of,
    steps_of,
    taken_by,
    transformed_by,
)
from ._scoring import (
    LikelihoodClassifier,
    calibrate,
    checked_scores,
    class_priors,
    labels_to_align,
    learn_classes,
    sharpness,
)
from ._streaming import stages_of
from ._weights import weighted
from ._wrapper import Delegator, RecipePipeline, Wrapper

__all__ = [
    "Aligner",
    "Backward",
    "Cache",
    "Discriminant",
    "DiscriminativeEstimator",
    "Emissions",
    "Evaluation",
    "FrameTransformer",
    "LikelihoodClassifier",
    "LinearTransformer",
    "Seed",
    "SequenceEstimator",
    "SequenceInput",
    "Visits",
    "Waveforms",
    "begin_fit",
    "calibrate",
    "descend",
    "fitted_input",
    "gradient_error",
    "hold_out",
    "known_items",
    "learn_classes",
    "stages_of",
    "weighted",
]
