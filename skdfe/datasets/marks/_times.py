"""A table of times: a row for each event, with its start, its end or duration, and its label."""

from pathlib import Path
from typing import NamedTuple

from ..text import (
    SAMPLES,
    TIMES,
    columns_of,
    first_rows,
    headed_rows,
    parse_seconds,
    read_head,
    read_text,
    role_of,
    warn_of_twins,
)

UNNAMED_EVENT = "event"  # The label of marks that have none.


class TimeRow(NamedTuple):
    """``file`` is empty if the table names no files. Without a ``span`` the row marks no time."""

    place: str
    file: str
    span: tuple[float, float] | None
    label: str
    group: str | None


def is_table_of_times(path: Path, encoding: str | None) -> bool:
    roles = ({*map(role_of, cells)} for *_, cells in first_rows(path, read_head(path, encoding)))
    return any("start" in found and found & {"end", "duration"} for found in roles)


def read_times(path: Path, encoding: str | None) -> list[TimeRow]:
    place, header, rows = headed_rows(path, read_text(path, encoding), "start")
    columns = columns_of(place, header, rows)
    if any(column.unit == SAMPLES for column in columns.values()):
        raise ValueError(f"{place}: the times count samples. Give them in seconds.")
    labelled = bool(columns.keys() & {"label", "transcript"})
    if not labelled and len(columns) < sum(map(bool, header)):
        raise ValueError(f"{place}: none of {header} is named label. Name one so.")
    found = []
    for place, cells in rows:
        row = {role: cells[column.position] for role, column in columns.items()}
        times = {r: parse_seconds(row[r], place) * columns[r].unit for r in TIMES if row.get(r)}
        label = row.get("label") or row.get("transcript", "") if labelled else UNNAMED_EVENT
        span = None
        if times:
            if "start" not in times or len(times) < 2 or not label or row.get("path") == "":
                raise ValueError(f"{place}: a cell is empty. Fill it in, or delete the row.")
            span = times["start"], times.get("end", times["start"] + times.get("duration", 0))
        found.append(TimeRow(place, row.get("path", ""), span, label, row.get("speaker")))
    warn_of_twins("label", [row.label for row in found], lambda row: found[row].place)
    return found
