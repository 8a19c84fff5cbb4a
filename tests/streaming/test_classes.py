"""A classifier's stages, run in chunks, give its own scores and probabilities."""

import numpy as np
import pytest
from helpers import make_sequences, systems
from hmmlearn.hmm import GaussianHMM, PoissonHMM
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from streaming.chunks import through

import skdfe as sk
from skdfe.augmentation import RandomScale
from skdfe.base import log_likelihood, stages_of
from skdfe.streaming import Chain, FunctionStage

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

MODELS = {
    name: model
    for name, model in systems().items()
    if name not in ("context", "recipe", "ensemble", "mce-distance")
} | {
    "ergodic": sk.HMMClassifier(3, topology="ergodic", priors=[0.7, 0.2, 0.1]),
    "mvq, background": make_pipeline(sk.MVQCodebook(3), sk.HMMClassifier(3, background=2)),
    "hmmlearn": sk.HMMClassifier(hmm=GaussianHMM(2)),
    "search": GridSearchCV(sk.HMMClassifier(), {"n_states": [2, 4]}, cv=2),
    "wrapper": sk.Augmented(sk.HMMClassifier(3), RandomScale()),
}


def assert_same_answers(model, X, sizes):
    stages = stages_of(model)
    scores, probabilities, *_ = zip(*(through(stages, x, sizes) for x in X), strict=True)
    np.testing.assert_allclose(scores, log_likelihood(model, X), rtol=1e-8, atol=1e-8)
    np.testing.assert_allclose(probabilities, model.predict_proba(X), atol=1e-8)


@pytest.mark.parametrize("name", MODELS)
def test_every_kind_of_hmm_classifier(name):
    model = MODELS[name].fit(*make_sequences(per_class=8))
    X = make_sequences(per_class=2, noise=2.0, seed=1, lengths=(8, 40))[0]
    assert_same_answers(model, [*X, X[0][:1], X[1][:2]], [1, 0, 5])


def test_wide_frames_are_narrowed_first():
    X, y = make_sequences(per_class=5, n_features=384, noise=8.0)
    assert_same_answers(sk.TransformedHMMClassifier(2, max_iter=1).fit(X, y), X[:3], [4])


def test_from_samples_to_probabilities_with_plain_arrays(words):
    model = make_pipeline(
        sk.MFCC(8000, frame_length=0.032, frame_step=0.02, noise_floor=45, causal=True),
        sk.Deltas(1),
        sk.Splice(1),
        sk.FrameWise(StandardScaler()),
        sk.HDATransformer(8, covariance_type="tied"),
        sk.HMMClassifier(3, background=True),
    )
    waveforms = [np.pad(waveform, 900).astype(float) for waveform in words.waveforms]
    assert model.fit(waveforms, words.labels).score(waveforms, words.labels) > 0.9
    assert_same_answers(model, waveforms[::9], [160, 1, 999])
    assert not [stage for stage in stages_of(model) if isinstance(stage, FunctionStage)]


def test_no_rows_give_no_answer():
    model = sk.HMMClassifier(2).fit(*make_sequences())
    assert Chain(stages_of(model)).advance(np.zeros((0, 4)), last=True) is None


def test_models_that_only_hmmlearn_scores_are_refused():
    counts = [np.random.default_rng(seed).poisson(3, (20, 2)) for seed in range(4)]
    model = sk.HMMClassifier(hmm=PoissonHMM(2)).fit(counts, [0, 1] * 2)
    with pytest.raises(ValueError, match="Train with hmm=None"):
        stages_of(model)
