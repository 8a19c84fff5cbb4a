import numpy as np
import pytest
from scipy.spatial.distance import cdist
from scipy.special import log_softmax
from scipy.stats import norm
from sklearn.base import clone
from sklearn.cluster import KMeans
from sklearn.datasets import load_iris
from sklearn.model_selection import cross_val_score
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
    codebook = sk.MVQCodebook(3, criterion="ml", shrinkage=0, standardize=False).fit(X, y)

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


def test_the_distortion_runs_from_the_variance_to_that_of_the_centres():
    frames = np.random.default_rng(0).normal(size=(300, 2))
    codebook = sk.VQCodebook(6).fit(frames)
    last = cdist(frames, codebook.centers_, "sqeuclidean").min(axis=1).mean()
    assert len(codebook.loss_curve_) == len([1, 2, 4, 6])
    np.testing.assert_allclose(codebook.loss_curve_[::3], [frames.var(axis=0).sum(), last])


@pytest.mark.parametrize(
    ("codebook", "emission"),
    [
        (sk.VQCodebook(8), "discrete"),
        (sk.GaussianCodebook(8), "semicontinuous"),
        (sk.PPWeighter(8), "semicontinuous"),
        (sk.MVQCodebook(2), "mvq"),
    ],
)
def test_a_table_of_codes_picks_its_emission(codebook, emission, tmp_path):
    X, y = load_iris(return_X_y=True)
    expected = make_pipeline(codebook, sk.HMMClassifier()).fit(X[:, None], y)
    for _ in ("computed", "from the cache"):
        model = make_pipeline(codebook, sk.HMMClassifier(), memory=str(tmp_path)).fit(X, y)
        assert model[-1].emission_ == emission
        np.testing.assert_allclose(model.predict_proba(X), expected.predict_proba(X[:, None]))


def test_what_is_computed_from_a_table_of_codes_is_plain_features():
    X, y = load_iris(return_X_y=True)
    codes = sk.GaussianCodebook(4).fit_transform(X)
    assert type(np.exp(codes)) is np.ndarray
    assert type(codes.sum()) is np.float64
    assert sk.HMMClassifier().fit(codes[:, :2], y).emission_ == "gaussian"
    with pytest.raises(ValueError, match="handed the codes of GaussianCodebook"):
        sk.HDATransformer().fit(codes, y)


def test_symbols_survive_a_splitter_and_warn_once_they_are_plain():
    X, y = load_iris(return_X_y=True)
    codes = sk.VQCodebook(8).fit_transform(X)
    assert cross_val_score(sk.HMMClassifier(), codes, y, cv=3).min() > 0.8
    with pytest.warns(UserWarning, match="emission='discrete'"):
        sk.HMMClassifier().fit(np.array(codes), y)


def test_the_variance_can_follow_the_distortion(data):
    X, y = data
    model = sk.MVQCodebook(3, variance="distortion").fit(X, y)
    for label, (centers, variance) in enumerate(zip(model.centers_, model.variances_, strict=True)):
        frames = np.vstack(X[label::3])
        assert variance == pytest.approx(
            (((frames[:, None] - centers) / model.scale_) ** 2).mean(2).min(1).mean()
        )


@pytest.mark.parametrize("normalization", ["none", "posterior", "total"])
@pytest.mark.parametrize("last", [sk.MVQCodebook(3), sk.HMMClassifier(3, criterion="mmi")], ids=str)
def test_the_mmi_loss_is_the_papers_and_the_trained_model_is_kept(last, normalization, data):
    X, y = data
    passes = "max_iter" if isinstance(last, sk.MVQCodebook) else "mmi_iter"
    X = X if passes == "max_iter" else sk.VQCodebook(8).fit_transform(X)
    lengths = np.array([len(x) for x in X])
    model = clone(last).set_params(time_normalization=normalization, beta=1)

    def loss(model):
        scores = model.log_likelihood(X) / (1 if normalization == "none" else lengths[:, None])
        surprises = -log_softmax(scores, axis=1)[range(len(y)), y]
        return np.average(surprises, weights=lengths if normalization == "posterior" else None)

    start = clone(model).set_params(eta=1e-12, **{passes: 1}).fit(X, y)
    assert start.loss_curve_[0] == pytest.approx(loss(start))
    assert loss(model.fit(X, y)) < 0.97 * loss(start)


def test_few_frames_for_each_centre_give_a_variance_near_the_held_out_distortion():
    frames, y = np.random.default_rng(0).normal(size=(1040, 2)), np.arange(40) % 2
    model = sk.MVQCodebook(criterion="ml").fit(frames[:40], y)
    for centers, variance in zip(model.centers_, model.variances_, strict=True):
        held_out = ((frames[40:, None] - centers) ** 2).mean(axis=2).min(axis=1).mean()
        assert 0.3 * held_out < variance < 2 * held_out


def test_a_codebook_of_wide_frames_finds_planted_centres(monkeypatch):
    monkeypatch.setattr("skdfe.codebooks._lbg._MAX_VALUES", 1)  # The early splits see a sample.
    rng, cells = np.random.default_rng(0), np.arange(1000) % 4
    planted = 1000 + np.outer([-3, -2, 2, 3], rng.normal(size=384))
    frames = (planted[cells] + 0.1 * rng.normal(size=(1000, 384))).astype(np.float32)
    centers = sk.VQCodebook(4).fit(frames).centers_
    assert np.abs(centers[:, None] - planted).max(axis=2).min(axis=0).max() < 0.05
