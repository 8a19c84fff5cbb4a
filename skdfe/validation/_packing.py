"""From the input forms that users have to the packed form, with errors that name the remedy."""

from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

import numpy as np
from scipy.sparse import issparse
from sklearn.utils.validation import check_array

from ..sequences import Sequences
from ._code_table import description_of


def is_table(X: Any) -> bool:
    """Whether X is an ordinary table, and not a collection of sequences."""
    if isinstance(X, Sequences):
        return False
    if isinstance(X, list | tuple):
        if not X or (hasattr(X[0], "shape") and X[0].shape):
            return False
        if not isinstance(X[0], list | tuple):
            return True
        widths = {len(row) if hasattr(row, "__len__") else None for row in X}
        return len(widths) == 1 and bool(X[0]) and np.ndim(X[0][0]) == 0
    n_axes = len(getattr(X, "shape", ()))
    if n_axes == 1 and not issparse(X) and len(X) and X.dtype == object:
        return not hasattr(next(iter(X)), "__len__")
    return n_axes < 3


def item_list(X: Any, what: str) -> Sequence[Any]:
    """Waveforms or sequences as something to index. They are not read, as they may be on disk."""
    if hasattr(X, "waveforms"):
        raise ValueError("X is a whole set of Recordings. Pass X.waveforms.")
    items: Any = np.asarray(X) if hasattr(X, "columns") or hasattr(X, "iloc") else X
    if not isinstance(items, Sequence) and not getattr(items, "shape", None):
        items = list(items)
    if not len(items):
        raise ValueError(f"X holds no {what}. Pass at least one.")
    return items


def pack_table(estimator: Any, X: Any) -> Sequences:
    """Each row as a sequence of one frame."""
    if _is_data_frame(X) and len(X):
        for column, cell in X.iloc[0].items():
            if np.ndim(cell):
                raise ValueError(
                    f"The column {column!r} of X holds arrays. If they are (n_frames, n_features), "
                    f"pass X[{column!r}]; if each column is a channel, stack a row's channels."
                )
    _check_no_times("X", X)
    floats = [np.float64, np.float32]
    table = check_array(_unmasked(X), dtype=floats, ensure_all_finite=False, estimator=estimator)
    return Sequences(table, np.ones(len(table), dtype=np.int64), **description_of(X))


def pack(X: Any, gaps: bool = False) -> Sequences:
    """Any sequences as one array of floats or symbols. With ``gaps``, masked values become NaN."""
    if isinstance(X, np.ndarray) and X.ndim == 3:
        X = _without_padding(_unmasked(X))
    elif gaps and not isinstance(X, Sequences):
        X = [_unmasked(item) for item in X]
    if len(X) == 0:
        raise ValueError("X holds no sequences. Pass at least one.")
    packed = X if isinstance(X, Sequences) else _concatenated(list(X))
    if packed.n_features == 0:
        raise ValueError("The frames of X have no features. Give at least one column.")
    frames = _as_frames(0, packed.frames)
    if frames.dtype not in (np.float32, np.float64) and packed.kind != "symbols":
        packed = packed.with_frames(frames.astype(np.float64), packed.lengths)
    return packed


def _unmasked(item: Any) -> Any:
    masked = isinstance(item, np.ma.MaskedArray) and item.dtype.kind in "fiu"
    return item.astype(np.result_type(item, np.float32)).filled(np.nan) if masked else item


def _without_padding(cube: np.ndarray) -> Sequences:
    """A 3-D array's sequences, less the frames at their ends that are all NaN."""
    n, length, width = cube.shape
    packed = Sequences(cube.reshape(n * length, width), np.full(n, length))
    if cube.dtype.kind != "f" or not np.isnan(cube[:, :: max(1, length - 1)]).any():
        return packed
    real = ~np.isnan(cube).all(axis=2)
    if not real.any(axis=1).all():
        raise ValueError(
            f"Sequence {real.any(axis=1).argmin()} is all NaN. Remove it and its label."
        )
    firsts, ends = real.argmax(axis=1), length - real[:, ::-1].argmax(axis=1)
    return packed.stretches(packed.offsets[:-1] + firsts, ends - firsts, np.arange(n))


def _concatenated(items: list[Any]) -> Sequences:
    if set(map(type, items)) == {np.ndarray}:
        with suppress(ValueError, TypeError):  # The slower way then names the fault.
            if (frames := np.concatenate(items)).dtype.kind == "f":
                return Sequences(frames, np.array(list(map(len, items))))
    arrays = [_as_frames(index, item) for index, item in enumerate(items)]
    _check_same_columns(items, arrays)
    rate = getattr(items[0], "frame_rate", None) if isinstance(items[0], np.ndarray) else None
    return Sequences(np.concatenate(arrays), [len(array) for array in arrays], frame_rate=rate)


def _as_frames(index: int, item: Any) -> np.ndarray:
    if np.ma.is_masked(item):
        raise ValueError(f"Sequence {index} has masked values. Fill them in or drop those frames.")
    _check_no_times(f"Sequence {index}", item)
    try:
        frames = np.asarray(item)
        if frames.dtype.kind not in "fiub":
            if frames.dtype.kind != "O":
                raise TypeError(f"it has dtype {frames.dtype}")
            if hasattr(item, "iloc"):
                frames = item.to_numpy(float, na_value=np.nan)
            frames = frames.astype(float)
    except (TypeError, ValueError) as error:
        raise ValueError(
            f"Sequence {index} is not an array of real numbers: {error}. Keep numeric columns only."
        ) from None
    if frames.ndim > 0 and len(frames) == 0:
        raise ValueError(f"Sequence {index} is empty. Remove it and its label.")
    if frames.ndim != 2:
        raise ValueError(
            f"Sequence {index} has shape {frames.shape}, not (n_frames, n_features). If it is a "
            "waveform, put MFCC or LogMelFilterbank first; if a signal with one channel, use "
            "x.reshape(-1, 1); if a row of a table, pass np.stack(X)."
        )
    return frames


def _is_data_frame(X: Any) -> bool:
    return hasattr(X, "iloc") and X.ndim == 2


def _check_no_times(name: str, table: Any) -> None:
    """They would turn into numbers, and a model would learn when each class was recorded."""
    if not (hasattr(table, "columns") and hasattr(table, "dtypes")):
        return
    for column, dtype in zip(table.columns, table.dtypes, strict=True):
        if dtype.is_temporal() if hasattr(dtype, "is_temporal") else dtype.kind in "mM":
            remedy = f", or use set_index({column!r})" if _is_data_frame(table) else ""
            raise ValueError(f"{name} has times in its column {column!r}. Drop it{remedy}.")


def _check_same_columns(items: list[Any], arrays: list[np.ndarray]) -> None:
    widths = Counter(array.shape[1] for array in arrays)
    if len(widths) > 1:
        [(usual, count)] = widths.most_common(1)
        if 2 * count <= len(arrays) and len({len(array) for array in arrays}) == 1:
            usual = len(arrays[0])
        for index, array in enumerate(arrays):
            check_width(index, array.shape, usual)
    named = [(i, list(item.columns)) for i, item in enumerate(items) if hasattr(item, "columns")]
    for index, columns in named:
        if columns != named[0][1]:
            raise ValueError(
                f"Sequence {index} has columns {columns}, but sequence {named[0][0]} has "
                f"{named[0][1]}. Give every sequence the same columns in the same order."
            )


def check_width(index: int, shape: tuple[int, ...], expected: int) -> None:
    if shape[1] != expected:
        remedy = "Compute every sequence's features in the same way."
        if shape[0] == expected:
            remedy = "Frames must be rows: its transpose, x.T, would fit."
        raise ValueError(
            f"Sequence {index} has {shape[1]} features, but {expected} are expected. {remedy}"
        )
