"""Discriminative training from another classifier's models."""

import numpy as np
import pytest
from helpers import make_sequences
from hmmlearn.hmm import GMMHMM, GaussianHMM
from sklearn.base import clone
from sklearn.frozen import FrozenEstimator
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import make_pipeline

import skdfe as sk

X, Y = make_sequences(noise=2)
BOTH = pytest.mark.parametrize("kind", [sk.MCEHMMClassifier, sk.TransformedHMMClassifier])


def hmmlearn_models(template):
    parts = {k: [x for x, label in zip(X, Y, strict=True) if label == k] for k in range(3)}
    return {k: clone(template).fit(np.vstack(own), list(map(len, own))) for k, own in parts.items()}


@pytest.mark.parametrize(
    "template",
    [GaussianHMM(2), GaussianHMM(3, "spherical"), GMMHMM(2, 2, n_iter=2)],
    ids=["diag", "spherical", "mixtures"],
)
def test_training_begins_at_a_users_hmmlearn_models(template):
    models = hmmlearn_models(template.set_params(random_state=0))
    start = sk.HMMClassifier.from_hmmlearn(models)
    untrained = clone(sk.MCEHMMClassifier(start=start, max_iter=0)).fit(X, Y)
    theirs = [[model.score(x) for model in models.values()] for x in X]
    np.testing.assert_allclose(untrained.log_likelihood(X), theirs)
    trained = sk.MCEHMMClassifier(start=start).fit(X, Y)
    assert trained.score(X, Y) > untrained.score(X, Y)
    ours = [[model.score(x) for model in trained.models_] for x in X]
    np.testing.assert_allclose(trained.log_likelihood(X), ours)
    np.testing.assert_allclose(start.log_likelihood(X), theirs)


@BOTH
def test_an_unfitted_start_gives_what_the_same_arguments_give(kind):
    shape = {"n_states": 2, "n_mix": 2, "variance_floor": 0.3, "background": 1}
    start = sk.HMMClassifier(**shape)
    model = kind(start=start).fit(X, Y)
    np.testing.assert_allclose(model.predict_proba(X), kind(**shape).fit(X, Y).predict_proba(X))
    assert model.has_background()
    assert not hasattr(start, "classes_")


def test_a_search_as_the_start_gets_the_groups():
    groups = np.arange(len(Y)) // 3 % 4
    model = sk.MCEHMMClassifier(start=sk.HMMClassifierCV(), max_iter=0).fit(X, Y, groups=groups)
    alone = sk.HMMClassifierCV().fit(X, Y, groups=groups)
    assert alone.best_params_ != sk.HMMClassifierCV().fit(X, Y).best_params_
    np.testing.assert_allclose(model.log_likelihood(X), alone.log_likelihood(X))


@BOTH
@pytest.mark.parametrize(
    "wrap", [lambda m: m, FrozenEstimator, lambda m: GridSearchCV(m, {}, cv=2).fit(X, Y)]
)
def test_a_fitted_start_gives_its_structure(kind, wrap):
    start = wrap(sk.HMMClassifier(2, 3, topology="ergodic").fit(X, Y))
    model = clone(kind(start=start)).fit(X, Y)
    assert model.models_[0].weights_.shape == (2, 3)
    assert model.models_[0].transmat_[1, 0] > 0
    assert model.score(X, Y) > 0.9


@BOTH
@pytest.mark.parametrize(
    ("start", "message"),
    [
        (sk.HMMClassifier(covariance_type="full"), "diagonal"),
        (make_pipeline(sk.Deltas(), sk.HMMClassifier()), "other steps outside"),
        (sk.HMMClassifier().fit(X, Y + 1), r"classes \[1, 2, 3\]"),
        (sk.HMMClassifier().fit([x[:, :3] for x in X], Y), "3 features"),
    ],
)
def test_a_start_that_cannot_serve_is_refused(kind, start, message):
    with pytest.raises(ValueError, match=message):
        kind(start=start).fit(X, Y)


def test_a_search_over_a_fitted_start_warns():
    with pytest.warns(UserWarning, match="start__n_states has no effect"):
        sk.MCEHMMClassifier(start=sk.HMMClassifier().fit(X, Y)).set_params(start__n_states=2)


def test_the_automatic_slope_follows_the_scores_scale():
    """Each feature twice doubles every lead, since a diagonal Gaussian counts both."""
    model = sk.MCEHMMClassifier(1, beta=np.inf, priors="uniform")
    once, twice = (clone(model).fit([np.tile(x, n) for x in X], Y).alpha_ for n in (1, 2))
    assert once == pytest.approx(2 * twice)
    assert model.set_params(alpha=0.7).fit(X, Y).alpha_ == 0.7
