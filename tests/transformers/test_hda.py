import numpy as np
import pytest
from helpers import make_sequences
from scipy.linalg import logm, null_space, sqrtm, subspace_angles
from scipy.optimize import approx_fprime
from sklearn.datasets import load_wine
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.pipeline import make_pipeline

import skdfe as sk
from skdfe.criteria import Scatter, _hda, hda
from skdfe.criteria._scatter import standardized_scatter


@pytest.mark.parametrize("n_components", [1, 2])
def test_tied_spans_the_lda_subspace(n_components):
    X, y = load_wine(return_X_y=True)
    ours = sk.HDATransformer(n_components, covariance_type="tied").fit(X, y).components_.T
    theirs = LinearDiscriminantAnalysis().fit(X, y).scalings_[:, :n_components]
    assert subspace_angles(ours, theirs).max() < 1e-6


@pytest.mark.parametrize("kind", ["diag", "full"])
def test_it_recovers_a_subspace_where_only_variances_differ(kind):
    rng = np.random.default_rng(0)
    y, X, mixing = np.repeat([0, 1, 2], 1500), rng.normal(size=(4500, 8)), rng.normal(size=(8, 8))
    X[:, :2] *= np.array([[0.3, 1], [1, 3], [3, 0.3]])[y]
    model = sk.HDATransformer(2, covariance_type=kind).fit(X @ mixing, y)
    assert subspace_angles(mixing @ model.components_.T, np.eye(8, 2)).max() < 0.1
    assert np.diff(model.log_likelihood_curve_).min() >= 0


@pytest.mark.parametrize("diagonal", [True, False])
def test_the_objective_is_the_papers_and_its_gradient_is_right(diagonal):
    X, y = load_wine(return_X_y=True)
    white, _ = _hda.whiten(standardized_scatter(sk.Sequences(X, np.ones(len(X))), y, 3)[0])
    rows = np.random.default_rng(0).normal(size=(3, 13))
    value, gradient = _hda.log_likelihood(rows, white, diagonal)
    kept = rows @ white.covariances @ rows.T * (np.eye(3) if diagonal else 1)
    theta = np.vstack([rows, null_space(rows).T])
    assert value == pytest.approx(
        np.linalg.slogdet(theta)[1] - white.shares @ np.linalg.slogdet(kept)[1] / 2
    )
    numeric = approx_fprime(
        rows.ravel(), lambda r: _hda.log_likelihood(r.reshape(3, 13), white, diagonal)[0]
    )
    np.testing.assert_allclose(gradient.ravel(), numeric, atol=1e-6)


def test_bartlett_finds_the_planted_dimension():
    rng = np.random.default_rng(0)
    y, X = rng.integers(8, size=4000), rng.normal(size=(4000, 10))
    X[:, :3] += rng.normal(size=(8, 3))[y]
    assert sk.HDATransformer("bartlett").fit(X, y).n_components_ == 3


def test_context_is_splicing_and_any_aligner_will_do():
    class Thirds:
        def fit(self, X, y):
            return self

        def align(self, X, y):
            return [np.arange(len(x)) * 3 // len(x) for x in X]

    X, y = make_sequences(per_class=30)
    hda, frames = sk.HDATransformer(3, aligner=Thirds(), tol=0), sk.Splice(1).fit_transform(X)
    spliced = hda.fit_transform(frames, y).frames
    direct = hda.set_params(context=1).fit_transform(X, y).frames
    np.testing.assert_allclose(direct - direct.mean(axis=0), spliced, atol=1e-3)


@pytest.mark.filterwarnings("ignore:The number of unique classes")
def test_transcripts_without_an_aligner_get_a_warning(sentences):
    X, y, *_ = sentences
    with pytest.warns(UserWarning, match=r"aligner=ContinuousRecognizer"):
        sk.HDATransformer(max_iter=0).fit(X, y)
    with pytest.raises(ValueError, match="join a transcript's words"):
        sk.HDATransformer().fit(X, [text.split() for text in y])


def test_the_axes_are_refitted_with_less_shrinkage_than_the_subspace():
    """With full shrinkage all classes have one covariance, which leaves the axes undecided."""
    rng, y = np.random.default_rng(0), np.repeat([0, 1], 3000)
    mixing = np.array([[1, 0.8], [-0.3, 1]])
    X = (rng.normal(size=(6000, 2)) * np.array([[1, 3], [3, 1]])[y] + y[:, None]) @ mixing.T
    output = sk.HDATransformer(shrinkage=1).fit_transform(X, y)
    assert max(abs(np.corrcoef(output[y == k].T)[0, 1]) for k in (0, 1)) < 0.05


def test_full_shrinkage_chooses_the_subspace_of_lda(data):
    lda = sk.HDATransformer(2, covariance_type="tied").fit(*data).components_
    for shrinkage, same in (1, True), (0, False):
        rows = sk.HDATransformer(2, shrinkage=shrinkage).fit(*data).components_
        assert (subspace_angles(lda.T, rows.T).max() < 1e-3) == same


def test_each_stage_is_aligned_on_the_output_of_the_one_before(data):
    def aligned_by(stage):
        return make_pipeline(stage, sk.HMMClassifier())

    first = sk.HDATransformer("bartlett", aligner=sk.HMMClassifier())
    second = sk.HDATransformer("bartlett", context=1, aligner=aligned_by(first))
    nested = sk.HDATransformer(3, context=2, aligner=aligned_by(second)).fit(*data)
    staged = sk.HDATransformer(3, context=2, stages=(0, 1), aligner=sk.HMMClassifier()).fit(*data)
    np.testing.assert_allclose(staged.components_, nested.components_)


def test_chernoffs_directions_are_those_of_the_two_class_formula():
    rng = np.random.default_rng(0)
    factors, means = rng.normal(size=(2, 3, 6)), rng.normal(size=(2, 3))
    scatter = Scatter(np.array([3.0, 7.0]), means, factors @ factors.swapaxes(1, 2))
    sphere = np.linalg.inv(sqrtm(scatter.within))
    first, second = 0.99 * sphere @ scatter.covariances @ sphere + 0.01 * np.eye(3)
    gap = sphere @ (means[0] - means[1])
    distances = np.outer(gap, gap) - (0.3 * logm(first) + 0.7 * logm(second)) / 0.21
    expected = np.linalg.eigh(distances)[1].T[::-1] @ sphere
    np.testing.assert_allclose(abs(hda.chernoff_directions(scatter)), abs(expected), atol=1e-8)
