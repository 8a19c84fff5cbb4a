import numpy as np
import pytest
from helpers import discriminative, make_sequences, output_of
from sklearn import clone

import skdfe as sk

BY_LIKELIHOOD = [
    sk.HMMClassifier(3, 2),
    sk.HDATransformer(3, covariance_type="tied"),
    sk.ContextDependentClassifier(),
]


@pytest.mark.parametrize("estimator", BY_LIKELIHOOD, ids=str)
def test_a_weight_is_as_many_copies(estimator, data):
    (X, y), weights = data, np.random.default_rng(0).integers(0, 4, 36)
    copies = np.repeat(np.arange(36), weights)
    repeated = clone(estimator).fit([X[i] for i in copies], y[copies])
    weighted = clone(estimator).fit(X, y, sample_weight=weights)
    np.testing.assert_allclose(output_of(weighted, X), output_of(repeated, X), rtol=1e-4, atol=1e-5)


@pytest.mark.parametrize("estimator", discriminative(), ids=str)
def test_class_weight_is_a_sample_weight(estimator, data):
    X, y = data
    by_class = output_of(clone(estimator).set_params(class_weight={0: 5}).fit(X, y), X)
    by_sample = output_of(clone(estimator).fit(X, y, sample_weight=1 + 4 * (y == 0)), X)
    np.testing.assert_allclose(by_class, by_sample)
    assert not np.allclose(by_class, output_of(clone(estimator).fit(X, y), X))


def test_mce_keeps_a_rare_class_under_uniform_priors():
    X, y = make_sequences(2, 150, noise=3)
    kept = np.flatnonzero((y == 0) | (np.arange(len(y)) < 12))
    rare = make_sequences(2, 100, noise=3, seed=1)[0][1::2]
    ml, mce = (
        kind(3, priors="uniform").fit([X[i] for i in kept], y[kept]).predict(rare).mean()
        for kind in (sk.HMMClassifier, sk.MCEHMMClassifier)
    )
    assert mce > 0.8 * ml > 0.2
