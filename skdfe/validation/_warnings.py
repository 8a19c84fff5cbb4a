"""Warnings that point at the user's own line, and ways to hold them back that suit threads.

``warnings.catch_warnings`` swaps the state of the whole process, and puts it back on leaving. Two
threads that overlap inside it can therefore leave every later warning lost, so we never use it.
"""

import re
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from types import FrameType
from typing import Any

_LIBRARIES = {"skdfe", "sklearn", "joblib", "numpy", "contextlib", "functools"}

_Held = list[tuple[str, type[Warning]]]
_held: ContextVar[_Held | None] = ContextVar("held warnings", default=None)


def warn(message: str, category: type[Warning] = UserWarning) -> None:
    """Warn at the nearest caller outside skdfe and scikit-learn, however deep this call is."""
    if (held := _held.get()) is not None:
        return held.append((message, category))
    frame: FrameType | None = sys._getframe()
    level = 1
    while frame and frame.f_globals.get("__name__", "").partition(".")[0] in _LIBRARIES:
        frame, level = frame.f_back, level + 1
    warnings.warn(message, category, stacklevel=level)


@contextmanager
def held_warnings() -> Iterator[_Held]:
    """Yields a list that gets each ``(message, category)`` of ``warn``, in the user's place.

    It hears this thread and the threads of any ``thread_map`` inside, and no others.
    """
    held: _Held = []
    token = _held.set(held)
    try:
        yield held
    finally:
        _held.reset(token)


@contextmanager
def each_warning_once(ignored: str | None = None) -> Iterator[None]:
    """Hold back the warnings of several inner estimators, and then give each different one.

    Those whose text matches the regular expression ``ignored`` are left out.
    """
    with held_warnings() as held:
        yield
    for message, category in dict.fromkeys(held):
        if not (ignored and re.match(ignored, message)):
            warn(message, category)


@contextmanager
def ignoring_warning(message: str) -> Iterator[None]:
    """Ignore another library's warning, whose text begins with the regular expression.

    Meanwhile every thread ignores it, so name one warning. Only this filter is added and removed.
    """
    filters: Any = warnings.filters
    own = "ignore", re.compile(message), Warning, None, 0
    filters.insert(0, own)
    try:
        yield
    finally:
        # A library's catch_warnings on another thread may have put a copy in the list's place.
        present: Any = warnings.filters
        for current in [filters] if present is filters else [filters, present]:
            with suppress(ValueError):
                current.remove(own)
