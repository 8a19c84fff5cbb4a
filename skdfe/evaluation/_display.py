"""What the plots share."""

from typing import TYPE_CHECKING, Any, Self

from sklearn.base import BaseEstimator

from ..base import innermost_steps

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class Display:
    """Holds what it draws. After ``plot``, ``ax_`` and ``figure_`` hold the picture."""

    _size = (7.0, 4.0)

    def plot(self, ax: "Axes | None" = None) -> Self:
        """Draw on the given axes, or in a new figure."""
        self.ax_: Any = (
            pyplot().subplots(figsize=self._size, layout="constrained")[1] if ax is None else ax
        )
        self.figure_: Any = self.ax_.figure
        self._draw(self.ax_)
        return self

    def _draw(self, ax: Any) -> None:
        raise NotImplementedError


def pyplot() -> Any:
    try:
        import matplotlib.pyplot
    except ImportError:
        raise ImportError('Plots need matplotlib: pip install ".[plot]" in the clone.') from None
    return matplotlib.pyplot


def last_step_with(estimator: BaseEstimator, *attributes: str) -> tuple[Any, str]:
    """The estimator, or a pipeline's last step, that has the first attribute that any has."""
    for attribute in attributes:
        for step in reversed(innermost_steps(estimator)):
            if len(getattr(step, attribute, ())):
                return step, attribute
    raise ValueError(
        f"Found no {' or '.join(attributes)}. Pass a fitted estimator that has one; for the "
        "recipe, one of its systems_."
    )
