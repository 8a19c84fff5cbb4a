"""Cutting a long recording and its text into short pieces that belong together.

The recording is recognised with the text's own words, and cut at anchors: places where what was
recognised agrees with the text for several words (Moreno et al. 1998).
"""

from collections.abc import Callable, Iterator, Sequence

import numpy as np
from rapidfuzz.distance import Levenshtein

from ..decoding import Decoder

_WINDOW = 3000  # Frames that are recognised at a time. An edge can only cost an anchor.
_N_AGREEING = 3  # Words. Fewer agree by chance, in a small vocabulary.
# A piece is aligned exactly, at a cost of its frames times its words. It is left whole if that
# product is small, or if either is so small that the cost is linear in the other.
_MOST_FRAMES_TIMES_WORDS, _FEW_FRAMES, _FEW_WORDS = 150_000, 500, 16


def pieces(
    frames: np.ndarray, rows: np.ndarray, words: Sequence[str], decoder: Callable[[], Decoder]
) -> Iterator[tuple[slice, slice]]:
    """Slices of the rows and of the words, in order. ``decoder`` is called only if needed."""
    pending, anchors = [(0, len(rows), 0, len(words))], None
    while pending:
        start, stop, first, last = pending.pop()
        n_frames, n_words = stop - start, last - first
        small = n_frames * n_words <= _MOST_FRAMES_TIMES_WORDS
        if small or n_frames <= _FEW_FRAMES or n_words <= _FEW_WORDS:
            yield slice(start, stop), slice(first, last)
            continue
        if anchors is None:
            anchors = _anchors(*_recognised(frames, rows, decoder()), words)
        inside = anchors[slice(*np.searchsorted(anchors[:, 1], [first + 1, last]))]
        frame, word = _surest(inside[(start < inside[:, 0]) & (inside[:, 0] < stop)]) or (
            start + n_frames // 2,
            first + n_words // 2,
        )
        pending += [(frame, stop, word, last), (start, frame, first, word)]


def _recognised(frames: np.ndarray, rows: np.ndarray, decoder: Decoder) -> tuple[list, list]:
    """The words that are heard, and the frame at which each starts."""
    words, starts = [], []
    for first in range(0, len(rows), _WINDOW):
        best = decoder.best_words(frames, rows[first : first + _WINDOW])
        words += best.words
        starts += [first + start for start in best.starts]
    return words, starts


def _anchors(heard: list[str], starts: list[int], words: Sequence[str]) -> np.ndarray:
    """(n_anchors, 3): a frame, the word of the text that starts there, and its run's number."""
    numbers: dict[tuple, int] = {}

    def phrases(text: Sequence[str]) -> list[int]:
        shifted = (text[shift:] for shift in range(_N_AGREEING))
        return [numbers.setdefault(phrase, len(numbers)) for phrase in zip(*shifted, strict=False)]

    # With a hint, the edits are sought near the diagonal first, which is fast if they are few.
    runs = Levenshtein.editops(phrases(heard), phrases(words), score_hint=1).as_matching_blocks()
    found = [
        (starts[run.a + step], run.b + step, number)
        for number, run in enumerate(runs)
        for step in range(1, run.size + 1)
    ]
    return np.array(found, dtype=np.int64).reshape(-1, 3)


def _surest(anchors: np.ndarray) -> tuple[int, int] | None:
    """The frame and the word in the middle of the longest run; of equal ones, the middle one."""
    if not len(anchors):
        return None
    _, firsts, sizes = np.unique(anchors[:, 2], return_index=True, return_counts=True)
    middles = (firsts + sizes // 2)[sizes == sizes.max()]
    frame, word, _ = anchors[middles[len(middles) // 2]].tolist()
    return frame, word
