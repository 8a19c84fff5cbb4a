"""Every discriminant's gradient, taken as its estimator builds it, against finite differences."""

import numpy as np
import pytest
from helpers import assert_gradient
from sklearn.pipeline import make_pipeline

import skdfe as sk
from skdfe.criteria._descent import Descent

EVERYTHING = ("means", "variances", "weights", "transitions", "exponents")
MMI = {"n_states": 3, "criterion": "mmi"}


@pytest.mark.parametrize(
    "estimator",
    [
        sk.MCEHMMClassifier(3, 2, update=EVERYTHING, feature_weights=[1, 2, 0.5, 1]),
        sk.MCEHMMClassifier(
            3, topology="ergodic", update=("means", "transitions"), measure="ratio"
        ),
        sk.MCEHMMClassifier(3, 2, update=EVERYTHING, background=2),
        sk.TransformedHMMClassifier(3, 3, 2, background=1),
        sk.TransformedHMMClassifier(3, 3, 2),
        sk.TransformedHMMClassifier(3, 3, 2, tying="component"),
        sk.ContextDependentClassifier(sk.MCEHMMClassifier(3, 2), min_frames=20),
        sk.ContextDependentClassifier(
            make_pipeline(sk.MCELinearTransform(structure="diagonal"), sk.HMMClassifier(3)),
            min_frames=20,
        ),
        sk.MCELinearTransform(strength=1),
        sk.MCELinearTransform(2, aligner=sk.HMMClassifier(3, 2)),
        sk.MCELinearTransform(3, discriminant="distance"),
        sk.MCELinearTransform(structure="diagonal"),
        sk.MCELinearTransform(structure="diagonal", discriminant="distance", window=False),
        sk.PPWeighter(8),
        sk.PPWeighter(8, discriminant="hmm"),
        sk.PPWeighter(8, segments="units", window=False),
        *(
            sk.MVQCodebook(3, time_normalization=n, variance="trained")
            for n in ("none", "posterior", "total")
        ),
        sk.MVQCodebook(3, criterion="mce"),
        make_pipeline(sk.VQCodebook(8), sk.HMMClassifier(**MMI)),
        make_pipeline(sk.GaussianCodebook(8), sk.HMMClassifier(**MMI)),
        make_pipeline(sk.MVQCodebook(3, criterion="ml"), sk.HMMClassifier(**MMI)),
    ],
    ids=lambda estimator: " ".join(str(estimator).split()),
)
def test_gradient(estimator, data, monkeypatch):
    problems, run = [], Descent.run
    monkeypatch.setattr(
        Descent, "run", lambda self, *problem: problems.append(problem) or run(self, *problem)
    )
    contexts = {"contexts": np.arange(72).reshape(36, 2) % 4}
    estimator.fit(*data, **contexts if hasattr(estimator, "min_frames") else {})
    [problem] = problems
    assert_gradient(*problem)
