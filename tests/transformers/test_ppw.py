import numpy as np
import pytest
from helpers import make_sequences
from sklearn.pipeline import make_pipeline

import skdfe as sk
from skdfe.criteria import Descent
from skdfe.transformers import _pools
from skdfe.transformers._aligning import align

PAPERS = {"shrinkage": 0, "sharpness": 1}


def with_noise(X, n=3):
    rng = np.random.default_rng(0)
    return [np.hstack([x, rng.normal(size=(len(x), n))]) for x in X]


def discriminant_of(model, X, y, monkeypatch):
    problems, run = [], Descent.run
    monkeypatch.setattr(Descent, "run", lambda self, *p: problems.append(p) or run(self, *p))
    model.fit(X, y)
    return problems[-1][0]


def test_a_pool_of_states_holds_their_gaussians_and_merges_the_closest(data):
    X, y = data
    aligner = sk.HMMClassifier(3)
    states, frames = aligner.fit(X, y).align(X, y).tied_states, np.vstack(X)
    model = sk.PPWeighter(9, aligner=aligner, max_iter=0, **PAPERS).fit(X, y)
    np.testing.assert_allclose(model.means_, [frames[states == s].mean(0) for s in range(9)])
    np.testing.assert_allclose(model.variances_, [frames[states == s].var(0) for s in range(9)])
    moments = np.array([[10, 10 * m, 10 * (m**2 + 1)] for m in (0, 5, 5.5, 9)], dtype=float)
    assert _pools._merged(moments, 3, 0.01, np.ones(1))[:, 0].tolist() == [10, 20, 10]


def test_shrinkage_and_sharpness(data):
    plain = sk.PPWeighter(9, max_iter=0, **PAPERS).fit(*data)
    soft = sk.PPWeighter(9, max_iter=0, shrinkage=0, sharpness=0.25).fit(*data)
    np.testing.assert_allclose(4 * soft.transform(data[0]).frames, plain.transform(data[0]).frames)
    shrunk = sk.PPWeighter(9, max_iter=0, shrinkage=0.5).fit(*data)
    np.testing.assert_allclose(2 * shrunk.variances_, plain.variances_ + plain.variances_.mean(0))


def test_a_joint_pool_makes_the_semi_continuous_system_likelier(data):
    def likelihood(pool):
        codebook = sk.PPWeighter(6, pool=pool, max_iter=0, **PAPERS)
        return make_pipeline(codebook, sk.HMMClassifier()).fit(*data)[-1].log_likelihood_curve_[-1]

    assert likelihood("joint") > likelihood("frames") + 0.03


@pytest.mark.parametrize("pool", ["states", "frames", "joint"])
@pytest.mark.parametrize("discriminant", ["mixture", "hmm"])
def test_noise_gets_the_lower_exponents(pool, discriminant):
    X, y = make_sequences(per_class=40, noise=0.8)
    model = sk.PPWeighter(8, pool=pool, discriminant=discriminant).fit(with_noise(X), y)
    assert model.weights_[4:].mean() < model.weights_[:4].mean()
    assert model.weights_.mean() == pytest.approx(1)


def test_a_refit_spends_the_gaussians_on_the_features_that_matter():
    X, y = make_sequences(per_class=40, noise=0.8)

    def spread_over_noise(n_refits):
        model = sk.PPWeighter(24, pool="frames", eta=0.1, n_refits=n_refits)
        return model.fit(with_noise(X), y).means_[:, 4:].std()

    assert spread_over_noise(1) < 0.8 * spread_over_noise(0)


def test_a_unit_is_modelled_by_its_centre_state_and_scored_through_a_half_sine(data, monkeypatch):
    X, y = data
    aligner = sk.HMMClassifier(3)
    model = sk.PPWeighter(9, segments="units", n_refits=0, aligner=aligner, **PAPERS)
    discriminant = discriminant_of(model, X, y, monkeypatch)
    assert discriminant.mixtures.argmax(axis=1).tolist() == [1, 4, 7]
    pool = discriminant.gaussians
    densities = np.exp(pool.design(X[0], np.arange(len(X[0]))) @ pool.coefficients[:, 0].T)
    window = np.sin(np.pi * np.arange(1, len(X[0]) + 1) / (len(X[0]) + 1))
    expected = np.average(np.log(densities @ discriminant.mixtures.T), axis=0, weights=window)
    scores = discriminant.scores(pool, np.array([0]))[0][0]
    np.testing.assert_allclose(scores - scores[0], expected - expected[0])


def test_the_segmental_loop_aligns_with_the_weighted_system(data, monkeypatch):
    kinds = []
    for module in "_ppw", "_aligning":
        monkeypatch.setattr(
            f"skdfe.transformers.{module}.align",
            lambda a, X, y: kinds.append(X.kind) or align(a, X, y),
        )
    model = sk.PPWeighter(8, n_realignments=2, max_iter=2).fit(*data)
    assert (kinds, model.n_iter_) == (["features", "log_densities", "log_densities"], 6)


def test_the_states_of_one_unit_are_not_each_others_rivals(data, monkeypatch):
    model = sk.PPWeighter(9, n_refits=0, aligner=sk.HMMClassifier(3))
    discriminant = discriminant_of(model, *data, monkeypatch)
    classes = discriminant.variant_classes
    np.testing.assert_array_equal(classes, np.repeat([0, 1, 2], 3))
    np.testing.assert_array_equal(classes[discriminant.labels], data[1][discriminant.sequences])
