import warnings

import numpy as np
import pytest
from helpers import make_sequences
from hmmlearn.hmm import CategoricalHMM, GaussianHMM, PoissonHMM
from scipy.fft import dct
from scipy.linalg import subspace_angles
from scipy.special import softmax
from sklearn.base import clone
from sklearn.datasets import load_wine
from sklearn.exceptions import NotFittedError
from sklearn.naive_bayes import GaussianNB
from sklearn.pipeline import make_pipeline

import skdfe as sk
from skdfe.base import steps_of


def test_on_a_table_it_is_naive_bayes():
    X, y = load_wine(return_X_y=True)
    ours = sk.HMMClassifier(variance_floor=0).fit(X, y)
    theirs = GaussianNB(var_smoothing=0).fit(X, y)
    np.testing.assert_allclose(ours.predict_log_proba(X), theirs.predict_log_proba(X), atol=1e-8)


def test_passes_priors_and_floor(data):
    X, y = data
    model = sk.HMMClassifier(3, 3, max_iter=30, tol=0, priors=[1, 1, 2], variance_floor=0.6).fit(
        X, y
    )
    assert model.n_iter_ == 30
    assert np.diff(model.log_likelihood_curve_).min() > -1e-6
    assert sk.HMMClassifier(3, tol=0.1).fit(X, y).n_iter_ < 5
    np.testing.assert_allclose(
        model.predict_proba([X[0][:1]]),
        softmax(model.log_likelihood([X[0][:1]]) + np.log([1, 1, 2])),
    )
    assert (model.models_[0].covars_ / np.vstack(X).var(axis=0)).min() == pytest.approx(0.6)


def test_the_start_is_equal_segments():
    x = np.arange(6.0).reshape(-1, 1)
    model = sk.HMMClassifier(3, max_iter=0).fit([x, -x], [0, 1])
    np.testing.assert_allclose(model.models_[0].means_.ravel(), [0.5, 2.5, 4.5])


def test_an_ergodic_model_learns_a_rhythm():
    rng = np.random.default_rng(0)
    periods = [2, 6] * 10
    X = [
        (np.arange(p, 48 + p) + rng.integers(12)) // p % 2 + rng.normal(0, 0.1, 48) for p in periods
    ]
    X = [x.reshape(-1, 1) for x in X]
    assert sk.HMMClassifier(2, topology="ergodic").fit(X, periods).score(X, periods) == 1


def test_refitting_replaces_the_models(data):
    model = sk.HMMClassifier(2).fit(*data)
    assert model.models_[0].n_components == 2
    assert model.set_params(n_states=3).fit(*data).models_[0].n_components == 3


def test_a_template_without_a_kernel(data):
    X, y = data
    counts = [np.random.default_rng(0).poisson(np.exp(x / 2)) for x in X]
    model = sk.HMMClassifier(hmm=PoissonHMM(2)).fit(counts, y)
    assert model.log_likelihood(counts)[4, 1] == model.models_[1].score(counts[4])
    assert model.align(counts, y)[4].tolist() == model.models_[1].predict(counts[4]).tolist()


def test_a_template_keeps_its_preset_transitions(data):
    template = GaussianHMM(2, init_params="mc")
    template.startprob_, template.transmat_ = np.array([1.0, 0]), np.array([[0.5, 0.5], [0, 1]])
    assert sk.HMMClassifier(hmm=template).fit(*data).models_[0].transmat_[1, 0] == 0


def test_from_hmmlearn_with_models_of_different_sizes(data):
    X, _ = data
    models = {
        name: GaussianHMM(n, random_state=0).fit(np.vstack(X[n::3]))
        for name, n in [("z", 2), ("a", 3)]
    }
    classifier = sk.HMMClassifier.from_hmmlearn(models)
    np.testing.assert_allclose(
        classifier.log_likelihood(X[:1])[0], [models[k].score(X[0]) for k in "az"]
    )
    with pytest.raises(ValueError, match="model of q is unusable: it is not fitted"):
        sk.HMMClassifier.from_hmmlearn({"q": GaussianHMM()})


def test_a_zero_feature_weight_removes_the_feature(data):
    X, y = data
    fewer = [x[:, :3] for x in X]
    weighted = sk.HMMClassifier(feature_weights=[1, 1, 1, 0]).fit(X, y).log_likelihood(X)
    np.testing.assert_allclose(weighted, sk.HMMClassifier().fit(fewer, y).log_likelihood(fewer))


@pytest.mark.parametrize("part", ["means", "variances", "weights", "transitions", "exponents"])
def test_mce_trains_only_what_is_chosen(part, data):
    def parameters(classifier):
        model = classifier.models_[0]
        values = (
            model.means_,
            model.covars_,
            model.weights_,
            model.transmat_,
            classifier.feature_weights_,
        )
        return dict(
            zip(["means", "variances", "weights", "transitions", "exponents"], values, strict=True)
        )

    start, trained = (
        parameters(sk.MCEHMMClassifier(3, 2, update=(part,), max_iter=n).fit(*data)) for n in (0, 3)
    )
    assert [name for name in start if not np.allclose(start[name], trained[name])] == [part]


def test_untrained_state_transforms_score_as_dct_features_do():
    X, y = make_sequences(n_features=6)
    cepstra = sk.Deltas(1, 2, method="difference").fit_transform(
        [dct(x, norm="ortho")[:, :3] for x in X]
    )
    transformed = sk.TransformedHMMClassifier(3, 3, 2, max_iter=0).fit(X, y).log_likelihood(X)
    np.testing.assert_allclose(
        transformed, sk.MCEHMMClassifier(3, 2, max_iter=0).fit(cepstra, y).log_likelihood(cepstra)
    )


@pytest.mark.parametrize("tying", ["state", "component"])
def test_components_share_a_transform_only_when_tied(tying, data):
    transforms = sk.TransformedHMMClassifier(3, 3, 2, tying=tying).fit(*data).models_[0].transforms_
    assert np.allclose(transforms[:, 0], transforms[:, 1]) == (tying == "state")
    assert not np.allclose(transforms[0], transforms[1])


@pytest.mark.parametrize("shrinkage", [0, 0.6])
@pytest.mark.parametrize("n_mix", [1, 2])
@pytest.mark.parametrize("kind", ["diag", "full"])
def test_reduced_rank_finds_the_planted_subspace_and_never_falls(kind, n_mix, shrinkage):
    X, y = make_sequences(per_class=60, n_features=2, noise=0.4)
    rng = np.random.default_rng(1)
    mixing = rng.normal(size=(5, 5))
    X = [np.hstack([x, rng.normal(size=(len(x), 3))]) @ mixing for x in X]
    model = sk.ReducedRankHMMClassifier(
        2, 3, n_mix, covariance_type=kind, shrinkage=shrinkage, tol=0
    ).fit(X, y)
    curve = model.log_likelihood_curve_
    assert np.diff(curve).min() > -1e-9
    assert curve[-1] > curve[0]
    assert subspace_angles(mixing @ model.components_.T, np.eye(5, 2)).max() < 0.15
    assert model.transform(X).n_features == 2


def test_contexts_separate_what_one_model_blurs():
    """Each class has two variants, chosen by its left neighbour, in the pattern of XOR."""
    rng = np.random.default_rng(0)
    y, left = rng.integers(2, size=(2, 200))
    X = [rng.normal([side, side ^ label], 0.2, (5, 2)) for label, side in zip(y, left, strict=True)]
    model = sk.ContextDependentClassifier(min_frames=100)
    assert model.fit(X, y).score(X, y) < 0.7
    assert model.fit(X, y, contexts=np.column_stack([left, 0 * left])).score(X, y) == 1
    assert model.owners_.tolist() == [0, 0, 1, 1]
    alignment, variants = model.align(X), model.estimator_.align(X)
    np.testing.assert_array_equal(alignment.words, y)
    np.testing.assert_array_equal(alignment.states, variants.states)
    np.testing.assert_array_equal(model.align(X, 1 - y).words, 1 - y)
    model.set_params(estimator=make_pipeline(sk.Deltas(0), sk.HMMClassifier(3)))
    model.fit(X, y, contexts=np.column_stack([left, 0 * left]))
    np.testing.assert_array_equal(model.align(X).states, alignment.states)


def test_cloning_keeps_what_was_set_on_the_template():
    template = GaussianHMM(2)
    template.transmat_ = np.eye(2)
    np.testing.assert_array_equal(clone(sk.HMMClassifier(hmm=template)).hmm.transmat_, np.eye(2))


def test_a_bare_sequence_warns_and_a_failed_fit_leaves_it_unfitted(data):
    X, y = data
    model = sk.HMMClassifier().fit(X, y)
    with pytest.warns(UserWarning, match=r"pass \[X\]"):
        model.predict(X[0])
    with pytest.raises(ValueError, match=r"missing .* sequence 1"):
        model.fit(X, ["a", np.nan, *"ab" * 17])
    with pytest.raises(NotFittedError):
        model.predict(X)


def test_a_categorical_template_takes_plain_symbols_without_a_warning():
    X = list(np.random.default_rng(0).integers(4, size=(8, 30, 1)))
    model = sk.HMMClassifier(hmm=CategoricalHMM(2)).fit(X, [0, 1] * 4)
    with warnings.catch_warnings(action="error"):
        assert model.predict(X).shape == (8,)


@pytest.mark.parametrize("algorithm", ["viterbi", "map"])
def test_a_template_aligns_by_its_own_algorithm(algorithm, data):
    X, y = data
    model = sk.HMMClassifier(hmm=GaussianHMM(3, algorithm=algorithm)).fit(X, y)
    expected = [model.models_[label].predict(x) for x, label in zip(X, y, strict=True)]
    np.testing.assert_array_equal(model.align(X, y).states, np.concatenate(expected))


@pytest.mark.parametrize(
    "inner",
    [
        sk.MCEHMMClassifier(3),
        sk.TransformedHMMClassifier(3, 3),
        make_pipeline(sk.Deltas(), sk.MCEHMMClassifier(3)),
    ],
    ids=str,
)
def test_the_variants_of_a_class_are_not_each_others_rivals(inner):
    """The contexts mean nothing, so as rivals half of the variants' sequences would be errors."""
    X, y = make_sequences(per_class=30, noise=0.3)
    contexts = np.column_stack([np.arange(90) % 2, np.zeros(90)])
    model = sk.ContextDependentClassifier(inner, min_frames=50).fit(X, y, contexts)
    assert len(model.owners_) == 6
    assert steps_of(model.estimator_)[-1].loss_curve_[0] < 0.1
