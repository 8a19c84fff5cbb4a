"""Lines as Arduino's serial monitor and plotter show them, rewritten as plain rows."""

import re
from collections import Counter
from collections.abc import Callable

_STAMP = r"^(\d\d:\d\d:\d\d\.\d+) -> ?"  # The monitor puts it before each line.
_PAIR = r"[ \t]*{}[ \t]*[:=][ \t]*([^\s,;:=|]+)[ \t]*[,;|]?"
_NAME = r"([^\W\d][^\t,;:=|\n]{0,40}?)"


def plain_rows(top: list[str]) -> tuple[Callable[[str], str], list[str], bool]:
    """What rewrites such lines, the plotter's names if any, and whether the monitor stamps them.

    ``top`` is the first lines. A stamp becomes a row's last cell, so that channels without names
    keep their numbers. Every line keeps its place.
    """
    lines = [line for line in top if re.search(r"\d", line)][-15:]
    stamped = 2 * sum(bool(re.match(_STAMP, line)) for line in lines) > len(lines)
    lines = [re.sub(_STAMP, "", line).strip() for line in lines]
    names, row = _plotted(lines), ""
    if names:
        row = "".join(_PAIR.format(re.escape(name)) for name in names) + "[ \t]*$"
        cells = ",".join(f"\\g<{i + stamped}>" for i in range(1, len(names) + 1)) + r",\1" * stamped
    elif stamped:
        mark = next((m for m in ";\t|, " if 2 * sum(m in line for line in lines) > len(lines)), ",")
        n_marks = sorted(len(re.findall(f"[{mark}]+", x.strip(mark))) for x in lines)[
            len(lines) // 2
        ]
        enough = rf"(?=(?:[^{mark}\n]*[{mark}]){{{n_marks}}})"  # A message has fewer cells.
        row, cells = rf"{enough}(.*[^\s{mark}])[{mark} \t]*$", rf"\2{mark}\1"

    def rewritten(text: str) -> str:
        text = re.sub((_STAMP if stamped else "^") + row, cells, text, flags=re.M) if row else text
        return re.sub(_STAMP, "", text, flags=re.M) if stamped else text

    return rewritten, names, stamped


def _plotted(lines: list[str]) -> list[str]:
    """The names, if most lines are such as ``ax:0.1,ay:0.2``."""
    pair = re.compile(_PAIR.format(_NAME))
    found = Counter(
        tuple(name for name, _ in pair.findall(line))
        for line in lines
        if len(line) < 2000 and line and not pair.sub("", line)
    )
    return list(found.most_common(1)[0][0]) if 2 * found.total() > len(lines) else []
