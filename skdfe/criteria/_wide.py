"""Regularised linear discriminant analysis, for frames as wide as a pretrained encoder's."""

import numpy as np
from scipy.linalg import eigh

from .._numerics import group_sums, mean_and_scale, row_blocks
from ..sequences import Sequences
from ._hda import with_fixed_signs

# The default number of outputs. With all 512, HMMs trained on five takes a word made four times as
# many errors on validation speakers.
WIDE_OUTPUTS = 40
_WIDE = 384  # Features: whisper-tiny has this many, and spliced cepstra have fewer.
# The ridge is this many times the features over the frames, up to a limit. Both were chosen on the
# validation speakers of Speech Commands, with 2,000 to 180,000 frames of whisper-base.
_RIDGE_FACTOR, _MOST_RIDGE = 5.0, 0.5
_TIE_BREAK = 1e-4  # Orders the directions in which no means differ by their variance.
_NULL_VARIANCE = 1e-5  # Of standardised features: the rounding of products in float32.


def is_wide(X: Sequences) -> bool:
    """Whether X holds sequences of wide frames. The rows of a table are left as they are."""
    return X.n_features >= _WIDE and len(X.frames) > len(X)


def discriminant_directions(X: Sequences, states: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The mean, and all directions in which X varies, the most separating first."""
    weights = np.repeat(X.sequence_weights(), X.lengths) * (states >= 0)
    states = np.maximum(states, 0)
    mean, scale = mean_and_scale(X.frames, weights)
    counts = np.bincount(states, weights)
    total, sums = np.zeros((len(mean), len(mean))), np.zeros((len(counts), len(mean)))
    origin, unit = mean.astype(X.frames.dtype), scale.astype(X.frames.dtype)
    for rows in row_blocks(*X.frames.shape):
        frames = (X.frames[rows] - origin) / unit
        sums += group_sums(frames, states[rows], len(counts), weights[rows])
        frames *= np.sqrt(weights[rows, None] / counts.sum()).astype(frames.dtype)
        total += frames.T @ frames
    between = (sums.T / np.maximum(counts, 1e-300)) @ sums / counts.sum()
    ridge = min(_MOST_RIDGE, _RIDGE_FACTOR * len(mean) / counts.sum())
    within = total - between + max(ridge, _TIE_BREAK) * np.eye(len(mean))
    directions = eigh(between + _TIE_BREAK * total, within)[1].T[::-1]
    variances = np.einsum("pn,pn->p", directions @ total, directions)
    varies = variances > _NULL_VARIANCE * np.einsum("pn,pn->p", directions, directions)
    if not varies.any():
        raise ValueError("Every feature of X is constant. Nothing to learn.")
    return mean, with_fixed_signs(directions[varies]) / scale
