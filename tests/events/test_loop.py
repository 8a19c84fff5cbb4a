from dataclasses import replace

import numpy as np
import pytest

from skdfe.events import Loop
from skdfe.events._loop import Search
from skdfe.events._marks import Span
from skdfe.events._operating_point import tuned

LOOP = Loop(np.array([2, 1]), np.array([3, 2]), lag=100, penalty=1.0)
CHAINS = [[1, 1, 2], [3, 3]]


def every_path(n_frames):
    """(states, events) of every path through the loop."""
    if not n_frames:
        yield [], []
        return
    for states, events in every_path(n_frames - 1):
        yield [*states, 0], events
    for start in range(n_frames):
        length = n_frames - start
        ways = [(0, [1] * n + [2] * (length - n)) for n in range(2, length)]
        for unit, own in ways + [(1, [3] * length)] * (length >= 2):
            for states, events in every_path(start):
                yield states + own, [*events, (start, n_frames, unit)]


@pytest.mark.parametrize("bias", [0.0, 0.75, -1.0])
def test_the_search_finds_the_best_of_all_paths(bias):
    paths, rng = list(every_path(9)), np.random.default_rng(0)
    states, counts = np.array([p[0] for p in paths]), np.array([len(p[1]) for p in paths])
    for _ in range(40):
        scores = rng.integers(-4000, 4000, (9, 4)) / 1024
        found = replace(LOOP, bias=bias).decode(scores)
        scores[:, 0] += bias
        best = (scores[np.arange(9), states].sum(axis=1) - counts).argmax()
        assert list(zip(*found[:3], strict=True)) == paths[best][1]
        for start, end, unit, evidence in zip(*found, strict=True):
            rivals = np.delete(scores, CHAINS[unit], axis=1).max(axis=1)
            assert evidence == (scores[np.arange(9), states[best]] - rivals)[start:end].sum()


@pytest.mark.parametrize("lag", [1, 2, 5])
def test_a_short_lag_gives_orderly_events_in_bounded_time(lag):
    loop, scores = replace(LOOP, lag=lag), np.random.default_rng(lag).normal(0, 3, (2000, 4))
    search, events = Search(loop), []
    for now in range(len(scores)):
        found = search.advance(scores[now : now + 1], last=now == len(scores) - 1)
        assert (now - found.ends <= 5 * lag).all()
        events += zip(*found, strict=True)
    assert len(events) > 100
    assert events == list(zip(*loop.decode(scores), strict=True))
    starts, ends, units, _ = np.transpose(events)
    assert (starts[1:] >= ends[:-1]).all()
    assert (ends - starts >= LOOP.min_frames[units.astype(int)]).all()


def test_the_threshold_lies_between_hits_and_false_alarms():
    scores = np.zeros((100, 2))
    scores[:, 1] = -5
    scores[10:20, 1], scores[40:50, 1], scores[70:80, 1] = 8, 3, 8
    truths = [[Span(10, 20, 0), Span(70, 80, 0)]]
    loop, f1 = tuned(Loop(np.array([1]), np.array([2]), 3), [scores], truths, [1.0])
    assert (loop.scores(loop.decode(scores)) > 0.5).tolist() == [True, False, True]
    assert f1 > 0.9


@pytest.mark.parametrize(("n_missed", "raised"), [(0, False), (10, True)])
def test_a_conservative_threshold_is_higher_only_for_a_weak_detector(n_missed, raised):
    scores = np.tile([0.0, -5.0], (2000, 1))
    truths = [Span(start, start + 10, 0) for start in range(10, 2000, 40)]
    for span, height in zip(truths[n_missed:], np.linspace(2, 8, 50), strict=False):
        scores[span.start : span.end, 1] = height
    arguments = Loop(np.array([1]), np.array([2]), 3), [scores], [truths], [1.0]
    (usual, best), (conservative, f1) = (
        tuned(*arguments, alarm_cost=5, conservative=w) for w in (False, True)
    )
    assert (conservative.pivot > usual.pivot) == raised
    assert f1 > best - 0.04


@pytest.mark.parametrize(("alarm_cost", "n_kept", "f1"), [(0.5, 18, 28 / 30), (5, 10, 20 / 24)])
def test_costly_false_alarms_are_avoided_at_the_price_of_misses(alarm_cost, n_kept, f1):
    """There are ten strong events, and eight weak ones of which half are false."""
    scores, starts = np.tile([0.0, -5.0], (800, 1)), range(10, 730, 40)
    for start, height in zip(starts, [9] * 10 + [2.5] * 8, strict=True):
        scores[start : start + 10, 1] = height
    truths = [Span(start, start + 10, 0) for start in starts[:14]]
    loop = Loop(np.array([1]), np.array([2]), 3)
    loop, reported = tuned(loop, [scores], [truths], [1.0], alarm_cost=alarm_cost)
    assert (loop.scores(loop.decode(scores)) > 0.5).sum() == n_kept
    assert reported == pytest.approx(f1, abs=0.03)
