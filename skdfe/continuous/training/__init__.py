"""Training unit models from transcripts: by likelihood, and against rival texts."""

from ._embedded import Transcribed
from ._stages import (
    acoustic_scale,
    check_trainable,
    train_against_rivals,
    train_by_likelihood,
    train_other_sounds,
)
