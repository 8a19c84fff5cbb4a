"""Warnings that point at the user's own line, and that are given once."""

import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from types import FrameType

_LIBRARIES = {"skdfe", "sklearn", "joblib", "numpy", "contextlib", "functools"}


def warn(message: str, category: type[Warning] = UserWarning) -> None:
    """Warn at the nearest caller outside skdfe and scikit-learn, however deep this call is."""
    frame: FrameType | None = sys._getframe()
    level = 1
    while frame and frame.f_globals.get("__name__", "").partition(".")[0] in _LIBRARIES:
        frame, level = frame.f_back, level + 1
    warnings.warn(message, category, stacklevel=level)


@contextmanager
def each_warning_once(ignored: str | None = None) -> Iterator[None]:
    """Hold back the warnings of several inner estimators, and then give each different one.

    Those whose text matches the regular expression ``ignored`` are left out.
    """
    with warnings.catch_warnings(record=True, action="always") as caught:
        if ignored:
            warnings.filterwarnings("ignore", ignored)
        yield
    for message, category in dict.fromkeys((str(w.message), w.category) for w in caught):
        warn(message, category)
