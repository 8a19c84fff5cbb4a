"""The float32 path against the float64 one, which the other tests hold to hmmlearn."""

import numpy as np
import pytest
from helpers import make_sequences

import skdfe as sk
from skdfe.criteria import mce_loss
from skdfe.criteria._objective import objective_of
from skdfe.features import RandomConvolutions
from skdfe.hmm import ParameterDiscriminant

TOLERANCE = 1e-4  # In log-likelihood per frame, as the manual states it.


def in_both_precisions(offset=0.0, **shape):
    X, y = make_sequences(**{"per_class": 25, "n_features": 19} | shape)
    single = [(x + offset).astype(np.float32) for x in X]
    return single, [x.astype(np.float64) for x in single], y


@pytest.mark.parametrize("offset", [0, 1e5])
@pytest.mark.parametrize(
    "arguments", [{}, {"n_mix": 3}, {"background": 2, "n_mix": 2}, {"topology": "ergodic"}], ids=str
)
def test_scores_and_paths(arguments, offset):
    single, double, y = in_both_precisions(offset, lengths=(2, 60))
    model, lengths = sk.HMMClassifier(3, **arguments).fit(double, y), [[len(x)] for x in single]
    gaps = (model.log_likelihood(single) - model.log_likelihood(double)) / lengths
    assert 0 < np.abs(gaps).max() < TOLERANCE
    assert np.mean(model.align(single, y).states != model.align(double, y).states) < 0.002


@pytest.mark.parametrize("length", [1900, 30_000])
def test_long_sequences(length):
    model = sk.HMMClassifier(3, 2).fit(*in_both_precisions(n_features=4)[1:])
    single, double, _ = in_both_precisions(n_features=4, per_class=2, lengths=(length, length + 9))
    gaps = model.log_likelihood(single) - model.log_likelihood(double)
    assert np.abs(gaps).max() / length < TOLERANCE


@pytest.mark.parametrize("offset", [0, 1e5])
@pytest.mark.parametrize("n_mix", [1, 2])
def test_training_ends_at_the_same_model(n_mix, offset):
    single, double, y = in_both_precisions(offset, per_class=100)
    a, b = (sk.HMMClassifier(3, n_mix, max_iter=4, tol=0).fit(X, y) for X in (single, double))
    np.testing.assert_allclose(a.log_likelihood_curve_, b.log_likelihood_curve_, atol=1e-3)
    np.testing.assert_allclose(
        a.models_[1].means_ - offset, b.models_[1].means_ - offset, atol=5e-3
    )
    np.testing.assert_allclose(a.models_[1].transmat_, b.models_[1].transmat_, atol=1e-3)


def test_the_gradient():
    single, double, y = in_both_precisions(noise=3.0)
    start, gradients = sk.HMMClassifier(3, 2).fit(double, y)._models, []
    for X in single, double:
        X, trained = sk.Sequences(np.vstack(X), [len(x) for x in X]), ("means", "transitions")
        discriminant = ParameterDiscriminant(start, X, y, np.log(np.ones(3) / 3), trained)
        with objective_of(discriminant, lambda *given: mce_loss(*given, 0.5, 2)) as objective:
            gradients += [
                objective.loss_and_gradient(np.zeros(discriminant.size), np.arange(75))[1]
            ]
    assert np.linalg.norm(gradients[0] - gradients[1]) < 0.01 * np.linalg.norm(gradients[1])


def test_random_filters_against_plain_convolution():
    X, _ = make_sequences(per_class=7, lengths=(5, 40))
    filters = RandomConvolutions(20).fit(X)
    table = filters.transform(X).reshape(len(X), 20, 2, 3)
    for i, k in np.ndindex(len(X), 20):
        x, step = X[i][:, filters.channels_[k]], filters.dilations_[k]
        x = np.diff(x, axis=0, prepend=x[:1]) if filters.on_slopes_[k] else x
        padded = np.pad(x, ((4 * step, 4 * step), (0, 0)))
        response = sum(padded[j * step :][: len(x)] @ filters.taps_[k, :, j] for j in range(9))
        leads = response - filters.thresholds_[k, 1]
        above, times = leads > 0, (np.arange(len(x)) + 0.5) / len(x) - 0.5
        excess, when = np.array([leads, times]) @ above / (above.sum() + 1)
        np.testing.assert_allclose(table[i, k, 1], [above.mean(), excess**0.5, when], atol=1e-3)
