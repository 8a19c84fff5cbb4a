"""The kernels with a sequence or a frame in each lane, against scalar code and plain NumPy."""

from dataclasses import replace

import numpy as np
import pytest
from helpers import make_sequences
from scipy.special import logsumexp

import skdfe as sk
from skdfe._numerics import N_LANES, exp, lean_kernel, load, log, store
from skdfe.hmm import ClassModels, expectation, flat_gaussians
from skdfe.hmm.emissions._mixtures import Mixtures
from skdfe.hmm.kernels import Visits
from skdfe.hmm.trellis import _graph
from skdfe.hmm.trellis._trellis import LaneTrellis, Trellis

both_precisions = pytest.mark.parametrize(
    ("dtype", "tolerance"), [(np.float32, 2e-3), (np.float64, 1e-7)]
)


@lean_kernel
def exps_and_logs(small, large):
    for first in range(0, len(small), N_LANES):
        store(small, first, exp(load(small, first)))
        store(large, first, log(load(large, first)))


@pytest.mark.parametrize(("dtype", "tolerance"), [(np.float32, 1e-6), (np.float64, 1e-13)])
def test_exp_and_log(dtype, tolerance):
    small = np.append(np.linspace(-19, 0, 4093), [-1e30, -np.inf, np.nan]).astype(dtype)
    large = np.geomspace(1, 1e4, 4096).astype(dtype)
    exps, logs = small.copy(), large.copy()
    exps_and_logs(exps, logs)
    np.testing.assert_allclose(exps[:-3], np.exp(small[:-3].astype(float)), rtol=tolerance)
    np.testing.assert_array_equal(exps[-3:], 0)
    np.testing.assert_allclose(logs, np.log(large.astype(float)), rtol=tolerance)


def dense(visits, shape):
    table = np.zeros(shape)
    np.add.at(table, visits[:2], visits.weights)
    return table


@both_precisions
@pytest.mark.parametrize("viterbi", [False, True])
@pytest.mark.parametrize(
    ("topology", "size", "background"),
    [("left-to-right", 1, 0), ("left-to-right", 4, 2), ("skip", 5, 0), ("ergodic", 3, 1)],
)
def test_the_two_trellises_agree(topology, size, background, viterbi, dtype, tolerance):
    rng = np.random.default_rng(0)
    flat = flat_gaussians(np.eye(2), np.zeros(3 * size + background))
    models = ClassModels.untrained(np.full(3, size), topology, flat, background)
    log_transitions = models.log_transitions + rng.normal(size=models.transitions.shape)
    lengths = np.append(rng.integers(1, 30, 12), [1, 8, 9])
    emissions = 3 * rng.normal(size=(lengths.sum(), models.n_states)).astype(dtype)
    emissions[rng.random(emissions.shape) < 0.02] = -np.inf
    slopes = rng.normal(size=(len(lengths), 3)) * (rng.random((len(lengths), 3)) < 0.7)
    results = []
    for kind, values in (LaneTrellis, emissions), (Trellis, emissions.astype(float)):
        trellis = kind(models.graph, log_transitions, values, lengths, viterbi)
        scores = trellis.scores(models.first_nodes)
        visits, counts = trellis.trace(slopes, models.first_nodes)
        results.append([scores, dense(visits, (lengths.sum(), len(models.owners))), counts])
    assert np.isfinite(results[1][0]).any()
    for found, expected in zip(*results, strict=True):
        np.testing.assert_allclose(found, expected, atol=tolerance, rtol=tolerance)


@both_precisions
@pytest.mark.parametrize("n_mix", [1, 3])
@pytest.mark.parametrize(("n_rows", "n_features"), [(1, 1), (15, 8), (17, 17), (64, 3)])
def test_diagonal_gaussians_equal_a_matrix_product(n_rows, n_features, n_mix, dtype, tolerance):
    rng = np.random.default_rng(1)
    frames = (5 + 3 * rng.normal(size=(n_rows + 1, n_features))).astype(dtype)
    gaussians = replace(
        flat_gaussians(5 + 3 * rng.normal(size=(9, n_features)), np.zeros(7)),
        weights=rng.dirichlet(np.ones(n_mix), 7),
        means=rng.normal(size=(7, n_mix, n_features)),
        covariances=rng.uniform(0.5, 2, (7, n_mix, n_features)),
        exponents=rng.uniform(0, 2, n_features),
    )
    rows, states = rng.permutation(n_rows) + 1, np.array([0, 2, 3, 6])
    found = gaussians.evaluate(frames, rows, states)
    parts = np.einsum("tp,smp->tsm", gaussians.design(frames, rows), gaussians.coefficients[states])
    np.testing.assert_allclose(found.log_emissions, logsumexp(parts, axis=2), atol=tolerance)
    np.testing.assert_array_equal(gaussians.log_emissions(frames, rows, states), found[0])
    visits = Visits(rng.integers(n_rows, size=40), rng.integers(4, size=40), rng.normal(size=40))
    plain = Mixtures.statistics(
        gaussians, Mixtures.evaluate(gaussians, frames, rows, states), visits
    )
    np.testing.assert_allclose(
        gaussians.statistics(found, visits), plain, 5 * tolerance, 5 * tolerance
    )


@both_precisions
@pytest.mark.filterwarnings("ignore:.*is reduced to")
@pytest.mark.parametrize("arguments", [{}, {"n_mix": 2, "background": 2}], ids=str)
def test_the_fused_pass_equals_the_separate_steps(arguments, dtype, tolerance, monkeypatch):
    X, y = make_sequences(n_classes=4, per_class=7, lengths=(2, 40))
    X = [x[:3] if label == 3 else x for x, label in zip(X, y, strict=True)]  # A smaller model.
    X = sk.Sequences(np.vstack(X).astype(dtype), [len(x) for x in X])
    models = sk.HMMClassifier(4, max_iter=1, **arguments).fit(X, y)._models
    X.weights, results = np.random.default_rng(0).uniform(0.1, 3, len(X)), []
    monkeypatch.setattr(ClassModels, "counted", None)  # The fused pass has no need of it.
    for _ in range(2):
        with expectation(X, models.own_blocks(X, y), None) as e_step:
            results.append([*e_step(models), models.best_path(X, y)])
        monkeypatch.undo()
        monkeypatch.setattr(_graph, "_LONGEST_IN_LANES", 0)
        X = X.with_frames(X.frames.astype(float))
    for found, expected in zip(*results, strict=True):
        np.testing.assert_allclose(found, expected, 5 * tolerance, 5 * tolerance)


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
def test_a_score_does_not_depend_on_the_other_sequences(dtype):
    X, y = make_sequences(lengths=(2, 40))
    X = [x.astype(dtype) for x in X]
    model = sk.HMMClassifier(2, 2, background=True, max_iter=1).fit(X, y)
    alone = np.vstack([model.log_likelihood([x]) for x in X[:9]])
    np.testing.assert_array_equal(alone, model.log_likelihood(X)[:9])
