import numpy as np
import pytest
from sklearn.discriminant_analysis import QuadraticDiscriminantAnalysis
from sklearn.linear_model import LogisticRegression, RidgeClassifier
from sklearn.pipeline import make_pipeline

import skdfe as sk


def test_the_output_is_the_log_likelihood_up_to_a_constant_for_each_frame():
    rng = np.random.default_rng(0)
    y = (rng.random(4000) < 0.25).astype(int)
    X = rng.normal(2.0 * y).reshape(-1, 1)
    codebook = sk.PosteriorCodebook(QuadraticDiscriminantAnalysis(), context=0).fit(X, y)
    points = np.array([[0.0], [1.0], [2.0]])
    np.testing.assert_allclose(np.diff(codebook.transform(points)).ravel(), [-2, 0, 2], atol=0.2)


def test_context_stride_and_the_limit_on_frames(data):
    arguments = {"context": 4, "stride": 2, "max_frames": 100}
    seen = {}

    class Spy(LogisticRegression):
        def fit(self, X, y):
            seen.update(shape=X.shape, states=set(y))
            return super().fit(X, y)

    sk.PosteriorCodebook(Spy(), aligner=sk.HMMClassifier(3), **arguments).fit(*data)
    assert 90 <= seen["shape"][0] <= 100
    assert (seen["shape"][1], seen["states"]) == (5 * 4, set(range(9)))


@pytest.mark.parametrize("estimator", [None, RidgeClassifier()], ids=str)
def test_before_a_recogniser(estimator, sentences):
    X, y, _, lexicon = sentences
    recognizer = sk.ContinuousRecognizer(lexicon, language_weight=1, max_iter=3)
    codebook = sk.PosteriorCodebook(estimator, 2, recognizer, max_frames=2000)
    assert make_pipeline(codebook, recognizer).fit(X[10:], y[10:]).score(X[10:], y[10:]) > 0.6
