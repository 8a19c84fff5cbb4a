from dataclasses import replace

import numpy as np
import pytest

from skdfe.streaming import Loop
from skdfe.streaming._loop import Search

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
        for start, end, unit, evidence, _ in zip(*found, strict=True):
            rivals = np.delete(scores, CHAINS[unit], axis=1).max(axis=1)
            assert evidence == (scores[np.arange(9), states[best]] - rivals)[start:end].sum()


@pytest.mark.parametrize("lag", [1, 2, 5])
def test_a_short_lag_gives_orderly_events_in_bounded_time(lag):
    loop, scores = replace(LOOP, lag=lag), np.random.default_rng(lag).normal(0, 3, (2000, 4))
    search, events = Search(loop), []
    for now in range(len(scores)):
        found = search.advance(scores[now : now + 1], last=now == len(scores) - 1)
        assert (now - found.ends <= 5 * lag).all()
        assert (found.decided == now + 1).all()
        events += zip(*found, strict=True)
    assert len(events) > 100
    assert events == list(zip(*loop.decode(scores), strict=True))
    starts, ends, units, *_ = np.transpose(events)
    assert (starts[1:] >= ends[:-1]).all()
    assert (ends - starts >= LOOP.min_frames[units.astype(int)]).all()


@pytest.mark.parametrize(("patience", "units"), [(4, [1]), (20, [0])])
def test_patience_keeps_an_event_while_a_path_that_will_fail_is_the_best(patience, units):
    """The second class fits the first twelve frames best, but must last for thirty."""
    scores = np.tile([0.0, -9.0, -9.0], (60, 1))
    scores[:3], scores[3:12, 2] = [-9, -0.1, 0], 0
    loop = Loop(np.array([1, 1]), np.array([2, 30]), lag=1, patience=patience)
    assert loop.decode(scores).units.tolist() == units
