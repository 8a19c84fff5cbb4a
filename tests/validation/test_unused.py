"""An argument that is set but has no effect warns, and names the setting that would give it one."""

import warnings

import numpy as np
import pytest
from helpers import make_sequences, output_of, systems
from hmmlearn.hmm import GaussianHMM
from sklearn.base import clone
from sklearn.pipeline import make_pipeline

import skdfe as sk

X, Y = make_sequences(noise=2)
SYMBOLS = sk.VQCodebook(8).fit_transform(X)
UNUSED = [
    (sk.HMMClassifier(), X, {"eta": 0.1}, "MCEHMMClassifier"),
    (sk.HMMClassifier(), SYMBOLS, {"beta": 1}, "criterion='mmi'"),
    (sk.HMMClassifier(), SYMBOLS, {"variance_floor": 0.5}, "emission='gaussian'"),
    (sk.HMMClassifier(), X, {"smoothing": 1}, "codebook"),
    (sk.HMMClassifier(), SYMBOLS, {"quantization_weight": 2}, "MVQCodebook"),
    (sk.HMMClassifier(hmm=GaussianHMM(2)), X, {"n_states": 8}, "hmm=None"),
    (sk.HMMClassifierCV(), SYMBOLS, {"n_mix": [1, 2]}, "emission='gaussian'"),
    (sk.MCEHMMClassifier(start=sk.HMMClassifier(2)), X, {"n_states": 8}, "start=None"),
    (sk.MCEHMMClassifier(max_iter=0), X, {"alpha": 2}, "max_iter"),
    (sk.MCEHMMClassifier(), X, {"validation_fraction": 0.5}, "early_stopping=True"),
    (sk.TransformedHMMClassifier(), X, {"tying": "component"}, "n_mix"),
    (sk.HDATransformer(covariance_type="tied"), X, {"shrinkage": 0.1}, "covariance_type='diag'"),
    (sk.HDATransformer(2), X, {"bartlett_fraction": 1}, "'bartlett'"),
    (sk.MCELinearTransform(strength=1), X, {"window": False}, "discriminant='distance'"),
    (sk.PPWeighter(8, discriminant="hmm"), X, {"segments": "units"}, "discriminant='mixture'"),
    (sk.MVQCodebook(2), X, {"alpha": 2}, "criterion='mce'"),
    (sk.MVQCodebook(2, criterion="ml"), X, {"eta": 1}, "'mmi'"),
]


@pytest.mark.parametrize(("model", "data", "setting", "remedy"), UNUSED, ids=range(len(UNUSED)))
def test_it_warns_and_truly_changes_nothing(model, data, setting, remedy):
    with warnings.catch_warnings():
        warnings.filterwarnings("error", ".* has no effect")
        plain = clone(model).fit(data, Y)
    with pytest.warns(UserWarning, match=f"{next(iter(setting))} has no effect.*{remedy}"):
        changed = clone(model).set_params(**setting).fit(data, Y)
    np.testing.assert_allclose(output_of(changed, data), output_of(plain, data), atol=1e-8)


def test_beta_needs_more_than_one_rival():
    with pytest.warns(UserWarning, match="beta has no effect.*3 classes"):
        sk.MCEHMMClassifier(beta=5).fit(X, Y % 2)


@pytest.mark.filterwarnings("error:.* has no effect")
@pytest.mark.parametrize("name", systems())
def test_our_own_inner_estimators_set_no_such_argument(name):
    assert systems()[name].fit(X, Y).score(X, Y) > 0.5


def test_a_codebooks_output_is_not_taken_for_features_in_silence():
    model = make_pipeline(sk.GaussianCodebook(4), sk.HMMClassifier(hmm=GaussianHMM(1)))
    with pytest.warns(UserWarning, match="codebook's output.*hmm=None"):
        model.fit(X, Y)


def test_a_bare_hmmlearn_model_is_pointed_to_its_wrapper():
    with pytest.raises(ValueError, match=r"HMMClassifier\(hmm=model\)"):
        make_pipeline(sk.Deltas(), GaussianHMM(2)).fit(X, Y)


@pytest.mark.parametrize(
    ("setting", "remedy"),
    [
        ({"eta": 1}, "'mmi'"),
        ({"alpha": 1, "criterion": "mmi"}, "'mce'"),
        ({"min_frames": 7}, "context_dependent"),
    ],
)
def test_the_recogniser_warns_too(setting, remedy):
    with pytest.warns(UserWarning, match=f"{next(iter(setting))} has no effect.*{remedy}"):
        sk.ContinuousRecognizer(n_states=2, **setting).fit(X, Y.astype(str))


def test_the_detector_warns_too():
    stream = np.random.default_rng(0).normal(0, 0.1, (600, 2))
    stream[np.arange(600) % 100 >= 80] += 1
    marks = [(second + 0.8, second + 1, "lift") for second in range(6)]
    with pytest.warns(UserWarning, match="alpha has no effect.*max_iter"):
        sk.EventDetector(frame_rate=100, max_iter=0, alpha=2).fit([stream], [marks])
