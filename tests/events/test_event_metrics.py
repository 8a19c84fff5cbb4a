from itertools import permutations

import numpy as np
import pandas as pd
import pytest

from skdfe import Event, count_events, event_f1

TRUE = [(1, 2, "a"), (4, 6, "b")]


@pytest.mark.parametrize(
    ("found", "counts"),
    [
        ([], (0, 2, 0)),
        ([Event(1, 2, "a", 0.9), Event(4, 5, "b", 0.6)], (2, 0, 0)),
        ([(4, 4.99, "b")], (0, 2, 1)),
        ([(1, 2, "b")], (0, 2, 1)),
        ([(4, 5, "b"), (5, 6, "b")], (1, 1, 1)),
    ],
)
def test_a_hit_needs_the_label_and_half_the_union_once(found, counts):
    assert count_events([TRUE], [found]) == counts
    assert event_f1([TRUE], [found]) == pytest.approx(2 * counts[0] / (2 + len(found)))


def test_other_rules_of_overlap():
    found = [[(1.8, 2.1, "a"), (5.9, 6.3, "b")]]
    hits = [count_events([TRUE], found, overlap=rule).hits for rule in (0.5, "middle", 0)]
    assert hits == [0, 1, 2]
    with pytest.raises(ValueError, match="overlap must be"):
        count_events([TRUE], found, overlap=50)


def test_clips_background_and_tables():
    found = [[(0, 1, "a"), (2, 3, "a")], [(0, 1, "a")], [(1, 2, "a")]]
    table = pd.DataFrame({"label": ["a"], "start": [1], "end": [2]})
    counts = count_events(["a", [], table], found)
    assert counts == (2, 0, 2)
    assert (counts.precision, counts.recall) == (0.5, 1)
    assert event_f1([[]], [[]]) == 1
    with pytest.raises(ValueError, match="2 streams, but y_pred has 1"):
        count_events([[], []], [[]])


def test_the_pairing_is_the_largest_possible():
    rng = np.random.default_rng(0)
    for _ in range(60):
        true, found = ([(s, s + rng.uniform(1, 3), 0) for s in rng.uniform(0, 5, 4)] for _ in "ab")

        def share(a, b):
            return (min(a[1], b[1]) - max(a[0], b[0])) / (max(a[1], b[1]) - min(a[0], b[0]))

        orders = permutations(found)
        best = max(sum(share(*p) >= 0.3 for p in zip(true, o, strict=True)) for o in orders)
        assert count_events([true], [found], overlap=0.3).hits == best
