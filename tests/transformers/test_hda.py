import numpy as np
import pytest
from helpers import make_sequences
from scipy.linalg import null_space, subspace_angles
from scipy.optimize import approx_fprime
from sklearn.datasets import load_wine
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis

import skdfe as sk
from skdfe.criteria import _hda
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
