"""Checking X against what an estimator takes, and against what it was fitted on."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
from scipy.sparse import issparse
from sklearn.utils import get_tags
from sklearn.utils.validation import validate_data

from .._numerics import row_blocks, stretch_of
from ..sequences import Sequences
from ._packing import check_width, is_table, pack, pack_table

_MAKERS = {
    "symbols": "VQCodebook",
    "log_densities": "GaussianCodebook, PPWeighter or PosteriorCodebook",
    "mvq": "MVQCodebook",
}


def check_sequences(estimator: Any, X: Any, *, reset: bool) -> tuple[Sequences, list[str]]:
    """X packed, and any names of its columns. ``check_values`` checks what the frames hold.

    ``reset`` records the width and the names on the estimator; otherwise they must match.
    """
    if not issparse(X) and (isinstance(X, Iterator | Mapping) or hasattr(type(X), "ngroups")):
        raise TypeError(
            f"X cannot be a {type(X).__name__}. Pass a list with one item for each sequence."
        )
    table, gaps = is_table(X), get_tags(estimator).input_tags.allow_nan
    packed = pack_table(estimator, X) if table else pack(X, gaps)
    if packed.kind != "features" and not estimator.takes_codes:
        name, maker = type(estimator).__name__, _MAKERS[packed.kind]
        raise ValueError(
            f"{name} needs features, but was handed the codes of {maker}. Order the steps "
            f"as: features, {name}, codebook, HMMClassifier; a pipeline takes one codebook, "
            "and only HMMClassifier, ContinuousRecognizer or EventDetector can follow it."
        )
    if not reset and not table:
        check_width(0, packed[0].shape, estimator.n_features_in_)
    example = X if table else next(iter(X))  # As given, with any column names.
    validate_data(estimator, example, reset=reset, skip_check_array=True)
    return packed, [str(column) for column in getattr(example, "columns", ())]


def check_column_order(columns: list[str], known: Sequence[str]) -> None:
    """scikit-learn checks only names that are strings, so numbered columns could be swapped."""
    if columns != list(known) and sorted(columns) == sorted(known):
        raise ValueError(
            f"X has the columns {', '.join(columns)}, but fit had {', '.join(known)}. "
            "Put them in that order."
        )


def check_finite(X: Sequences, allow_nan: bool = False) -> None:
    with np.errstate(over="ignore", invalid="ignore"):
        if np.isfinite(np.einsum("td->", X.frames)):
            return
    for rows in row_blocks(*X.frames.shape):
        wrong = np.argwhere(np.isinf(X.frames[rows]) if allow_nan else ~np.isfinite(X.frames[rows]))
        if len(wrong):
            row, feature = rows.start + wrong[0, 0], wrong[0, 1]
            index = stretch_of(row, X.offsets)
            raise ValueError(
                f"Sequence {index} holds NaN or infinity, first at frame {row - X.offsets[index]}, "
                f"feature {feature}. Interpolate such values with GapFiller, or drop those frames."
            )
