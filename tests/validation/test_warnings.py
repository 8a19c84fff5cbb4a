"""Holding warnings back on one thread leaves those of every other thread alone."""

import re
import threading
import warnings
from functools import partial
from pathlib import Path

import pytest

import skdfe as sk
from skdfe._numerics import thread_map
from skdfe.validation import each_warning_once, held_warnings, ignoring_warning, warn


@pytest.mark.parametrize(
    "holding", [held_warnings, each_warning_once, partial(ignoring_warning, "x")]
)
def test_overlapping_threads_lose_no_warning_meanwhile_or_afterwards(holding):
    entered, may_leave = threading.Event(), threading.Event()

    def first():
        with holding():
            entered.set()
            may_leave.wait(20)

    with warnings.catch_warnings(record=True, action="always") as said:
        filters = list(warnings.filters)
        (thread := threading.Thread(target=first)).start()
        entered.wait(20)
        warn("meanwhile")
        with holding():
            may_leave.set()
            thread.join()
        warnings.warn("afterwards", stacklevel=1)
        assert warnings.filters == filters
    assert [str(warning.message) for warning in said] == ["meanwhile", "afterwards"]


def test_the_threads_of_a_fit_hold_their_warnings_for_it():
    with warnings.catch_warnings(record=True, action="always") as said:
        with each_warning_once("own"), thread_map(2) as run:
            list(run(warn, ["a", "own size", "a", "a"]))
        with ignoring_warning("library"):
            warnings.warn("library's", stacklevel=1)
            warnings.warn("b", stacklevel=1)
    assert [str(warning.message) for warning in said] == ["a", "b"]


def test_only_the_command_line_swaps_the_warnings_of_the_process():
    root = Path(sk.__file__).parent
    using = [p for p in root.rglob("*.py") if re.search(r"catch_warnings\(", p.read_text("utf-8"))]
    assert {path.relative_to(root).parts[0] for path in using} <= {"cli"}
