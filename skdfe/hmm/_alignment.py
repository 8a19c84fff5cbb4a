"""Which unit and state each frame belongs to."""

import os
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import repeat
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._files import write_atomically
from .._numerics import ranges, starts_of, stretch_of
from .._typing import SequenceInput
from ..sequences import Sequences
from ..validation import check_argument, one_of, pack
from ._segments import Gap, Segments

PAUSE = "<sil>"


@dataclass(frozen=True, eq=False, repr=False)
class Alignment(Sequence):
    """The result of ``align``. ``alignment[i]`` is the path of states through sequence i.

    Per-frame arrays run over all sequences, end to end. They hold -1 throughout a sequence
    that could not be aligned, and in speech that its text lacks.

    Attributes
    ----------
    lengths : array of shape (n_sequences,)
    unit_names : array of shape (n_units,)
        The classes of a classifier, or the phones and silence of a recogniser.
    units : array of shape (n_frames,)
        Each frame's index into ``unit_names``.
    states : array of shape (n_frames,)
        Each frame's state, counted from 0 within its unit.
    tied_states : array of shape (n_frames,)
        Each frame's output distribution, numbered across all units.
    unit_starts : array of shape (n_unit_segments,)
        The frames at which a unit begins.
    word_starts, words : arrays of shape (n_word_segments,)
        The frames at which a word begins, and the words.
    frame_rate : float
        Frames in a second: that of the aligned ``Sequences``, or else 100.
    background : int or None
        For a classifier with a background, the index of the unit ``<sil>``, which stands for it.
    time_offset : float
        That of the aligned ``Sequences``. It puts borders midway between the frames' centres.
    frame_scores : function or None
        Computes what :meth:`scores` averages, which costs more than the paths did.
    gaps : tuple of Gap
        Where a recogniser found that a recording and its text disagree. No segment covers a gap.
    """

    lengths: np.ndarray
    unit_names: np.ndarray
    units: np.ndarray
    states: np.ndarray
    tied_states: np.ndarray
    unit_starts: np.ndarray
    word_starts: np.ndarray
    words: np.ndarray
    frame_rate: float = 100.0
    background: int | None = None
    time_offset: float = 0.0
    frame_scores: Callable[[], np.ndarray] | None = None
    gaps: tuple[Gap, ...] = ()

    @classmethod
    def from_paths(cls, paths: Sequence[Any], y: ArrayLike) -> "Alignment":
        """From one path of states, and one label, for each sequence."""
        states = Sequences(np.concatenate(paths)[:, None], [len(path) for path in paths])
        names, labels = np.unique(y, return_inverse=True)
        return cls.of_classes(states, names, labels, states.frames[:, 0].astype(np.int64))

    @classmethod
    def of_classes(
        cls, X: Sequences, names: np.ndarray, labels: np.ndarray, states: np.ndarray
    ) -> "Alignment":
        """From each sequence's index into ``names``, and each frame's state within its class."""
        units = np.where(states < 0, -1, np.repeat(labels, X.lengths))
        tied = np.where(states < 0, -1, units * (states.max() + 1) + states)
        starts = X.offsets[:-1]
        parts = names, units, states, tied, starts, starts, names[labels]
        return cls(X.lengths, *parts, X.rate(), time_offset=X.time_offset)

    def with_background(self, n_shared: int, sizes: np.ndarray) -> "Alignment":
        """Read the states as nodes: class k has ``sizes[k]``, with ``n_shared`` at either end."""
        if not n_shared:
            return self
        pause, own_states = len(self.unit_names), self.states - n_shared
        beyond = self.states - (sizes - n_shared)[self.units]
        shared = (self.units >= 0) & ((own_states < 0) | (beyond >= 0))
        states = np.where(shared, np.where(beyond >= 0, beyond, self.states), own_states).clip(-1)
        units = np.where(shared, pause, self.units)
        names = _and_pause(self.unit_names)
        starts = np.union1d(self.unit_starts, np.flatnonzero(np.diff(units)) + 1)
        tied = np.where(units < 0, -1, units * (states.max() + 1) + states)
        parts = names, units, states, tied, starts, starts, names[units[starts]]
        return Alignment(
            self.lengths, *parts, self.frame_rate, pause, self.time_offset, self.frame_scores
        )

    def merged(self, owners: np.ndarray, names: np.ndarray) -> "Alignment":
        """The same paths, with each class k of a classifier renamed ``names[owners[k]]``."""
        pause = None if self.background is None else len(names)
        names = names if pause is None else _and_pause(names)
        units = np.where(self.units < 0, -1, np.append(owners, len(names) - 1)[self.units])
        tied = np.where(units < 0, -1, units * (self.states.max() + 1) + self.states)
        words = names[units[self.word_starts]]
        return replace(
            self, unit_names=names, units=units, tied_states=tied, words=words, background=pause
        )

    def at_rows(self, rows: np.ndarray, lengths: np.ndarray) -> "Alignment":
        """The same paths, seen at the given frames, of which each sequence has ``lengths``."""

        def moved(starts: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
            return np.unique(stretch_of(rows, starts), return_index=True)

        kept_words, word_starts = moved(self.word_starts)
        frames = self.units[rows], self.states[rows], self.tied_states[rows]
        parts = *frames, moved(self.unit_starts)[1], word_starts, self.words[kept_words]
        scores = None if self.frame_scores is None else partial(_taken, self.frame_scores, rows)
        timing = self.frame_rate, self.background, self.time_offset
        return Alignment(lengths, self.unit_names, *parts, *timing, scores)

    @property
    def _offsets(self) -> np.ndarray:
        return starts_of(self.lengths)

    @property
    def aligned(self) -> np.ndarray:
        """For each sequence, whether it could be aligned."""
        return np.maximum.reduceat(self.states, self._offsets) >= 0

    def __len__(self) -> int:
        return len(self.lengths)

    def __getitem__(self, index: Any) -> Any:
        if isinstance(index, slice):
            return [self[i] for i in range(len(self))[index]]
        return self.states[self._offsets[index] :][: self.lengths[index]]

    def __iter__(self) -> Any:
        return iter(np.split(self.states, self._offsets[1:]))

    def __repr__(self) -> str:
        gaps = f", {len(self.gaps)} gaps" if self.gaps else ""
        return f"Alignment({len(self)} sequences, {len(self.unit_starts)} unit segments{gaps})"

    def segments(self, level: str = "units", exclude: Collection[Any] = ()) -> Segments:
        """The ``"words"``, ``"units"`` or ``"states"``, in order, but for excluded labels.

        A state is labelled ``unit_index``, such as ``AH_0``, and a pause among the words
        ``<sil>``. Excluding a unit, such as ``"SIL"``, leaves it out at every level.
        """
        starts, lengths = self.spans(level)
        if level == "words":
            labels = self.words[np.searchsorted(self.word_starts, starts)]
        else:
            labels = self.unit_names[self.units[starts]]
        if level == "states":
            pairs = zip(labels, self.states[starts], strict=True)
            labels = np.array([f"{unit}_{state}" for unit, state in pairs])
        sequences = stretch_of(starts, self._offsets)
        kept = self._kept(labels, starts, lengths, exclude)
        fields = labels, sequences, starts - self._offsets[sequences], lengths
        return Segments(*(field[kept] for field in fields))

    def contexts(self, exclude: Collection[Any] = ()) -> np.ndarray:
        """(n_segments, 2): the units before and after each unit; empty at a sequence's ends."""
        starts, lengths = self.spans("units")
        labels, sequences = self.unit_names[self.units[starts]], stretch_of(starts, self._offsets)
        names, edges = labels.astype(str), np.diff(sequences, prepend=-1, append=-1) != 0
        left = np.where(edges[:-1], "", np.roll(names, 1))
        right = np.where(edges[1:], "", np.roll(names, -1))
        return np.column_stack([left, right])[self._kept(labels, starts, lengths, exclude)]

    def cut(
        self, X: SequenceInput, level: str = "units", exclude: Collection[Any] = ()
    ) -> tuple[Sequences, np.ndarray]:
        """Cut the aligned frames, or others of the same lengths, into labelled segments."""
        packed = pack(X)
        if not np.array_equal(packed.lengths, self.lengths):
            raise ValueError("X differs in its lengths from the sequences that were aligned.")
        labels, sequences, starts, lengths = self.segments(level, exclude)
        rows = ranges(packed.offsets[sequences] + starts, lengths)
        return packed.with_frames(packed.frames[rows], lengths), labels

    def times(self, segments: Segments, frame_rate: float | None = None) -> np.ndarray:
        """(2, n_segments): the second at which each of the segments starts, and ends."""
        borders = np.array([segments.starts, segments.starts + segments.lengths])
        overlaps = (borders > 0) * 1.0 + (borders == self.lengths[segments.sequences])
        return borders / (frame_rate or self.frame_rate) + overlaps * self.time_offset

    def scores(self, level: str = "sequences", exclude: Collection[Any] = ()) -> np.ndarray:
        """How well each of the ``"sequences"``, or of ``segments(level, exclude)``, fits its text.

        A frame's score is its log-likelihood in its state, less that in the state that suits it
        best. So 0 is the highest, and a wrong word is far below its neighbours. A segment has the
        mean of its frames. Pauses add nothing to a sequence's length, so they cannot hide a misfit.
        Gaps lower their sequence's score, and one that could not be aligned has minus infinity.
        """
        check_argument("level", level, one_of("sequences", "words", "units", "states"))
        if self.frame_scores is None:
            raise ValueError("This alignment has no scores. Get it from a model's align method.")
        counted = np.repeat(self.aligned, self.lengths)
        totals = np.append(0, np.cumsum(np.where(counted, self.frame_scores(), 0.0)))
        if level != "sequences":
            _, sequences, starts, lengths = self.segments(level, exclude)
            starts = starts + self._offsets[sequences]
            return (totals[starts + lengths] - totals[starts]) / lengths
        words = self.segments("words", exclude=PAUSE)
        spoken = np.bincount(words.sequences, words.lengths, len(self))
        means = np.diff(totals[np.append(0, np.cumsum(self.lengths))]) / np.where(
            spoken, spoken, self.lengths
        )
        return np.where(self.aligned, means, -np.inf)

    def to_ctm(
        self,
        path: str | os.PathLike | None = None,
        *,
        names: Sequence[str] | None = None,
        level: str = "words",
        frame_rate: float | None = None,
        exclude: Collection[Any] = (),
    ) -> str:
        """The segments as CTM text: name, channel, start, duration and label, in seconds.

        ``names`` has one name for each sequence. White space in a name or label becomes ``_``.
        NIST's tools want no pauses, so for them pass ``exclude="<sil>"``. The text is also written
        to ``path``, if given.
        """
        from ..datasets import ctm_text  # Here, so that a model loads without the readers.

        if names is not None and len(names) != len(self):
            raise ValueError(f"names has {len(names)} entries for {len(self)} sequences.")
        labels, sequences, *_ = segments = self.segments(level, exclude)
        owners = sequences if names is None else np.asarray(names)[sequences]
        starts, ends = np.round(self.times(segments, frame_rate), 3)
        text = ctm_text(zip(owners, repeat(1), starts, ends - starts, labels))
        if path is not None:
            write_atomically(path, text.encode())
        return text

    def to_textgrid(
        self,
        path: str | os.PathLike | None = None,
        index: int = 0,
        *,
        duration: float | None = None,
    ) -> str:
        """One sequence as a Praat TextGrid, with the tiers ``words`` and ``phones``.

        Pauses and gaps are empty intervals. ``duration`` is the recording's length in seconds,
        which the last intervals are stretched to. The text is also written to ``path``, if given.
        """
        from ..datasets import textgrid_text

        index, tiers = range(len(self))[index], {}
        if not self.aligned[index]:
            raise ValueError(f"Sequence {index} could not be aligned. Check its text and audio.")
        whole = self.lengths[index] / self.frame_rate + 2 * self.time_offset
        duration = float(duration or round(whole, 6))
        for name, level in ("words", "words"), ("phones", "units"):
            found = self.segments(level)
            own = Segments._make(field[found.sequences == index] for field in found)
            starts, ends = self.times(own)
            if level == "words":
                pauses, word_starts = own.labels.astype(str) == PAUSE, own.starts
            labels = np.where(
                pauses[stretch_of(own.starts, word_starts)], "", own.labels.astype(str)
            )
            ends = np.where(np.isclose(ends, whole, rtol=0), duration, ends.round(6))
            tiers[name] = [
                *zip(starts.round(6).tolist(), ends.tolist(), labels.tolist(), strict=True)
            ]
        text = textgrid_text(tiers, duration)
        if path is not None:
            write_atomically(path, text.encode())
        return text

    def spans(self, level: str) -> tuple[np.ndarray, np.ndarray]:
        """The first frame, among all frames, and the length of each aligned segment."""
        check_argument("level", level, one_of("words", "units", "states"))
        starts = self.word_starts if level == "words" else self.unit_starts
        if level == "states":
            starts = np.union1d(starts, np.flatnonzero(np.diff(self.states)) + 1)
        lengths = np.diff(starts, append=len(self.states))
        aligned = self.states[starts] >= 0
        return starts[aligned], lengths[aligned]

    def _kept(
        self, labels: np.ndarray, starts: np.ndarray, lengths: np.ndarray, exclude: Collection[Any]
    ) -> np.ndarray:
        """Which segments have neither an excluded label nor excluded units alone."""
        excluded: Any = [exclude] if isinstance(exclude, str) else list(exclude)
        if self.unit_names.dtype == object:  # Numbers beside <sil> must not become text.
            excluded = np.array(excluded, dtype=object)
        wanted = ~np.isin(self.unit_names, excluded)[self.units]
        wanted_before = np.concatenate([[0], np.cumsum(wanted)])
        holds_wanted = wanted_before[starts + lengths] > wanted_before[starts]
        return holds_wanted & ~np.isin(labels, excluded)


def _and_pause(names: np.ndarray) -> np.ndarray:
    return np.array([*names.tolist(), PAUSE], dtype=None if names.dtype.kind == "U" else object)


def _taken(compute: Callable[[], np.ndarray], rows: np.ndarray) -> np.ndarray:
    return compute()[rows]
