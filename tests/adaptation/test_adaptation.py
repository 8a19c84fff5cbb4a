import numpy as np
import pytest
from helpers import make_sequences, systems
from sklearn.pipeline import make_pipeline

import skdfe as sk
from skdfe.adaptation import StateGaussians


def from_a_speaker(seed, per_class=12, strength=0.35):
    """Sequences under that speaker's own affine map."""
    rng, (X, y) = np.random.default_rng(seed), make_sequences(6, per_class, noise=0.8, seed=seed)
    matrix = np.eye(4) + strength * rng.normal(size=(4, 4)) / 2
    shift = 2 * strength * rng.normal(size=4)
    return [x @ matrix.T + shift for x in X], y


def test_fmllr_recovers_a_planted_transform_and_backs_off():
    rng = np.random.default_rng(0)
    targets = StateGaussians(np.ones(8), 2 * rng.normal(size=(8, 3)), rng.uniform(0.2, 1, (8, 3)))
    states, planted = rng.integers(8, size=30_000), np.eye(3, 4, 1) + 0.3 * rng.normal(size=(3, 4))
    clean = rng.normal(targets.means[states], np.sqrt(targets.variances[states]))
    frames = np.linalg.solve(planted[:, 1:], (clean - planted[:, 0]).T).T

    def estimate(n, weight=1.0):
        return targets.transform_for(frames[:n], states[:n], np.full(n, weight))

    np.testing.assert_allclose(estimate(30_000), planted, atol=0.03)
    np.testing.assert_array_equal(estimate(40), np.eye(3, 4, 1))


def test_fmllr_is_diagonal_with_few_frames_for_its_size():
    rng = np.random.default_rng(0)
    targets = StateGaussians(np.ones(1), np.zeros((1, 12)), np.ones((1, 12)))
    matrix = targets.transform_for(rng.normal(0, 3, (80, 12)), np.zeros(80, int), np.ones(80))[
        :, 1:
    ]
    np.testing.assert_allclose(matrix, np.diag(np.diag(matrix)), atol=1e-12)
    assert np.diag(matrix).max() < 0.7


def test_speakers_are_adapted_to_without_labels():
    parts = [from_a_speaker(seed) for seed in range(8)]
    X, y = [x for part, _ in parts for x in part], np.concatenate([y for _, y in parts])
    models = {"plain": sk.HMMClassifier(3), "adapted": sk.SpeakerAdapted(sk.HMMClassifier(3))}
    assert (
        sk.compare(models, X, y, np.repeat(np.arange(8), 72), 2)["adapted"].relative_change < -0.4
    )
    with pytest.raises(ValueError, match="Pass groups"):
        models["adapted"].fit(X, y)


def test_a_recogniser_in_a_pipeline_is_adapted_and_saved(sentences, tmp_path):
    X, y, speakers, lexicon = sentences
    inner = make_pipeline(sk.Deltas(0), sk.ContinuousRecognizer(lexicon, max_iter=3))
    sk.save(sk.SpeakerAdapted(inner).fit(X, y, speakers), tmp_path / "model")
    model = sk.load(tmp_path / "model")
    shifted = X.with_frames(X.frames + 0.8 * X.frames.std(axis=0))
    assert model.score(shifted, y, speakers) > max(0.95, inner.fit(X, y).score(shifted, y))
    assert sk.adapt(inner, shifted[:10], y[:10]).score(shifted, y) > inner.score(shifted, y)


@pytest.mark.parametrize(
    "name", ["diag", "full", "mce-hmm", "transformed", "context", "hda", "background", "recipe"]
)
@pytest.mark.parametrize("n_examples", [3, 12])
def test_a_few_examples_of_even_some_classes_help(name, n_examples):
    model = systems()[name].fit(*make_sequences(6, 12, noise=0.8))
    X, y = make_sequences(6, 30, noise=0.8, seed=1)
    X = [x + np.array([1, -1, 1, 1]) for x in X]
    before = model.predict_proba(X)
    adapted = sk.adapt(model, X[:n_examples], y[:n_examples])
    assert 1 - adapted.score(X[12:], y[12:]) < 0.7 * (1 - model.score(X[12:], y[12:]))
    np.testing.assert_array_equal(model.predict_proba(X), before)
