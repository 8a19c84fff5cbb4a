"""Warnings about input that is legal, but is probably not what the user meant."""

import re
from collections.abc import Collection, Mapping, Sequence
from typing import Any

import numpy as np
from sklearn.utils import get_tags

from .._numerics import kernel, read_only, stretch_of
from ..sequences import Sequences
from ._glitches import all_within, usual_bounds, wild_readings
from ._input import check_finite
from ._warnings import warn

_SAMPLE = 40  # Sequences that are looked at closely.
_ID_NAME = re.compile(r"(^|[\W_])(id|index|subject|user|trial|label|class)$", re.I)
_PADDED_SHARE = 0.1  # Of a sequence. A shorter run of equal frames is not called padding.
_FAR = 2.0  # Times the longest, or the shortest, training sequence.
_OTHER_RATE = 1.1


def inspect_training(
    X: Sequences, columns: Sequence[str], raw: bool, tolerated: Collection[str]
) -> dict[str, Any]:
    """Warn of common mistakes in ``raw`` data, and return what later input is compared with."""
    usual: dict[str, Any] = {"frame_rate": X.frame_rate}
    if X.lengths.max() > 1:
        usual["lengths"] = int(X.lengths.min()), int(X.lengths.max())
    if not raw:
        return usual
    sample = _sample_of(X)
    if not _is_transposed(sample) and "lengths" in usual:
        _check_columns(sample, columns)
        if "padding" not in tolerated:
            usual["run"] = int(_flat_ends(read_only(X.frames), X.offsets).max())
            _check_training_padding(sample)
        if "glitches" not in tolerated:
            usual["bounds"] = usual_bounds(X)
            _check_readings(X, usual["bounds"])
    return usual


def check_values(estimator: Any, X: Sequences, usual: Mapping[str, Any]) -> None:
    """Refuse NaN unless the estimator allows it, and warn of what the ``usual`` input never had."""
    if "bounds" not in usual or not all_within(X, usual["bounds"]):  # One pass clears most input.
        if not get_tags(estimator).input_tags.allow_nan:
            check_finite(X)
        if "bounds" in usual:
            _check_readings(X, usual["bounds"])
    if "run" in usual:
        for end, values in _padded_ends(_sample_of(X), max(5, 3 * usual["run"]))[:1]:
            _warn_of_padding(end, values)


def inspect_timing(X: Sequences, usual: Mapping[str, Any], any_length: bool) -> None:
    rate, trained = X.frame_rate, usual.get("frame_rate")
    if rate and trained and max(rate / trained, trained / rate) > _OTHER_RATE:
        warn(
            f"X has {rate:g} frames a second, but training had {trained:g}. Resample X to that "
            "rate (load_series takes frame_rate), or train again."
        )
    elif "lengths" in usual and not any_length and X.lengths.max() > 1:
        (shortest, longest), length = usual["lengths"], np.median(X.lengths)
        if not shortest / _FAR <= length <= _FAR * longest:
            warn(
                f"A typical sequence of X has {length:.0f} frames, but training had {shortest} to "
                f"{longest}. Check the frame rate, and cut X as the training data was cut. For "
                "recordings with pauses, train with background=True."
            )


def _sample_of(X: Sequences) -> Sequences:
    return X if len(X) <= _SAMPLE else X[np.random.default_rng(0).choice(len(X), _SAMPLE, False)]


@np.errstate(all="ignore")
def _is_transposed(X: Sequences) -> bool:
    """Signals are smoother along time than across channels."""
    n_frames = int(X.lengths[0])
    if (X.lengths != n_frames).any() or X.n_features <= max(n_frames, 7):
        return False
    cube = np.asarray(X, dtype=np.float64)
    if (
        n_frames > 1
        and not np.abs(np.diff(cube)).mean() < 0.9 * np.abs(np.diff(cube, axis=1)).mean()
    ):
        return False
    warn(
        f"Each sequence has {n_frames} frame(s) of {X.n_features} features, so time seems to run "
        "along the last axis. Frames must be rows: pass [x.T for x in X]."
    )
    return True


@np.errstate(all="ignore")
def _check_columns(X: Sequences, columns: Sequence[str]) -> None:
    """A column that names or times the sequences would be learned in place of the signal."""
    if X.n_features < 2 or len(X) < 2 or np.median(X.lengths) < 4:
        return
    steps = np.delete(np.diff(X.frames.astype(np.float64), axis=0), X.offsets[1:-1] - 1, axis=0)
    counting = (steps >= 0).all(axis=0) & (np.median(steps, axis=0) > 0.5 * steps.mean(axis=0))
    for feature in np.flatnonzero(counting | ~steps.any(axis=0)).tolist():
        name = f"The column {columns[feature]!r}" if columns else f"Feature {feature}"
        values = np.unique(X.frames[X.offsets[:-1], feature])
        named = bool(columns and _ID_NAME.search(columns[feature]))
        distinct = len(values) > max(3, 0.9 * len(X)) and not (values % 1).any()
        if counting[feature]:
            warn(f"{name} rises steadily in every sequence, as a time or a counter does. Drop it.")
        elif distinct or (named and len(values) > 1):
            warn(f"{name} is constant within each sequence, as an id is. Drop it.")


@kernel
def _flat_ends(frames: np.ndarray, offsets: np.ndarray) -> np.ndarray:
    """(n_sequences, 2): how many frames at the start, and at the end, equal the outermost."""
    runs = np.ones((len(offsets) - 1, 2), np.int64)
    for i in range(len(runs)):
        for end, (edge, step) in enumerate(((offsets[i], 1), (offsets[i + 1] - 1, -1))):
            same = True
            while same and runs[i, end] < offsets[i + 1] - offsets[i]:
                for d in range(frames.shape[1]):
                    same &= frames[edge + step * runs[i, end], d] == frames[edge, d]
                runs[i, end] += same
    return runs


def _repeats_inside(x: np.ndarray) -> float:
    """The share of frames that repeat the one before, leaving out the runs at the ends."""
    moves = np.flatnonzero((x[1:] != x[:-1]).any(axis=1))
    return 1 - len(moves) / (moves[-1] - moves[0] + 1) if len(moves) else 1.0


def _padded_ends(X: Sequences, least_run: int) -> list[tuple[str, np.ndarray]]:
    """Each end at which half of the sequences have a long run, with the frames of those runs."""
    runs, lengths = _flat_ends(read_only(X.frames), X.offsets), X.lengths[:, None]
    padded = (runs >= np.maximum(least_run, _PADDED_SHARE * lengths)) & (runs < lengths)
    ends = {"begin": X.offsets[:-1][padded[:, 0]], "end": X.offsets[1:][padded[:, 1]] - 1}
    return [(end, X.frames[rows]) for end, rows in ends.items() if 2 * len(rows) >= len(X)]


def _check_training_padding(X: Sequences) -> None:
    """A coarse sensor at rest repeats itself too, but at many values and also in mid-sequence."""
    evened = (X.lengths == X.lengths[0]).all()
    for end, values in _padded_ends(X, 3):
        alike, repeats = (values == values[0, 0]).all(), np.mean([_repeats_inside(x) for x in X])
        if (alike and (evened or repeats < 0.2)) or (evened and repeats < 0.01):
            return _warn_of_padding(end, values)


def _warn_of_padding(end: str, values: np.ndarray) -> None:
    warn(
        f"Many sequences {end} with a run of equal frames (such as {values[0, 0]:g}), which looks "
        "like padding. Cut it off, or mark it as NaN in a 3-D array. If it is real, train with "
        "background=True."
    )


def _check_readings(X: Sequences, bounds: np.ndarray) -> None:
    rows, features = wild_readings(X, bounds)
    if len(rows):
        index = stretch_of(rows[0], X.offsets)
        warn(
            f"Sequence {index} has a wild reading, {X.frames[rows[0], features[0]]:g} at frame "
            f"{rows[0] - X.offsets[index]}, feature {features[0]} ({len(rows)} in all). The recipe "
            "mends such glitches. Before other models, put GapFiller(outliers=True)."
        )
