"""Time marks as text: NIST's CTM, and Praat's TextGrid in its long form."""

from collections.abc import Iterable
from itertools import pairwise

import numpy as np


def ctm(names: Iterable, starts: np.ndarray, ends: np.ndarray, labels: Iterable) -> str:
    return "".join(
        f"{_one_field(name)} 1 {start:.3f} {end - start:.3f} {_one_field(label)}\n"
        for name, start, end, label in zip(names, starts, ends, labels, strict=True)
    )


def _one_field(value: object) -> str:
    return "_".join(str(value).split())


def intervals(
    starts: np.ndarray, ends: np.ndarray, labels: np.ndarray, whole: float, duration: float | None
) -> tuple[np.ndarray, np.ndarray]:
    """A tier from 0 to ``whole`` seconds, stretched to any ``duration``. Holes get no label."""
    borders = np.unique(np.concatenate([[0.0, whole], starts, ends]).round(9))
    filled = np.full(len(borders) - 1, "", dtype=labels.dtype)
    filled[np.searchsorted(borders, starts.round(9))] = labels
    return np.append(borders[:-1], duration or whole), filled


def textgrid(tiers: dict[str, tuple[np.ndarray, np.ndarray]]) -> str:
    """Each tier is its intervals' borders in seconds, and their labels."""
    end = max(borders[-1] for borders, _ in tiers.values())
    lines = ['File type = "ooTextFile"', 'Object class = "TextGrid"', "", *_span(0, end)]
    lines += ["tiers? <exists>", f"size = {len(tiers)}", "item []:"]
    for number, (name, (borders, labels)) in enumerate(tiers.items(), start=1):
        tier = ['class = "IntervalTier"', f"name = {_quoted(name)}", *_span(0, end)]
        tier.append(f"intervals: size = {len(labels)}")
        for place, (span, label) in enumerate(zip(pairwise(borders), labels, strict=True), start=1):
            tier += [
                f"intervals [{place}]:",
                *_indented([*_span(*span), f"text = {_quoted(label)}"]),
            ]
        lines += _indented([f"item [{number}]:", *_indented(tier)])
    return "\n".join(lines) + "\n"


def _span(start: float, end: float) -> list[str]:
    return [f"xmin = {start:.6f}", f"xmax = {end:.6f}"]


def _quoted(text: str) -> str:
    return '"' + text.replace('"', '""') + '"'


def _indented(lines: list[str]) -> list[str]:
    return [f"    {line}" for line in lines]
