"""Plots of what an estimator has learned."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator

from ._display import Display, last_step_with

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class FeatureWeightsDisplay(Display):
    """A bar for each feature's learned weight or exponent, against a line at 1."""

    def __init__(self, weights: np.ndarray, feature_names: Sequence[str] | None = None) -> None:
        self.weights = weights
        self.feature_names = feature_names

    @classmethod
    def from_estimator(
        cls,
        estimator: BaseEstimator,
        *,
        feature_names: Sequence[str] | None = None,
        ax: "Axes | None" = None,
    ) -> Self:
        """Plot a diagonal ``MCELinearTransform``, a ``PPWeighter`` or an ``MCEHMMClassifier``."""
        step, attribute = last_step_with(estimator, "weights_", "feature_weights_")
        names = getattr(step, "feature_names_in_", None) if feature_names is None else feature_names
        return cls(getattr(step, attribute), names).plot(ax)

    def _draw(self, ax: Any) -> None:
        ax.bar(range(len(self.weights)), self.weights)
        ax.axhline(1, color="0.4", linestyle=":")
        if self.feature_names is not None:
            ax.set_xticks(range(len(self.weights)), self.feature_names, rotation=90)
        ax.set(xlabel="Feature", ylabel="Weight")


class TransformDisplay(Display):
    """A transform's matrix: a row for each output and a column for each input."""

    def __init__(self, matrix: np.ndarray, quantity: str = "Coefficient") -> None:
        self.matrix = matrix
        self.quantity = quantity

    @classmethod
    def from_estimator(
        cls,
        estimator: BaseEstimator,
        *,
        input_scale: ArrayLike = 1.0,
        learned: bool = True,
        ax: "Axes | None" = None,
    ) -> Self:
        """Plot what was learned, on standardised inputs, so that their units do not show.

        For an ``MCELinearTransform`` that is the change from its start. With ``learned=False``, or
        with each input's spread as ``input_scale``, it plots ``components_`` times that.
        """
        step = last_step_with(estimator, "components_")[0]
        matrix, quantity = step.components_, "Coefficient"
        if learned and np.array_equal(input_scale, 1.0) and hasattr(step, "scale_"):
            input_scale, quantity = step.scale_, "Coefficient of the standardised input"
            if hasattr(step, "start_"):
                matrix, quantity = matrix - step.start_, "Change from the start, standardised"
        return cls(matrix * np.resize(input_scale, matrix.shape[1]), quantity).plot(ax)

    def _draw(self, ax: Any) -> None:
        limit = np.abs(self.matrix).max() or 1.0
        image = ax.imshow(self.matrix, cmap="RdBu_r", vmin=-limit, vmax=limit, aspect="auto")
        ax.locator_params(integer=True)
        ax.set(xlabel="Input feature", ylabel="Output feature")
        ax.figure.colorbar(image, ax=ax, label=self.quantity)


class LossCurveDisplay(Display):
    """Training curves, by name. Each is ``(first_pass, values)``."""

    def __init__(self, curves: dict[str, tuple[int, list[float]]], quantity: str = "Loss") -> None:
        self.curves = curves
        self.quantity = quantity

    @classmethod
    def from_estimator(
        cls, estimator: BaseEstimator, *, name: str | None = None, ax: "Axes | None" = None
    ) -> Self:
        """Plot the last step that has a loss, with any held-out loss, or else a log-likelihood."""
        step, attribute = last_step_with(
            estimator, "loss_curve_", "validation_curve_", "log_likelihood_curve_"
        )
        name = name or type(step).__name__
        if attribute == "log_likelihood_curve_":
            return cls({name: (0, step.log_likelihood_curve_)}, "Log-likelihood per frame").plot(ax)
        curves = {name: (1, step.loss_curve_)}
        if hasattr(step, "validation_curve_"):
            curves[f"{name}, held out"] = 0, step.validation_curve_
        return cls(curves).plot(ax)

    def _draw(self, ax: Any) -> None:
        for name, (first, values) in self.curves.items():
            ax.plot(first + np.arange(len(values)), values, marker=".", label=name)
        ax.xaxis.get_major_locator().set_params(integer=True)
        ax.set(xlabel="Pass", ylabel=self.quantity)
        ax.legend()
