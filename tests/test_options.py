"""Every argument of every estimator acts. The tests beside each estimator check how it acts."""

import inspect

import numpy as np
import pytest
from helpers import make_sequences, output_of, public_estimators
from hmmlearn.hmm import GaussianHMM
from sklearn.base import clone
from sklearn.decomposition import PCA
from sklearn.linear_model import LogisticRegression
from sklearn.preprocessing import StandardScaler

import skdfe as sk
from skdfe._numerics import _parallel
from skdfe.augmentation import RandomScale, RandomTimeWarp

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

#: Another value for each name. It is tried on every estimator that takes the name.
OTHER = {
    "aligner": sk.HMMClassifier(2),
    "alpha": 3,
    "augment": RandomScale(),
    "background": 1,
    "bartlett_fraction": 1.0,
    "batch_size": 5,
    "beam": 1.0,
    "beta": 0.3,
    "boost": 30,
    "causal": True,
    "class_weight": {0: 5.0},
    "context": 2,
    "context_dependent": True,
    "covariance_type": "full",
    "denoise": True,
    "descent_iter": 2,
    "dilations": (3,),
    "dropout": 0.3,
    "early_stopping": True,
    "emission": "discrete",
    "energy": "log",
    "eta": 0.0007,
    "feature_dropout": 0.3,
    "feature_shift": 0.5,
    "feature_weights": [2, 1, 0.5, 1],
    "frame_length": 0.03,
    "frame_rate": 50,
    "frame_step": 0.02,
    "high_frequency": 3000,
    "hmm": GaussianHMM(2),
    "init": "identity",
    "insertion_penalty": 5,
    "language_model": sk.LanguageModel.from_transcripts(["0 1 2", "0"]),
    "language_weight": 2,
    "lexicon": {"0": "a b", "1": "b c", "2": "c"},
    "lifter": 0,
    "look_ahead": 0,
    "low_frequency": 300,
    "margin": 0.3,
    "max_active": 1,
    "max_frames": 100,
    "max_iter": 1,
    "measure": "ratio",
    "method": "difference",
    "min_frames": 10,
    "mmi_iter": 1,
    "members": {"convolutions": "drop"},
    "min_share": 0.9,
    "mute_bursts": True,
    "cv": 2,
    "voting": "likelihood",
    "weights": [1, 9],
    "estimators": [("one", sk.HMMClassifier(2))],
    "n_centers": 5,
    "n_cepstra": 5,
    "n_components": 2,
    "n_copies": 2,
    "n_filters": 20,
    "n_gaussians": 5,
    "n_mix": 3,
    "n_realignments": 1,
    "n_refits": 0,
    "n_states": 1,
    "n_units": 5,
    "noise_floor": 30,
    "normalize_gain": False,
    "normalize_mean": True,
    "optimizer": "gpd",
    "order": 1,
    "outliers": True,
    "pool": "joint",
    "preemphasis": 0,
    "priors": [0.8, 0.1, 0.1],
    "pull": 30,
    "quantization_weight": 0.2,
    "random_state": 7,
    "repeat_silence": True,
    "other_sounds": True,
    "gap_penalty": 0,
    "sample_rate": 11025,
    "segments": "units",
    "sharpness": 1,
    "shrinkage": 0.9,
    "silence": None,
    "smoothing": 3,
    "split_iter": 1,
    "stages": (0,),
    "standardize": False,
    "start": sk.HMMClassifier(2),
    "start_iter": 0,
    "strength": 0.4,
    "stride": 2,
    "structure": "diagonal",
    "time_normalization": "none",
    "tol": 1e3,
    "topology": "skip",
    "transformer": PCA(2),
    "tying": "component",
    "update": ("means",),
    "validation_fraction": 0.5,
    "variance": "distortion",
    "variance_floor": 0.9,
    "width": 1,
    "window": False,
    "with_mean": False,
    "with_std": True,
}
OWN = {
    ("Augmented", "estimator"): sk.HMMClassifier(2),
    ("ContextDependentClassifier", "estimator"): sk.HMMClassifier(2),
    ("ContinuousRecognizer", "criterion"): "mmi",
    ("HMMClassifier", "criterion"): "mmi",
    ("LogMelFilterbank", "window"): "hann",
    ("MCELinearTransform", "discriminant"): "distance",
    ("MCELinearTransform", "init"): "chernoff",
    ("MFCC", "window"): "hann",
    ("MVQCodebook", "criterion"): "mce",
    ("PPWeighter", "discriminant"): "hmm",
    ("PosteriorCodebook", "estimator"): LogisticRegression(fit_intercept=False),
    ("SpeakerAdapted", "estimator"): sk.HMMClassifier(2),
}
BASE = {
    "Augmented": {"estimator": sk.HMMClassifier(3), "augment": RandomTimeWarp()},
    "ContinuousRecognizer": {"n_states": 2, "n_mix": 2, "max_iter": 3, "descent_iter": 1},
    "FrameWise": {"transformer": StandardScaler()},
    "GaussianCodebook": {"n_gaussians": 8, "tol": 0},
    "HDATransformer": {"n_components": 3, "context": 1},
    "HMMClassifier": {"n_states": 3, "n_mix": 2},
    "LogMelFilterbank": {"sample_rate": 8000},
    "MCEHMMClassifier": {"n_states": 3, "n_mix": 2, "max_iter": 3},
    "MCELinearTransform": {"max_iter": 3},
    "MFCC": {"sample_rate": 8000},
    "MVQCodebook": {"n_centers": 3},
    "NeuralHMMClassifier": {"n_units": 8, "max_iter": 6},
    "PPWeighter": {"n_gaussians": 8, "max_iter": 3},
    "PosteriorCodebook": {"estimator": LogisticRegression(), "max_frames": 300},
    "ReducedRankHMMClassifier": {"n_components": 3, "n_states": 3},
    "SequenceEnsemble": {"estimators": [("a", sk.HMMClassifier(3)), ("b", sk.HMMClassifier(1))]},
    "SpeakerAdapted": {"estimator": sk.HMMClassifier(3)},
    "TransformedHMMClassifier": {"n_states": 3, "n_mix": 2, "max_iter": 3},
    "VQCodebook": {"n_centers": 8, "tol": 0},
}
MMI, MCE, DIAGONAL = {"criterion": "mmi"}, {"criterion": "mce"}, {"structure": "diagonal"}
IN_CONTEXT = {"lexicon": OTHER["lexicon"], "context_dependent": True}
#: What must be on for an argument to have anything to act on.
NEEDS = {
    "ContinuousRecognizer": {
        **dict.fromkeys(["boost", "eta", "descent_iter", "random_state"], MMI),
        "alpha": MCE,
        "context_dependent": {"lexicon": OTHER["lexicon"], "min_frames": 10},
        "min_frames": IN_CONTEXT,
        "repeat_silence": {"insertion_penalty": 1e3},
    },
    "HDATransformer": {"bartlett_fraction": {"n_components": "bartlett"}},
    "HMMClassifier": dict.fromkeys(
        ["beta", "eta", "time_normalization", "mmi_iter", "random_state"], MMI
    ),
    "HMMClassifierCV": {"random_state": {"topology": "ergodic"}},
    "LogMelFilterbank": {"look_ahead": {"causal": True}},
    "MFCC": {"look_ahead": {"causal": True}},
    "MCELinearTransform": {"segments": DIAGONAL, "window": DIAGONAL},
    "PPWeighter": {"n_refits": {"pool": "frames"}},
    "ReducedRankHMMClassifier": {"random_state": {"topology": "ergodic"}},
    "MVQCodebook": dict.fromkeys(["alpha", "measure", "margin"], MCE),
}
RUNNING = {"n_jobs", "verbose", "memory"}  # They change no result, and have their own tests.
# These have their options tested beside their other tests, on input that suits them.
ELSEWHERE = {"SpeechEncoder", "EncodedSpeechClassifier", "EventDetector", "LiveFrontEnd"}
ESTIMATORS = [cls for cls in public_estimators() if cls.__name__ not in ELSEWHERE]
OPTIONS = [
    pytest.param(cls, name, id=f"{cls.__name__}-{name}")
    for cls in ESTIMATORS
    for name in inspect.signature(cls).parameters
    if name not in RUNNING
]


def everything_learned(model, name, words):
    """All the numbers that a user could see of a fit on input that suits the argument."""
    X, y = make_sequences(noise=1.5)
    if isinstance(model, sk.LogMelFilterbank):
        hiss = np.random.default_rng(0).normal(0, 0.01, 12000)
        hiss[400:440] += 5 * np.abs(words.waveforms[0]).max()  # A click.
        return model.transform([np.append(hiss, words.waveforms[0])]).frames
    on_codes = name in ("smoothing", "emission", "quantization_weight")
    if on_codes or (isinstance(model, sk.HMMClassifier) and "mmi" in (model.criterion, name)):
        X = (sk.MVQCodebook(3) if name[0] == "q" else sk.VQCodebook(8)).fit_transform(X, y)
        X = list(X) if name == "emission" else X
    if isinstance(model, sk.ContinuousRecognizer):
        decoding = model.fit(X, y.astype(str)).decode([*X, np.vstack(X[:9])])
        rate = model.align(X, y.astype(str)).frame_rate
        gaps = model.align(X[:1], [" ".join(y[:4].astype(str))]).gaps
        return np.append(decoding.scores.clip(-1e9), [rate, decoding.mean_active_nodes, len(gaps)])
    if isinstance(model, sk.GapFiller):
        X[0][3, 0] = 1e6
    extra = {"contexts": np.arange(72).reshape(36, 2) % 8, "groups": np.arange(36) // 6}
    model.fit(
        X, y, **{k: v for k, v in extra.items() if k in inspect.signature(model.fit).parameters}
    )
    if isinstance(model, sk.StateEmbedding):
        return model.transform(X)
    seen = [model.predict_proba(X)] if hasattr(model, "predict_proba") else []
    seen += [getattr(model, "cv_results_", {}).get("mean_test_score", [])]
    seen += [getattr(model, "validation_curve_", []), output_of(model, X)]
    return np.concatenate([np.ravel(part) for part in seen])


@pytest.mark.parametrize(("cls", "name"), OPTIONS)
def test_another_value_gives_another_result(cls, name, words):
    own = cls.__name__
    model = cls(**BASE.get(own, {}) | NEEDS.get(own, {}).get(name, {}))
    if name == "validation_fraction":
        model.set_params(early_stopping=True)
    value = OWN.get((own, name), OTHER.get(name))
    changed = clone(model).set_params(**{name: value})
    kind = "mmi" if (own, name) == ("HMMClassifier", "criterion") else name
    before, after = (everything_learned(m, kind, words) for m in (model, changed))
    assert before.shape != after.shape or np.abs(before - after).max() > 1e-6


def taking(name):
    return pytest.mark.parametrize(
        "cls", [cls for cls in ESTIMATORS if name in inspect.signature(cls).parameters]
    )


@taking("verbose")
def test_verbose_reports_on_standard_error(cls, words, capsys):
    everything_learned(cls(**BASE.get(cls.__name__, {}), verbose=True), "verbose", words)
    output = capsys.readouterr()
    assert (bool(output.err), output.out) == (True, "")


@taking("n_jobs")
def test_n_jobs_asks_for_that_many_threads(cls, words, monkeypatch):
    asked, pool = [], _parallel.ThreadPoolExecutor
    monkeypatch.setattr(
        _parallel, "ThreadPoolExecutor", lambda n, **k: asked.append(n) or pool(n, **k)
    )
    model = cls(**BASE.get(cls.__name__, {}), n_jobs=3)
    if isinstance(model, sk.LogMelFilterbank):
        model.transform(3 * list(words.waveforms))
    else:
        everything_learned(model, "n_jobs", words)
    assert set(asked) == {3}


@taking("memory")
def test_memory_is_filled(cls, words, tmp_path):
    everything_learned(cls(**BASE.get(cls.__name__, {}), memory=tmp_path), "memory", words)
    assert list(tmp_path.rglob("output.pkl"))
