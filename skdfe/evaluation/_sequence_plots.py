"""Plots of frames."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator

from .._typing import SequenceInput
from ..base import last_step_and_input
from ..hmm import Alignment
from ..sequences import Sequences
from ..validation import is_table, pack, plain_labels
from ._display import Display

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MARKERS = "o^sxv+"


class ProjectionDisplay(Display):
    """Frames in two transformed dimensions, coloured by their sequence's class."""

    _size = (7.0, 5.0)

    def __init__(
        self, points: np.ndarray, labels: np.ndarray, components: tuple[int, int] = (0, 1)
    ) -> None:
        self.points = points
        self.labels = labels
        self.components = components

    @classmethod
    def from_estimator(
        cls,
        estimator: BaseEstimator,
        X: SequenceInput,
        y: ArrayLike,
        *,
        components: tuple[int, int] = (0, 1),
        max_points: int = 3000,
        ax: "Axes | None" = None,
    ) -> Self:
        """Transform X, and plot at most ``max_points`` evenly spaced frames.

        A pipeline's closing classifier is left out.
        """
        last, output = last_step_and_input(estimator, X)
        if hasattr(last, "transform"):
            output = last.transform(output)
        output = pack(np.asarray(output)[:, None] if is_table(output) else output)
        frames, labels = output.frames, np.repeat(np.asarray(plain_labels(y)), output.lengths)
        if max(components) >= output.n_features:
            raise ValueError(f"components={components}, but the output has {output.n_features}.")
        step = -(-len(frames) // max_points)
        return cls(frames[::step, list(components)], labels[::step], components).plot(ax)

    def _draw(self, ax: Any) -> None:
        classes = np.unique(self.labels)
        for index, label in enumerate(classes):
            marker = _MARKERS[index // 10 % len(_MARKERS)]  # The colours repeat after ten.
            ax.scatter(
                *self.points[self.labels == label].T, s=10, alpha=0.6, marker=marker, label=label
            )
        ax.set(xlabel=f"Component {self.components[0]}", ylabel=f"Component {self.components[1]}")
        ax.legend(
            loc="upper left", bbox_to_anchor=(1, 1), ncols=1 + len(classes) // 19, markerscale=2
        )


class AlignmentDisplay(Display):
    """Segments' boundaries and labels over a spectrogram, (n_frames, n_channels)."""

    _size = (10.0, 3.5)

    def __init__(
        self,
        spectrogram: np.ndarray,
        starts: np.ndarray,
        labels: np.ndarray,
        frame_rate: float = 100.0,
    ) -> None:
        self.spectrogram = spectrogram
        self.starts = starts
        self.labels = labels
        self.frame_rate = frame_rate

    @classmethod
    def from_alignment(
        cls,
        alignment: Alignment,
        spectrograms: Sequences | Sequence[np.ndarray],
        index: int = 0,
        *,
        level: str = "units",
        frame_rate: float | None = None,
        ax: "Axes | None" = None,
    ) -> Self:
        """Plot sequence ``index`` over ``spectrograms[index]``, such as its log-mel frames."""
        spectrogram, index = pack([spectrograms[index]]).frames, range(len(alignment))[index]
        if len(spectrogram) != alignment.lengths[index]:
            raise ValueError("The spectrogram and the aligned sequence differ in length.")
        labels, sequences, starts, _ = alignment.segments(level)
        own = sequences == index
        frame_rate = frame_rate or alignment.frame_rate
        return cls(
            spectrogram,
            starts[own] + (starts[own] > 0) * alignment.time_offset * frame_rate,
            labels[own],
            frame_rate,
        ).plot(ax)

    def _draw(self, ax: Any) -> None:
        edges = np.append(self.starts, len(self.spectrogram)) / self.frame_rate
        extent = 0, edges[-1], 0, self.spectrogram.shape[1]
        ax.imshow(self.spectrogram.T, origin="lower", aspect="auto", extent=extent, cmap="magma")
        ax.vlines(edges[1:-1], *extent[2:], color="white", linewidth=0.8)
        top = ax.secondary_xaxis("top")
        top.set_xticks((edges[:-1] + edges[1:]) / 2, self.labels, rotation=90 * (len(edges) > 16))
        top.tick_params(length=0)
        ax.set(xlabel="Time (s)", ylabel="Channel")
