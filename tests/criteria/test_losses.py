from functools import partial

import numpy as np
import pytest
from scipy.optimize import approx_fprime

from skdfe.criteria._losses import additive_measure, mce_loss, mmi_loss, ratio_measure

RNG = np.random.default_rng(0)
SCORES, LABELS = RNG.normal(size=(40, 4)), RNG.integers(4, size=40)
LOSSES = [partial(mmi_loss, beta=0.7)] + [
    partial(mce_loss, alpha=1.3, beta=beta, measure=measure, margin=0.2)
    for beta in (0.5, np.inf)
    for measure in ("additive", "ratio")
]


@pytest.mark.parametrize("loss", LOSSES)
def test_gradient(loss):
    numeric = approx_fprime(SCORES.ravel(), lambda s: loss(s.reshape(40, 4), LABELS)[0].sum())
    np.testing.assert_allclose(loss(SCORES, LABELS)[1].ravel(), numeric, atol=1e-5)


@pytest.mark.parametrize("loss", LOSSES)
def test_stable_at_any_score_size(loss):
    np.testing.assert_allclose(loss(SCORES - 1e6, LABELS)[0], loss(SCORES, LABELS)[0], atol=1e-8)
    assert all(np.isfinite(part).all() for part in loss(SCORES * 1e200, LABELS))


def test_the_additive_measure_is_the_papers():
    scores, label = np.array([[1.0, 2.0, 4.0]]), np.array([0])
    expected = -1 + np.log((np.exp(4) + np.exp(8)) / 2) / 2
    assert additive_measure(scores, label, 2.0)[0] == pytest.approx(expected)
    assert additive_measure(scores, label, np.inf)[0] == 3


@pytest.mark.parametrize("shift", [-100, 100])
def test_the_ratio_has_the_sign_of_the_additive_measure(shift):
    signs = (np.sign(f(SCORES + shift, LABELS, 2.0)[0]) for f in (additive_measure, ratio_measure))
    np.testing.assert_array_equal(*signs)


def test_a_margin_is_the_lead_at_which_the_loss_is_a_half():
    assert mce_loss(np.array([[0.7, 0.0]]), np.array([0]), 2, 1, margin=0.7)[0] == pytest.approx(
        0.5
    )
