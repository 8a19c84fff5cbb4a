import numpy as np
import pytest
from helpers import make_sequences
from scipy.stats import norm
from sklearn.pipeline import make_pipeline

import skdfe as sk
from skdfe.transformers._aligning import AlignedSegments
from skdfe.transformers._distances import SphericalDiscriminant


@pytest.fixture
def noisy():
    """The last two of six features are noise."""
    X, y = make_sequences(per_class=40)
    rng = np.random.default_rng(5)
    return [np.hstack([x, rng.normal(size=(len(x), 2))]) for x in X], y


@pytest.mark.parametrize(
    "estimator", [sk.MCELinearTransform(structure="diagonal"), sk.PPWeighter(16)], ids=str
)
def test_noise_gets_the_least_weight_and_the_scale_is_fixed(estimator, noisy):
    weights = estimator.fit(*noisy).weights_
    assert weights[4:].mean() < 0.9 * weights[:4].mean()
    assert np.mean(weights ** (1 if isinstance(estimator, sk.PPWeighter) else 2)) == pytest.approx(
        1
    )


def test_a_reducing_diagonal_transform_drops_the_noise(noisy):
    components = sk.MCELinearTransform(3, structure="diagonal").fit(*noisy).components_
    assert np.count_nonzero(components[:, :4]) == np.count_nonzero(components) == 3


@pytest.mark.parametrize("discriminant", ["hmm", "distance"])
@pytest.mark.parametrize(
    "init", ["identity", "standardize", "pca", "lda", "hda", np.eye(3, 4) + 0.1]
)
def test_every_start_trains(init, discriminant, data):
    model = sk.MCELinearTransform(3, init=init, discriminant=discriminant, batch_size=1000).fit(
        *data
    )
    assert model.components_.shape == (3, 4)
    assert model.loss_curve_[-1] < model.loss_curve_[0]


def test_untrained_it_is_its_start(data):
    X, y = data
    given = np.arange(1.0, 9).reshape(2, 4)
    for init, expected in [
        ("identity", np.eye(4)),
        ("auto", np.diag(1 / np.vstack(X).std(0))),
        (given, given),
    ]:
        np.testing.assert_allclose(
            sk.MCELinearTransform(init=init, max_iter=0).fit(X, y).components_, expected
        )


def test_the_windowed_score_is_the_papers():
    X, y = make_sequences(per_class=1)
    packed = sk.Sequences(np.vstack(X), [len(x) for x in X])
    segments = AlignedSegments.cut(
        packed, sk.Alignment.from_paths([[0] * len(x) for x in X], y), "units"
    )
    weights = np.array([1, 2, 0.5, 1])
    discriminant = SphericalDiscriminant(
        np.diag(weights), segments, np.zeros(4), np.ones(4), True, y >= 0, shared_variance=False
    )
    windows = [np.sin(np.pi * np.arange(1, len(x) + 1) / (len(x) + 1)) for x in X]
    mean = np.average(X[1] * weights, 0, windows[1])
    spread = np.sqrt(np.average((X[1] * weights - mean) ** 2, 0, windows[1]).mean())
    expected = np.average(norm.logpdf(X[0] * weights, mean, spread).sum(axis=1), 0, windows[0])
    assert discriminant.scores(weights**2, y)[0][0, 1] - 2 * np.log(2 * np.pi) == pytest.approx(
        expected
    )


def test_realignment_refits_a_discrete_aligner_on_the_weighted_frames(noisy):
    aligner = make_pipeline(sk.VQCodebook(16), sk.HMMClassifier(3))
    once, thrice = (
        sk.MCELinearTransform(structure="diagonal", aligner=aligner, n_realignments=n).fit(*noisy)
        for n in (0, 2)
    )
    assert thrice.n_iter_ == 3 * once.n_iter_
    assert thrice.loss_curve_[-1] < once.loss_curve_[-1]


def test_exponents_of_one_reproduce_the_gaussian_codebook(data):
    X, y = data
    plain = sk.GaussianCodebook(8).fit_transform(X).frames
    untrained = sk.PPWeighter(8, pool="frames", shrinkage=0, sharpness=1, max_iter=0)
    np.testing.assert_allclose(untrained.fit_transform(X, y).frames, plain)
    model = sk.PPWeighter(8).fit(X, y)
    partials = norm.logpdf(X[0][:, None], model.means_, np.sqrt(model.variances_))
    np.testing.assert_allclose(model.transform(X)[0], model.sharpness * partials @ model.weights_)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"structure": "diagonal", "init": "pca"}, "square, diagonal start"),
        ({"structure": "diagonal", "discriminant": "hmm"}, "discriminant must be"),
        ({"init": np.ones((2, 3))}, r"shape \(2, 4\)"),
        ({"aligner": sk.Deltas()}, "must have an align method"),
    ],
)
def test_impossible_combinations(arguments, message, data):
    with pytest.raises(ValueError, match=message):
        sk.MCELinearTransform(**arguments).fit(*data)


@pytest.mark.parametrize(("init", "covariance_type"), [("lda", "tied"), ("hda", "diag")])
def test_a_projection_as_the_start_is_that_of_the_transformer(init, covariance_type, data):
    start = sk.MCELinearTransform(2, init=init, max_iter=0).fit(*data)
    expected = sk.HDATransformer(2, covariance_type=covariance_type).fit(*data)
    np.testing.assert_allclose(start.components_, expected.components_, atol=1e-3)
