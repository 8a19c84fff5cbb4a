"""Labels, transcripts and groups: one entry for each sequence."""

from enum import Enum
from typing import Any

import numpy as np
from sklearn.utils.multiclass import check_classification_targets
from sklearn.utils.validation import column_or_1d

from ..sequences import Sequences


def check_targets(estimator: Any, y: Any, X: Sequences) -> np.ndarray:
    """One label, transcript or list of time marks for each sequence, as an array."""
    if y is None:
        name = type(estimator).__name__
        raise ValueError(f"{name} requires y to be passed, but the target y is None.")
    targets = as_objects(y) if holds_marks(y) else _as_column(y)
    if len(targets) != len(X):
        remedy = "Give one label for each sequence."
        if len(X) == len(X.frames) > len(targets):
            remedy = "If X holds concatenated frames, pass Sequences(X, lengths)."
        elif len(targets) == len(X.frames):
            remedy = "Give one label for each sequence, not for each frame."
        raise ValueError(
            f"Found inconsistent numbers of samples: X has {len(X)} and y has {len(targets)}. "
            + remedy
        )
    return targets


def _as_column(y: Any) -> np.ndarray:
    if isinstance(y, list | tuple) and any(isinstance(t, list | tuple) and len(t) > 1 for t in y):
        raise ValueError(
            "y holds lists. Give each sequence one label, or join a transcript's words with spaces."
        )
    _check_none_missing("y", y)
    return column_or_1d(plain_labels(y), warn=True)


def plain_labels(labels: Any) -> Any:
    """The labels, with each member of an enumeration of strings as its value.

    NumPy would store the member's name instead, cut to the length of the longest value.
    """
    holds_objects = getattr(getattr(labels, "dtype", None), "kind", "") == "O"
    if not (isinstance(labels, list | tuple) or holds_objects):
        return labels
    if not any(isinstance(label, Enum) for label in labels):
        return labels
    return [
        label.value if isinstance(label, str) and isinstance(label, Enum) else label
        for label in labels
    ]


def holds_marks(y: Any) -> bool:
    """Whether some entry of ``y`` is a list of ``(start, end, label)``, which may be empty."""
    if not np.iterable(y) or getattr(getattr(y, "dtype", None), "kind", "O") != "O":
        return getattr(y, "ndim", 0) == 3
    lists = list, tuple, np.ndarray
    return any(
        isinstance(entry, lists) and (not len(entry) or isinstance(entry[0], lists)) for entry in y
    )


def as_objects(y: Any) -> np.ndarray:
    """A 1-D array of the entries, even where they are lists of equal length."""
    return np.fromiter(y, object, len(y))


def check_labels(name: str, values: Any, n_sequences: int) -> np.ndarray:
    """An array with an entry for each sequence, none of them missing."""
    labels = np.asarray(plain_labels(values))
    if labels.shape != (n_sequences,):
        raise ValueError(
            f"{name} has shape {labels.shape}, but X has {n_sequences} samples. Give one entry "
            "for each sequence; for concatenated frames, pass Sequences(X, lengths)."
        )
    _check_none_missing(name, values)
    return labels


def _check_none_missing(name: str, values: Any) -> None:
    """Looks at a list as given: in an array of strings, NaN would have become "nan"."""
    if not isinstance(values, list | tuple):
        values = np.asarray(values)
        values = values.ravel().tolist() if values.dtype.kind in "fO" else ()
    for index, value in enumerate(values):
        if value is None or (not isinstance(value, str) and str(value) in ("nan", "<NA>")):
            raise ValueError(
                f"{name} is missing (NaN) for sequence {index}. Fill it in or remove it."
            )


def encode_labels(estimator: Any, y: Any, X: Sequences) -> tuple[np.ndarray, np.ndarray]:
    """The sorted classes, and each sequence's index into them."""
    targets = check_targets(estimator, y, X)
    if holds_marks(targets):
        raise ValueError(
            f"y holds time marks, but {type(estimator).__name__} needs one label for each "
            "sequence. For streams use EventDetector or make_event_recipe."
        )
    if targets.dtype.kind == "f" and np.isinf(targets).any():
        raise ValueError(f"y is infinite for sequence {np.isinf(targets).argmax()}. Relabel it.")
    check_classification_targets(targets)
    return np.unique(targets, return_inverse=True)
