import numpy as np
import pytest
from scipy.spatial.distance import cdist
from scipy.stats import norm
from sklearn.cluster import KMeans
from sklearn.pipeline import make_pipeline

import skdfe as sk


@pytest.mark.parametrize("size", [1, 7, 33])
def test_any_size_has_no_empty_cell_and_quantises_to_the_nearest(size):
    rng = np.random.default_rng(0)
    frames = np.vstack([np.zeros((500, 3)), rng.normal(size=(60, 3))])
    codebook = sk.VQCodebook(size).fit(frames)
    symbols = codebook.transform(frames).ravel()
    distances = cdist(frames, codebook.centers_, "sqeuclidean")
    np.testing.assert_array_equal(symbols, distances.argmin(axis=1))
    assert len(set(symbols)) == size
    assert (
        distances.min(axis=1).sum()
        < 1.6 * KMeans(size, n_init=5, random_state=0).fit(frames).inertia_
    )


def test_gaussian_codebook_emits_log_densities_of_a_fitted_mixture():
    rng = np.random.default_rng(0)
    frames = np.vstack([rng.normal(-4, 0.5, (400, 2)), rng.normal(4, 2, (400, 2))])
    codebook = sk.GaussianCodebook(2).fit(frames)
    np.testing.assert_allclose(np.sort(codebook.variances_[:, 0]), [0.25, 4], rtol=0.2)
    expected = norm.logpdf(frames[:, None], codebook.means_, np.sqrt(codebook.variances_)).sum(
        axis=2
    )
    np.testing.assert_allclose(codebook.transform(frames), expected)


def test_an_unseen_symbol_is_unlikely_but_possible():
    X = sk.Sequences([[0], [0], [1], [1]], [2, 2], kind="symbols", n_symbols=3)
    model = sk.HMMClassifier(2).fit(X, [0, 1])
    assert 0 < model.models_[0].emissionprob_[0, 2] < 0.1
    with pytest.raises(ValueError, match="Sequence 1 holds a symbol"):
        model.predict([[[2]], [[3]]])


def test_scaling_changes_a_discrete_system_but_not_a_gaussian_one(data):
    X, y = data
    scaled = [x * [30, 1, 1, 1] for x in X]
    for steps, changes in ([sk.VQCodebook(8)], True), ([], False):
        a, b = (
            make_pipeline(*steps, sk.HMMClassifier(3)).fit(Z, y).predict(Z) for Z in (X, scaled)
        )
        assert (a != b).any() == changes


def test_mvq_score_is_quantisation_plus_generation(data):
    X, y = data
    codebook = sk.MVQCodebook(3).fit(X, y)
    codes = codebook.transform(X)
    total = sk.HMMClassifier(3, quantization_weight=0.4, tol=0).fit(codes, y).log_likelihood(codes)
    for k in range(3):
        symbols = sk.Sequences(codes.frames[:, [k]], codes.lengths, kind="symbols", n_symbols=3)
        generation = sk.HMMClassifier(3, tol=0).fit(symbols, y).log_likelihood(symbols)[:, k]
        np.testing.assert_allclose(total[:, k], 0.4 * codebook.log_likelihood(X)[:, k] + generation)


def test_the_quantisation_score_is_the_papers(data):
    X, y = data
    codebook = sk.MVQCodebook(3, criterion="ml").fit(X, y)

    def distortion(frames):
        return cdist(frames, codebook.centers_[0], "sqeuclidean").min(axis=1).mean()

    mean = distortion(np.vstack(X[::3]))
    expected = -4 * len(X[1]) / 2 * (np.log(2 * np.pi * mean / 4) + distortion(X[1]) / mean)
    assert codebook.log_likelihood(X)[1, 0] == pytest.approx(expected)


def test_variances_move_only_when_trained(data):
    start, fixed, trained = (
        sk.MVQCodebook(2, **k).fit(*data).variances_
        for k in ({"criterion": "ml"}, {}, {"variance": "trained"})
    )
    np.testing.assert_array_equal(fixed, start)
    assert not np.allclose(trained, start)


@pytest.mark.parametrize(
    "codebook", [sk.VQCodebook(4), sk.PPWeighter(4), sk.MVQCodebook(2)], ids=str
)
@pytest.mark.parametrize("step", [sk.HDATransformer(), sk.Deltas(), sk.MCEHMMClassifier()], ids=str)
def test_a_wrong_order_names_the_right_one(codebook, step, data):
    with pytest.raises(ValueError, match=f"features, {type(step).__name__}"):
        make_pipeline(codebook, step).fit(*data)


def test_emission_must_match_the_frames(data):
    X, y = data
    with pytest.raises(ValueError, match="need emission='discrete'"):
        make_pipeline(sk.VQCodebook(4), sk.HMMClassifier(emission="gaussian")).fit(X, y)
    with pytest.raises(ValueError, match="Put VQCodebook first"):
        sk.HMMClassifier(emission="discrete").fit(X, y)
    plain = list(sk.VQCodebook(4).fit_transform(X))
    assert sk.HMMClassifier(emission="discrete").fit(plain, y).models_[0].emissionprob_.shape == (
        5,
        4,
    )
