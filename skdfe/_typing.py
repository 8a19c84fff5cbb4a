"""Names for the kinds of argument that many estimators take."""

import os
from collections.abc import Mapping, Sequence
from typing import Any, TypeAlias

import joblib
import numpy as np
from numpy.typing import ArrayLike

from .sequences import Sequences

#: Sequences of frames, in any accepted form, or a table whose rows are sequences of one frame.
SequenceInput: TypeAlias = Sequences | Sequence[ArrayLike] | ArrayLike

#: A list of 1-D arrays, or a 2-D array with a waveform in each row.
Waveforms: TypeAlias = Sequence[ArrayLike] | np.ndarray

#: What ``random_state`` takes.
Seed: TypeAlias = int | np.random.RandomState | None

#: What ``memory`` takes: a folder, a ``joblib.Memory``, or None for no cache.
Cache: TypeAlias = str | os.PathLike | joblib.Memory | None

#: ``"empirical"``, ``"uniform"``, a number for each class in order, or ``{label: number}``.
Priors: TypeAlias = str | ArrayLike | Mapping[Any, float]
