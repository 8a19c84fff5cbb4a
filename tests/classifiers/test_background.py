"""States that all classes share, before and after each class's own."""

import numpy as np
import pytest
from helpers import make_sequences
from sklearn import clone
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

import skdfe as sk
from skdfe.datasets import make_synthetic_words

SHAPE = {"n_states": 3, "background": True}
SYSTEMS = [
    sk.HMMClassifier(**SHAPE),
    sk.HMMClassifier(3, 2, background=1, topology="skip"),
    sk.HMMClassifier(3, background=2, topology="ergodic", covariance_type="tied"),
    sk.HMMClassifier(n_mix=2, covariance_type="tied", **SHAPE),
    sk.MCEHMMClassifier(update=("means", "transitions"), **SHAPE),
    sk.TransformedHMMClassifier(**SHAPE),
    sk.ReducedRankHMMClassifier(**SHAPE),
    make_pipeline(sk.VQCodebook(24), sk.HMMClassifier(criterion="mmi", **SHAPE)),
    make_pipeline(sk.GaussianCodebook(16), sk.HMMClassifier(**SHAPE)),
    make_pipeline(sk.MVQCodebook(5), sk.HMMClassifier(**SHAPE)),
]


def untrimmed(seed, longest=25):
    """Words within stretches of quiet, their labels, and where each starts and ends."""
    X, y = make_sequences(per_class=20, noise=0.3, seed=seed, lengths=(12, 20))
    rng = np.random.default_rng(seed)
    pauses = rng.integers(0, longest, (len(X), 2))
    quiet = [[rng.normal(-3, 0.3, (n, 4)) for n in pair] for pair in pauses]
    spans = np.column_stack([pauses[:, 0], pauses[:, 0] + [len(x) for x in X]])
    return [np.vstack([a, x, b]) for x, (a, b) in zip(X, quiet, strict=True)], y, spans


@pytest.mark.parametrize("system", SYSTEMS, ids=lambda system: " ".join(str(system).split()))
def test_it_finds_the_word_and_its_models_give_its_scores(system):
    (X, y, _), (T, t, spans) = untrimmed(0), untrimmed(1, longest=80)
    model = clone(system).fit(X, y)
    assert model.score(T, t) > 0.95
    if hasattr(model, "steps"):
        model, T = model[-1], model[0].transform(T)
    words = model.align(T).segments("words", exclude="<sil>")
    np.testing.assert_array_equal(words.labels, model.predict(T))
    found = np.column_stack([words.starts, words.starts + words.lengths])
    assert np.median(np.abs(found - spans)) <= 2  # Deltas reach 2 frames beyond the word.
    cases = [T[0], T[1], T[2][:2], T[3][:1]]
    expected = [[hmm.score(x) for hmm in model.models_] for x in cases]
    np.testing.assert_allclose(model.log_likelihood(cases), expected, rtol=1e-6)


def test_a_longer_pause_changes_neither_the_leads_nor_the_probabilities():
    X, y, _ = untrimmed(0)
    model = sk.MCEHMMClassifier(update=("means", "transitions"), **SHAPE).fit(X, y)
    word = make_sequences(noise=1.5, seed=2)[0][0]
    takes = [np.pad(word, ((n, n), (0, 0)), constant_values=-3) for n in (30, 300)]
    np.testing.assert_allclose(*np.diff(model.log_likelihood(takes)), atol=0.05)
    np.testing.assert_allclose(*model.predict_proba(takes), atol=0.01)


@pytest.mark.parametrize(("background", "n_nodes"), [(False, 3), (1, 5), (True, 9), (4, 11)])
def test_the_number_of_shared_states(background, n_nodes):
    first, second, _ = sk.HMMClassifier(3, background=background).fit(*untrimmed(0)[:2]).models_
    assert first.n_components == n_nodes
    assert np.array_equal(first.means_[0], second.means_[0]) == bool(background)


@pytest.mark.parametrize(
    "transformer",
    [
        sk.HDATransformer(3),
        sk.MCELinearTransform(),
        sk.MCELinearTransform(structure="diagonal"),
        sk.PPWeighter(16),
    ],
    ids=str,
)
def test_as_an_aligner(transformer):
    transformer = clone(transformer).set_params(aligner=sk.HMMClassifier(**SHAPE))
    model = make_pipeline(transformer, sk.HMMClassifier(**SHAPE)).fit(*untrimmed(0)[:2])
    assert model.score(*untrimmed(1, longest=80)[:2]) > 0.95


def test_within_contexts():
    X, y, spans = untrimmed(0)
    model = sk.ContextDependentClassifier(sk.HMMClassifier(**SHAPE)).fit(X, y)
    words = model.align(X, y).segments("words", exclude="<sil>")
    np.testing.assert_array_equal(words.labels, y)
    np.testing.assert_allclose(words.starts, spans[:, 0], atol=1)


def test_a_template_is_refused(data):
    from hmmlearn.hmm import GaussianHMM

    with pytest.raises(ValueError, match="Leave out hmm"):
        sk.HMMClassifier(hmm=GaussianHMM(2), background=True).fit(*data)


def test_the_background_of_many_classes_codebooks_leaves_the_word_to_its_class():
    words = make_synthetic_words(n_classes=24, n_speakers=3, n_takes=2)
    front_end = sk.MFCC(8000, noise_floor=45)
    X = sk.Deltas().fit_transform(front_end.transform([np.pad(x, 800) for x in words.waveforms]))
    scaled = sk.FrameWise(StandardScaler())
    model = make_pipeline(scaled, sk.MVQCodebook(max_iter=3), sk.HMMClassifier(background=True))
    assert model.fit(X, words.labels).score(X, words.labels) > 0.95
