"""Every system against every kind of awkward input, and every kind that must be refused."""

import numpy as np
import pytest
from helpers import make_sequences, systems
from sklearn.pipeline import make_pipeline

import skdfe as sk

pytestmark = pytest.mark.filterwarnings("ignore:.*is reduced to")
every_system = pytest.mark.parametrize("name", systems())


def read_only(x):
    x = x.copy()
    x.flags.writeable = False
    return x


CHANGES = {
    "constant": lambda x: np.column_stack([x, np.full(len(x), 0.1)]),
    "collinear": lambda x: np.column_stack([x, x[:, 0], x[:, 1] - 2 * x[:, 2]]),
    "huge offset": lambda x: x + 1e9,
    "huge offset, float32": lambda x: (x + 1e4).astype(np.float32),
    "tiny scale, float32": lambda x: (x * 1e-25).astype(np.float32),
    "huge scale, float32": lambda x: (x * 1e25).astype(np.float32),
    "integer": lambda x: (x * 1000).astype(np.int16),
    "read-only": read_only,
    "non-contiguous": lambda x: np.asfortranarray(np.repeat(x, 2, axis=0))[::2],
    "one frame": lambda x: x[:1],
}


def accuracy(name, X, y, X_test, y_test):
    model = systems()[name].fit(X, y)
    np.testing.assert_allclose(model.predict_proba(X_test).sum(axis=1), 1)
    return model.score(X_test, y_test)


@every_system
@pytest.mark.parametrize("change", CHANGES)
def test_awkward_numbers(name, change):
    (X, y), (X_test, y_test) = (make_sequences(noise=0.2, seed=seed) for seed in (0, 1))
    X, X_test = ([CHANGES[change](x) for x in part] for part in (X, X_test))
    assert accuracy(name, X, y, X_test, y_test) > 0.85


@every_system
def test_more_features_than_frames(name):
    sizes = {"per_class": 2, "n_features": 40, "lengths": (5, 7), "noise": 0.3}
    assert accuracy(name, *make_sequences(**sizes), *make_sequences(seed=1, **sizes)) == 1


@every_system
def test_lonely_and_constant_classes_with_string_labels(name):
    X, y = make_sequences(n_classes=2, noise=0.2)
    X = [
        *X,
        np.full((9, 4), 4.0),
        np.full((7, 4), 4.0),
        X[0] - 5,
        X[1][:1] + np.array([6, -6, 0, 0]),
    ]
    y = [*np.array(["no", "yes"])[y], "flat", "flat", "lonely", "brief"]
    assert accuracy(name, X, y, X, y) == 1


@every_system
def test_two_classes_and_sequences_shorter_than_the_model(name):
    X, y = make_sequences(n_classes=2, noise=0.2)
    model = systems()[name].fit(X, y)
    decisions = model.decision_function([x[:length] for x in X for length in (1, 2)])
    assert decisions.shape == (2 * len(X),)
    assert np.isfinite(decisions).all()
    np.testing.assert_array_equal(model.decision_function(X) > 0, y)


@every_system
def test_a_sequence_of_100000_frames(name):
    X, y = make_sequences(n_classes=2, noise=0.2)
    long, _ = make_sequences(n_classes=2, per_class=1, noise=0.2, lengths=(100_000, 100_001))
    model = systems()[name].fit([*X, long[0]], [*y, 0])
    assert model.predict([long[0], X[1]]).tolist() == [0, 1]


@every_system
def test_digital_silence(name, words):
    waveforms = [*words.waveforms, np.zeros(3000), np.zeros(2000)]
    waveforms[0] = np.concatenate([np.zeros(800), waveforms[0]])
    labels = [*words.labels, "silence", "silence"]
    model = make_pipeline(sk.MFCC(8000), systems()[name]).fit(waveforms, labels)
    assert model.predict([np.zeros(2500)]).tolist() == ["silence"]
    assert model.score(waveforms, labels) > 0.7


@pytest.mark.parametrize("name", sorted(set(systems()) - {"transformed"}))
def test_rescaling_each_feature_changes_nothing(name, data):
    X, y = data
    rescaled = [x * [1e-6, 1, 30, 1e5] + [0, 5, -1, 0] for x in X]
    plain, other = systems()[name].fit(X, y), systems()[name].fit(rescaled, y)
    np.testing.assert_allclose(other.predict_proba(rescaled), plain.predict_proba(X), atol=2e-3)


def test_state_transforms_ignore_a_common_scale(data):
    """The DCT mixes the channels, so they must share one unit."""
    X, y = data
    rescaled = [1e4 * x - 3 for x in X]
    plain, other = (systems()["transformed"].fit(frames, y) for frames in (X, rescaled))
    np.testing.assert_allclose(other.predict_proba(rescaled), plain.predict_proba(X), atol=1e-6)


@pytest.mark.parametrize(
    ("estimator", "argument"),
    [
        (sk.HMMClassifier(n_states=50), "n_states"),
        (sk.MCEHMMClassifier(n_mix=500), "n_mix"),
        (sk.HDATransformer(9), "n_components"),
        (sk.MCELinearTransform(9), "n_components"),
        (sk.ReducedRankHMMClassifier(9), "n_components"),
        (sk.TransformedHMMClassifier(9), "n_components"),
        (sk.VQCodebook(5000), "n_centers"),
        (sk.MVQCodebook(5000), "n_centers"),
        (sk.PPWeighter(5000), "n_gaussians"),
    ],
)
def test_sizes_beyond_the_data_are_reduced(estimator, argument, data):
    with pytest.warns(UserWarning, match=rf"{argument}=\d+ is reduced to"):
        estimator.fit(*data)


def replaced(X, item):
    return [*X[:3], item, *X[4:]]


REFUSED = {
    "nan": (lambda X: replaced(X, X[3] * np.nan), "Sequence 3 holds NaN.*Interpolate"),
    "infinity": (lambda X: replaced(X, X[3] + np.inf), "Sequence 3 holds NaN or infinity"),
    "masked": (
        lambda X: replaced(X, np.ma.masked_less(X[3], 0)),
        "Sequence 3 (has masked|holds NaN)",
    ),
    "empty": (lambda X: replaced(X, X[3][:0]), "Sequence 3 is empty. Remove"),
    "narrow": (lambda X: replaced(X, X[3][:, :2]), "Sequence 3 has 2 features, but 4"),
    "transposed": (lambda X: replaced(X, X[3].T), "Sequence 3 .* transpose"),
    "all transposed": (lambda X: [x.T for x in X], "Sequence 0 .* transpose"),
    "text": (lambda X: replaced(X, X[3].astype(str)), "Sequence 3 is not an array of real"),
    "concatenated": (np.vstack, r"Sequences\(X, lengths\)"),
    "waveforms": (lambda X: [x[:, 0] for x in X], "Sequence 0 .* waveform, put MFCC"),
    "nothing": (lambda X: [], "no sequences"),
}


@pytest.mark.parametrize("name", [*systems(), "recognizer"])
@pytest.mark.parametrize("kind", REFUSED)
def test_refusals_name_the_sequence_and_the_remedy(name, kind, data):
    (X, y), (change, message) = data, REFUSED[kind]
    with pytest.raises(ValueError, match=message):
        systems().get(name, sk.ContinuousRecognizer()).fit(change(X), y.astype(str))


def test_refusals_when_predicting(data):
    X, y = data
    model = sk.HMMClassifier().fit(X, y)
    with pytest.raises(ValueError, match="transpose"):
        model.predict([X[0].T])
    with pytest.raises(ValueError, match="Sequence 1 is impossible"):
        model.predict([X[0], X[1] * 1e200])
    with pytest.raises(ValueError, match=r"missing .* sequence 2"):
        model.fit(X, ["a", "b", None, *["a"] * 33])


@pytest.mark.parametrize("change", sorted(set(CHANGES) - {"one frame"}))
def test_the_recognizer_takes_awkward_numbers(change, sentences):
    X, y, _, lexicon = sentences
    X = [CHANGES[change](x.astype(float) / 4) for x in X]
    assert sk.ContinuousRecognizer(lexicon, max_iter=2).fit(X, y).score(X, y) > 0.85
