"""What was mended while reading, so that each kind of fault is reported once."""

from collections import Counter

from ...validation import warn


class Repairs:
    """Counts the repairs of one load, however many files or blocks it has."""

    def __init__(self) -> None:
        self._counts, self._reported = Counter[str](), Counter[str]()
        self._firsts: dict[str, tuple[str, str]] = {}
        self.interrupted = False  # A last row that is cut short is then no news.

    def note(self, repair: str, place: str, count: int = 1, detail: str = "") -> None:
        self._firsts.setdefault(repair, (place, detail))
        self._counts[repair] += count

    def report(self, final: bool = True) -> None:
        """Input that goes on reports each new kind, and at its end the counts that have grown."""
        for repair, count in self._counts.items():
            if count > self._reported[repair] and (final or not self._reported[repair]):
                (place, detail), self._reported[repair] = self._firsts[repair], count
                tally = f"{count} in all" if final else f"{count} so far"
                warn(f"{place}: {repair} ({tally}, first here). {detail}".strip())
