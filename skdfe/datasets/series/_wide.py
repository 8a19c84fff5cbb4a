"""Tables with a whole example in each row, as the UCR archive and hand trackers write them."""

import re

from ..text import Table, warn_of_twins
from ._roles import are_whole, in_runs, key_columns
from ._traces import Hints, Trace, numbered_traces, without_padding

_UCR_NAME = re.compile(r"_(TRAIN|TEST)\b")
LEAST_WIDTH = 8  # Readings in a row that may be a whole example.


def is_wide(table: Table, hints: Hints, alone: bool) -> bool:
    """Refuses a table that could be either. ``alone`` tells that no name gives it a label."""
    if hints.n_channels:
        return True
    if len(table.header) <= LEAST_WIDTH or (label := _label(table, hints)) is None:
        return False
    if not table.head.headed and label == 0 and _UCR_NAME.search(table.path.name):
        return True
    keys = key_columns(table, hints)
    headings = [heading for position, heading in enumerate(table.header) if position != label]
    series = not table.head.headed or _are_numbered(headings)
    guessed = not keys["label"]
    if guessed:
        series &= alone and hints.channels is None and _has_fractions(table)
    own = len(keys["id"]) and len({*table.sample[keys["id"][0]]}) < len(table.head.lines)
    scattered = guessed or not in_runs(table.sample[label])
    if series and scattered and not own and not hints.continuous:
        raise ValueError(
            f"{table.path} seems to hold a whole example in each row, with its label in column "
            f"{table.header[label]}. Give n_channels, the number of readings at each moment. If "
            "each row is one moment, give label_column or channels."
        )
    return False


def read_wide(table: Table, name: str, hints: Hints) -> list[Trace]:
    """A row holds the first moment's channels, then the second's, and so on."""
    n_channels, keys = hints.n_channels or 1, key_columns(table, hints)
    others = {p for p, h in enumerate(table.header) if not h}.union(*keys.values())
    label = keys["label"][0] if keys["label"] else None
    left_over = (len(table.header) - len(others)) % n_channels
    if label is None and (n_channels == 1 or left_over or _has_fractions(table)):
        label = _label(table, hints)
    numbers = [p for p in range(len(table.header)) if p not in others and p != label]
    if not numbers or len(numbers) % n_channels:
        raise ValueError(
            f"{table.path} has {len(numbers)} readings in a row, which n_channels={n_channels} "
            "does not divide. Check it, and name any column of labels as label_column."
        )
    group = keys["group"][0] if keys["group"] else None
    cells = table.read(numbers, [p for p in (label, group) if p is not None], None)
    texts: dict[int | None, list] = {p: x.str.strip().tolist() for p, x in cells.texts.items()}
    labels, groups = texts.get(label, []), texts.get(group, [])
    labels = [str(int(float(t))) if "." in t and are_whole((t,)) else t for t in labels]  # 1.0e+00
    warn_of_twins("label", labels, cells.place)
    examples = cells.numbers.reshape(len(cells.lines), -1, n_channels)
    frames = [without_padding(cells.place(row), example) for row, example in enumerate(examples)]
    return numbered_traces(name, frames, labels, groups)


def _label(table: Table, hints: Hints) -> int | None:
    """The column that is named so, or else one at either end that holds words or whole numbers."""
    if named := key_columns(table, hints)["label"]:
        return named[0]
    for position in (0, len(table.header) - 1) * (not table.head.headed):
        cells = table.sample[position]
        repeated = len({*cells}) < len(cells) or len(cells) < 3 or _UCR_NAME.search(table.path.name)
        told = hints.n_channels or len({*cells}) > 1 or _UCR_NAME.search(table.path.name)
        if are_whole(cells) and repeated and told:
            return position
    return None


def _has_fractions(table: Table) -> bool:
    """Among fractions, a column of whole numbers stands out as no reading."""
    return 2 * sum(not are_whole(cells) for cells in table.sample) > len(table.header)


def _are_numbered(headings: list[str]) -> bool:
    return 2 * sum(bool(re.search(r"\d$", heading)) for heading in headings) > len(headings)
