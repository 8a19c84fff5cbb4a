"""The batched path against hmmlearn and against brute force."""

from itertools import product

import numpy as np
import pytest
from hmmlearn.hmm import GMMHMM, CategoricalHMM, GaussianHMM
from scipy.special import logsumexp
from scipy.stats import norm
from sklearn.pipeline import make_pipeline

import skdfe as sk
from skdfe.hmm._baum_welch import Block, baum_welch, expectation
from skdfe.hmm.kernels._scalar import log_add

COVARIANCES = ["diag", "spherical", "tied", "full"]


def test_log_add():
    for gap in [*np.linspace(0, 40, 4001), np.inf]:
        assert log_add(3.0, 3.0 - gap) == pytest.approx(np.logaddexp(3, 3 - gap), abs=1e-12)
    assert log_add(-np.inf, -np.inf) == -np.inf


def assert_agrees_with_hmmlearn(classifier, X, y):
    X = sk.Sequences(X.frames, X.lengths, kind=X.kind, n_symbols=X.n_symbols)
    expected = [[model.score(x) for model in classifier.models_] for x in X]
    np.testing.assert_allclose(classifier.log_likelihood(X), expected, rtol=1e-10, atol=1e-8)
    for x, label, path in zip(X, y, classifier.align(X, y), strict=True):
        model = classifier.models_[label]
        best, expected_path = model.decode(x)
        if X.kind == "features":
            np.testing.assert_array_equal(path, expected_path)
        else:  # Repeated symbols make ties.
            steps = np.log([model.startprob_[path[0]], *model.transmat_[path[:-1], path[1:]]])
            emitted = model._compute_log_likelihood(x)[range(len(x)), path]
            assert np.sum(steps + emitted) == pytest.approx(best, abs=1e-8)
    assert len(classifier.models_[0].sample(5, random_state=0)[0]) == 5


def with_short_sequences(X, y):
    X = [*X[:6], X[0][:1], X[1][:2], X[2][:3]]
    return sk.Sequences(np.vstack(X), [len(x) for x in X]), [*y[:6], 0, 1, 2]


@pytest.mark.parametrize(
    "classifier",
    [
        *(
            sk.HMMClassifier(4, n_mix, covariance_type=kind)
            for kind in COVARIANCES
            for n_mix in (1, 3)
        ),
        *(sk.HMMClassifier(4, 2, topology=topology) for topology in ("skip", "ergodic")),
        *(sk.HMMClassifier(3, n_mix, feature_weights=[2, 1, 0, 0.5]) for n_mix in (1, 2)),
        sk.MCEHMMClassifier(
            3, 2, update=("means", "variances", "weights", "transitions", "exponents")
        ),
        sk.TransformedHMMClassifier(3, 3, 2, tying="component"),
        sk.ReducedRankHMMClassifier(2, 3, 2),
    ],
    ids=str,
)
def test_gaussian_scores_and_paths(classifier, data):
    X, y = data
    X = [x * [1, 5, 0.2, 2] + 3 for x in X]
    assert_agrees_with_hmmlearn(classifier.fit(X, y), *with_short_sequences(X, y))


@pytest.mark.parametrize("criterion", ["ml", "mmi"])
@pytest.mark.parametrize(
    "codebook", [sk.VQCodebook(9), sk.GaussianCodebook(9), sk.MVQCodebook(3)], ids=str
)
def test_codebook_scores_and_paths(codebook, criterion, data):
    model = make_pipeline(
        codebook, sk.HMMClassifier(4, quantization_weight=0.6, criterion=criterion)
    ).fit(*data)
    X, y = with_short_sequences(*data)
    assert_agrees_with_hmmlearn(model[-1], codebook.transform(X), y)


@pytest.mark.parametrize("topology", ["left-to-right", "skip", "ergodic"])
def test_posteriors(topology, data):
    X, y = data
    classifier = sk.HMMClassifier(4, 2, topology=topology).fit(X, y)
    packed, models = sk.Sequences(X[0], [len(X[0])]), classifier._models
    trellis = models.trellis(packed.frames, Block.of(packed, models.graph, np.arange(1)))
    visits, _ = trellis.trace(1.0, models.first_nodes)
    posteriors = np.zeros((len(X[0]), 12))
    posteriors[visits.frames, visits.places] = visits.weights
    expected = np.hstack([model.predict_proba(X[0]) for model in classifier.models_])
    np.testing.assert_allclose(posteriors, expected, atol=1e-9)


def test_the_score_sums_every_path_that_ends_in_the_last_state(data):
    X, y = data
    classifier = sk.HMMClassifier(3, topology="skip").fit(X, y)
    model, x = classifier.models_[0], X[0][:5]
    spreads = np.sqrt(np.diagonal(model.covars_, axis1=1, axis2=2))
    densities = norm.pdf(x[:, None], model.means_, spreads).prod(axis=2)
    paths = [[*path, 2] for path in product(range(3), repeat=4)]
    total = sum(
        model.startprob_[p[0]]
        * model.transmat_[p[:-1], p[1:]].prod()
        * densities[range(5), p].prod()
        for p in paths
    )
    assert classifier.log_likelihood([x])[0, 0] == pytest.approx(np.log(total))


def test_huge_differences_between_states_do_not_underflow():
    ramp = np.repeat([0.0, 1.0, 2.0], 4).reshape(-1, 1)
    classifier = sk.HMMClassifier(3, variance_floor=1e-6).fit([ramp, -ramp], [0, 1])
    x = np.repeat(ramp[::-1], 50, axis=0)
    assert classifier.log_likelihood([x])[0, 0] == pytest.approx(classifier.models_[0].score(x))


@pytest.mark.parametrize("topology", ["left-to-right", "ergodic"])
@pytest.mark.parametrize("n_mix", [1, 2])
@pytest.mark.parametrize("kind", COVARIANCES)
def test_one_baum_welch_update(kind, n_mix, topology, data):
    X, y = data
    arguments = {"covariance_type": kind, "topology": topology, "variance_floor": 0, "tol": 0}
    before, after = (
        sk.HMMClassifier(2, n_mix, max_iter=n, **arguments).fit(X, y).models_[1] for n in (0, 1)
    )
    neutral = 0 if n_mix == 1 else -3 if kind == "spherical" else None  # No prior, for 4 features.
    old_means = before.means_.copy()
    before.set_params(n_iter=1, covars_prior=neutral)
    before.fit(np.vstack(X[1::3]), [len(x) for x in X[1::3]])
    for name in ["startprob_", "transmat_", "means_"] + ["weights_"] * (n_mix > 1):
        np.testing.assert_allclose(getattr(after, name), getattr(before, name), atol=1e-7)
    expected = before.covars_
    if n_mix > 1:  # GMMHMM takes its covariances about the old means.
        moves = before.means_ - old_means
        outer = moves[..., None] * moves[..., None, :]
        expected = (
            expected
            - {
                "diag": moves**2,
                "spherical": (moves**2).mean(axis=2),
                "full": outer,
                "tied": np.einsum("sm,smij->sij", before.weights_, outer),
            }[kind]
        )
    ours = after.covars_
    np.testing.assert_allclose(ours, expected[:: len(expected) // len(ours)], atol=1e-7)


def test_one_discrete_update(data):
    X, y = data
    symbols = sk.VQCodebook(6).fit_transform(X)
    before, after = (
        sk.HMMClassifier(3, max_iter=n, smoothing=0.5).fit(symbols, y).models_[0] for n in (0, 1)
    )
    before.set_params(n_iter=1, emissionprob_prior=1.5).fit(
        symbols[::3].frames, symbols[::3].lengths
    )
    np.testing.assert_allclose(after.emissionprob_, before.emissionprob_, atol=1e-8)


def test_one_semicontinuous_update(data):
    X, y = data
    frames = sk.GaussianCodebook(6).fit_transform(X)
    before, after = (
        sk.HMMClassifier(3, max_iter=n, smoothing=0.5).fit(frames, y).models_[0] for n in (0, 1)
    )
    counts = 0.5
    for x in frames[::3]:
        joint = x[:, None, :] + np.log(before.emissionprob_)
        shares = np.exp(joint - logsumexp(joint, axis=2, keepdims=True))
        counts += np.einsum("ts,tsk->sk", before.predict_proba(x), shares)
    np.testing.assert_allclose(
        after.emissionprob_, counts / counts.sum(1, keepdims=True), atol=1e-8
    )


@pytest.mark.parametrize("kind", ["diag", "full"])
def test_unvisited_states_and_starved_components_keep_their_parameters(kind, data):
    X, y = data
    models = sk.HMMClassifier(4, 2, covariance_type=kind).fit(X, y)._models
    brief = sk.Sequences(np.array([x[0] for x in X]), np.ones(len(X)))
    with expectation(brief, models.own_blocks(brief, y), None) as e_step:
        updated, _ = baum_welch(models, e_step, 3)
    np.testing.assert_allclose(updated.emissions.means[1:4], models.emissions.means[1:4])
    np.testing.assert_allclose(updated.transitions.sum(axis=1), 1)
    assert np.isfinite(updated.log_likelihood(brief)).all()


@pytest.mark.parametrize(
    "template",
    [
        *(GaussianHMM(2, kind, n_iter=2) for kind in COVARIANCES),
        *(GMMHMM(2, 2, covariance_type=kind, n_iter=1) for kind in COVARIANCES),
        CategoricalHMM(2),
    ],
    ids=str,
)
def test_a_users_template_is_scored_on_the_batched_path(template, data):
    X, y = data
    X = (sk.VQCodebook(4) if isinstance(template, CategoricalHMM) else sk.Splice(0)).fit_transform(
        X
    )
    classifier = sk.HMMClassifier(hmm=template).fit(X, y)
    assert classifier._models.emissions is not None
    assert type(classifier.models_[0]) is type(template)
    assert_agrees_with_hmmlearn(classifier, X[:6], y[:6])


@pytest.mark.parametrize("offset", [0, 1e4])
@pytest.mark.parametrize("repeats", [1, 2000])
@pytest.mark.parametrize("n_states", [3, 8])
def test_single_precision_stays_close_to_double(n_states, repeats, offset, data):
    X = [(x + offset).astype(np.float32) for x in data[0]]
    single, double = (
        sk.HMMClassifier(n_states, 2, max_iter=3, tol=0).fit([x.astype(kind) for x in X], data[1])
        for kind in (np.float32, np.float64)
    )
    x = np.repeat(X[0], repeats, axis=0)
    expected = double.log_likelihood([x.astype(np.float64)])
    np.testing.assert_allclose(double.log_likelihood([x]), expected, rtol=1e-5)
    np.testing.assert_allclose(single.log_likelihood([x]), expected, rtol=1e-3)
    np.testing.assert_allclose(expected[0, 0], double.models_[0].score(x.astype(float)), rtol=1e-8)
