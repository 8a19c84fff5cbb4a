"""What became of each true event and each found one, for reports and warnings."""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple, Self

import numpy as np

from ..streaming import Event
from ..validation import check_argument
from ._marks import Annotation, Clip
from ._metrics import OVERLAP, partners

_RARELY = 0.5
_ENOUGH_EXAMPLES = 10


class Outcome(NamedTuple):
    """A hit, a miss or a false alarm, with its stream's index and its times in seconds.

    ``label`` is that of the true event in this place, and ``found`` that of the found one. Either
    is None if there is none. ``delay`` runs from the end of a hit to its report, or is NaN.
    """

    kind: str
    stream: int
    start: float
    end: float
    label: Any
    found: Any
    delay: float = np.nan


class Detections(NamedTuple):
    """Labelled streams, and all that a detector finds in them at a threshold of 0.

    A row of ``marks`` is (stream, start, end, class, whether the stream is a clip), and a row of
    ``found`` is (stream, start, end, class, score, time of the report). The classes count
    ``labels``. Only arrays are held, so that a model can keep its own.
    """

    labels: list[Any]
    seconds: np.ndarray
    marks: np.ndarray
    found: np.ndarray

    @classmethod
    def of(
        cls,
        classes: np.ndarray,
        seconds: Sequence[float],
        marks: Sequence[Annotation],
        found: Sequence[list[tuple[Event, float]]],
    ) -> Self:
        """Labels that only the marks have come after the ``classes``."""
        units, true = {label: unit for unit, label in enumerate(classes.tolist())}, []
        for index, entry in enumerate(marks):
            events = [Event(0, seconds[index], entry.label)] if isinstance(entry, Clip) else entry
            for start, end, label, _ in events:
                unit = units.setdefault(label, len(units))
                true.append((index, start, end, unit, isinstance(entry, Clip)))
        rows = [
            (index, event.start, event.end, units[event.label], event.score, time)
            for index, own in enumerate(found)
            for event, time in own
        ]
        return cls(
            list(units), np.array(seconds), np.reshape(true, (-1, 5)), np.reshape(rows, (-1, 6))
        )

    def outcomes(self, thresholds: Any, overlap: float | str = 0.5) -> list[Outcome]:
        """As ``count_events`` has them, except that a clip's event may be found more than once."""
        check_argument("overlap", overlap, OVERLAP)
        least = np.resize(thresholds, len(self.labels))
        found = self.found[self.found[:, 4] >= least[self.found[:, 3].astype(int)]]
        borders = np.arange(1, len(self.seconds))
        marks, found = (
            np.split(x[:, 1:], x[:, 0].searchsorted(borders)) for x in (self.marks, found)
        )
        return [
            outcome
            for index, (true, own) in enumerate(zip(marks, found, strict=True))
            for outcome in self._of_stream(index, true.tolist(), own.tolist(), overlap)
        ]

    def _of_stream(self, index: int, true: list, found: list, overlap: Any) -> Iterator[Outcome]:
        def label_near(event: list[float], others: list) -> Any:
            shared = [min(event[1], other[1]) - max(event[0], other[0]) for other in others]
            return (
                self.labels[int(others[np.argmax(shared)][2])]
                if max(shared, default=0) > 0
                else None
            )

        is_clip = bool(true and true[0][3])
        paired = partners(true, found, 0 if is_clip else overlap).tolist()
        spare = [event for event, place in zip(found, paired, strict=True) if place < 0]
        hits = dict(zip(paired, found, strict=True))
        for place, mark in enumerate(true):
            start, end, label = mark[0], mark[1], self.labels[int(mark[2])]
            if hit := hits.get(place):
                delay = hit[4] - (hit if is_clip or overlap == "middle" else mark)[1]
                yield Outcome("hit", index, start, end, label, label, delay)
            else:
                yield Outcome("miss", index, start, end, label, label_near(mark, spare))
        for event in spare:
            if not (is_clip and event[2] == true[0][2]):
                labels = label_near(event, true), self.labels[int(event[2])]
                yield Outcome("false alarm", index, event[0], event[1], *labels)


def rarely_found(
    outcomes: list[Outcome], lookalikes: Callable[[Any], list[str]] = lambda _: []
) -> list[str]:
    """A sentence on each class of which under half is found, with the likely cause.

    ``lookalikes(label)`` names the places where the background resembles a class.
    """
    counts, notes = Counter((o.label, o.kind) for o in outcomes), []
    for label in dict.fromkeys(o.label for o in outcomes if o.kind == "miss"):
        n_hits, n_misses = counts[label, "hit"], counts[label, "miss"]
        if n_hits >= _RARELY * (n_hits + n_misses):
            continue
        others = Counter(o.found for o in outcomes if o.kind == "miss" and o.label == label)
        [(other, _)] = others.most_common(1)
        if other == label:
            cause = "It is found with other starts or ends than its marks have. Check the marks"
        elif other is not None:
            cause = f"It is mostly taken for {other!r}. Merge the two, or make them differ more"
        elif 2 * len(places := lookalikes(label)) >= n_misses:
            cause = (
                f"The background looks like it in {len(places)} places, such as "
                f"{' and '.join(places[:3])}. Mark those if they are events, or cut them out"
            )
        elif n_hits + n_misses < _ENOUGH_EXAMPLES:
            cause = "Record more examples of it"
        else:
            cause = "Lower its threshold, or record more examples of it, and more varied ones"
        notes.append(f"{label!r} is rarely found: {n_hits} of {n_hits + n_misses}. {cause}.")
    return notes
