"""A fitted model's report on labelled data, as text, as JSON and as a plot."""

import json
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, NamedTuple

from ._comparison import text_table
from ._display import Display

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class Mistake(NamedTuple):
    """A part of ``X[item]`` to learn from, and its true label, or ``[]`` for background."""

    item: int
    rows: slice
    label: Any


@dataclass(repr=False)
class Report:
    """What :func:`evaluate` found. Printing it gives the text.

    Attributes
    ----------
    summary : dict
        The figures for all the data. A name that ends in ``percent`` is out of 100. One hit in ten
        takes longer than ``late_delay_seconds`` to be reported.
    tables : dict
        Each table is a list of rows, and each row a dict. A detector has ``"classes"`` and
        ``"thresholds"``. Other models have ``"classes"`` or ``"words"``, and perhaps ``"groups"``.
    notes : list of str
        The classes that are rarely found, and the likely causes.
    """

    summary: dict[str, Any]
    tables: dict[str, list[dict[str, Any]]]
    notes: list[str]
    display: Display
    mistakes: list[Mistake] = field(default_factory=list)

    def to_text(self, style: str = "simple") -> str:
        """The report, with its tables in one of ``tabulate``'s formats, such as ``"github"``."""
        parts = ["\n".join(f"{_heading(k)}: {_cell(v) or '-'}" for k, v in self.summary.items())]
        for rows in filter(None, self.tables.values()):
            cells = [list(map(_cell, row.values())) for row in rows]
            parts.append(text_table(cells, list(map(_heading, rows[0])), style))
        return "\n\n".join(parts + self.notes)

    def to_json(self) -> str:
        """One object, with the summary's figures, the tables and the notes."""
        return json.dumps(self.summary | self.tables | {"notes": self.notes}, indent=2)

    def plot(self, ax: "Axes | None" = None) -> Display:
        """Draw a detector's misses against its false alarms, or another model's errors."""
        return self.display.plot(ax)

    def mistaken_clips(self, X: Any) -> tuple[list[Any], list[Any]]:
        """The mistakes in the data that was evaluated, as X and y for ``adapt`` or ``fit``."""
        items = {mistake.item: X[mistake.item] for mistake in self.mistakes}
        clips = [items[mistake.item][mistake.rows] for mistake in self.mistakes]
        return clips, [mistake.label for mistake in self.mistakes]

    def __repr__(self) -> str:
        return self.to_text()


def percent(part: float, whole: float = 1) -> float | None:
    return round(100 * float(part / whole), 1) if whole else None


def _heading(name: str) -> str:
    return (
        name.replace("_", " ")
        .replace("f1", "F1")
        .replace(" percent", " %")
        .replace(" seconds", " s")
    )


def _cell(value: Any) -> str:
    if isinstance(value, dict):
        return ", ".join(f"{label} {count}" for label, count in value.items())
    if isinstance(value, list):
        return " to ".join(map(str, value))
    return "" if value is None else str(value)
