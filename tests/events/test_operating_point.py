import numpy as np
import pytest

from skdfe.events._marks import Span
from skdfe.events._operating_point import tuned
from skdfe.streaming import Loop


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
    assert (conservative.scales[0] > usual.threshold_strength) == raised
    assert f1 > best - 0.06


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


def planted(heights, units):
    """An event of ten frames for each height, and one state for each of two classes."""
    scores = np.tile([0.0, -5.0, -5.0], (40 * len(units), 1))
    truths = [Span(40 * place + 10, 40 * place + 20, unit) for place, unit in enumerate(units)]
    for (start, end, unit), height in zip(truths, heights, strict=True):
        scores[start:end, 1 + unit] = height
    return Loop(np.array([1, 1]), np.array([2, 2]), 3), [scores], [truths]


def test_a_faint_class_gets_its_own_scale_beside_a_clear_one():
    loop, [scores], _ = arguments = planted([9, 1] * 10, [0, 1] * 10)
    loop = tuned(*arguments, [1.0], alarm_cost=5, conservative=True)[0]
    assert np.ptp(loop.scores(loop.decode(scores))) < 1e-6


def test_of_two_equal_loops_the_one_that_parts_close_events_is_taken():
    arguments = planted([5] * 4, [0] * 4)
    close = np.tile([0.0, 5.0, -5.0], (21, 1))
    close[10, 1] = -2
    assert tuned(*arguments, [4.0, 1.0])[0].penalty == 4
    pair = close, [Span(0, 9, 0), Span(12, 21, 0)]
    assert tuned(*arguments, [4.0, 1.0], close=pair)[0].penalty == 1


def test_a_loop_that_decides_too_late_is_passed_over():
    loop, [scores], [truths] = planted([5] * 4, [0] * 4)
    for span in truths:
        scores[span.end : span.end + 4, 1] = -0.5  # With a bias of -1, these frames join the event.
    arguments = loop, [scores], [truths], [1.0], [-1.0, 0.0]
    assert [tuned(*arguments, most_wait=wait)[0].bias for wait in (9, 4)] == [-1, 0]
