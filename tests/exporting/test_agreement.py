"""Every kind of pipeline gives Python's results in C, under the sanitizers."""

from dataclasses import replace

import numpy as np
import pytest
from events.planted import RATE, clips_of, sounds, streams
from exporting.tools import assert_agrees, assert_same, sanitized
from helpers import make_sequences, systems
from sklearn.decomposition import PCA
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

import skdfe as sk
from skdfe.augmentation import RandomScale
from skdfe.base import stages_of
from skdfe.events.neural import _hybrid, _networks, _training_set
from skdfe.exporting import run_export
from skdfe.streaming import (
    Chain,
    ClassDecoder,
    InputStage,
    Listener,
    Loop,
    LoopDecoder,
    table_bytes,
)

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

KINDS = "diag full transformed neural reduced-rank hda mce-diagonal ppw background"
CLASSIFIERS = {name: systems()[name] for name in KINDS.split()} | {
    "tied mixtures in a search": GridSearchCV(
        sk.HMMClassifier(2, 2, covariance_type="tied", topology="ergodic", priors=[0.7, 0.2, 0.1]),
        {"n_states": [2, 3]},
        cv=2,
    ),
    "posteriors": make_pipeline(sk.PosteriorCodebook(context=1), sk.HMMClassifier(3)),
    "mvq, background": make_pipeline(sk.MVQCodebook(3), sk.HMMClassifier(3, background=2)),
    "many steps in a wrapper": sk.Augmented(
        make_pipeline(
            sk.Deltas(),
            sk.Splice(1),
            sk.FrameWise(make_pipeline(StandardScaler(), PCA(6, whiten=True))),
            sk.MCELinearTransform(max_iter=2),
            sk.GaussianCodebook(8),
            sk.HMMClassifier(3, topology="skip"),
        ),
        RandomScale(),
    ),
}


class Given:
    """A fitted model that is only its stages."""

    def __init__(self, *stages):
        self.stages = stages

    def decoding_stages(self):
        return self.stages

    def __sklearn_is_fitted__(self):
        return True

    fit = predict = __sklearn_is_fitted__
    __sklearn_tags__ = sk.HMMClassifier().__sklearn_tags__


@pytest.fixture
def brief_training(monkeypatch):
    for name, value in {"_FEWEST_UPDATES": 60, "_MOST_UPDATES": 60, "N_HIDDEN": 24}.items():
        monkeypatch.setattr(_hybrid, name, value)
    monkeypatch.setattr(_networks, "_RATE", 0.02)
    monkeypatch.setattr(_training_set, "_COPIES", (1, 1))


def damaged(stream, seed=0):
    """With single readings, whole rows and the first rows missing, and some that are wild."""
    rng, stream = np.random.default_rng(seed), stream.astype(np.float32)
    stream[rng.random(stream.shape) < 0.02] = np.nan
    stream[rng.random(stream.shape) < 0.001] = np.inf
    for first in 0, *rng.integers(len(stream), size=8):
        stream[first : first + rng.integers(1, 1 + len(stream) // 60)] = np.nan
    return stream


@pytest.mark.parametrize("name", CLASSIFIERS)
def test_classifiers(name, tmp_path):
    model = CLASSIFIERS[name].fit(*make_sequences(per_class=8))
    X = make_sequences(per_class=6, noise=2.0, seed=1, lengths=(8, 60))[0]
    found = assert_agrees(model, [*X, X[0][:1], X[1][:2]])
    assert len({event.label for [event] in found}) == 3
    assert sk.export(model, tmp_path).table_bytes <= table_bytes(stages_of(model))


def test_more_nodes_than_a_byte_counts():
    X, y = make_sequences(n_classes=90, per_class=2, noise=0.3)
    assert_agrees(sk.HMMClassifier(3, max_iter=1).fit(X, y), X[::9])


@pytest.mark.parametrize(
    "front_end",
    [
        sk.MFCC(8000, causal=True),
        sk.MFCC(8000, frame_length=0.0151, frame_step=0.02, normalize_gain=False, causal=True),
        sk.LogMelFilterbank(8000, 8, noise_floor=40, normalize_gain=False, causal=True),
        sk.LiveFrontEnd(sk.MFCC(8000, frame_length=0.05, normalize_gain=False), 0.03),
        sk.LiveFrontEnd(sk.LogMelFilterbank(8000, 8, normalize_gain=False), 0.01),
    ],
)
def test_front_ends(front_end, words):
    model = make_pipeline(front_end, sk.Deltas(1), sk.HMMClassifier(3, variance_floor=0.5))
    model.fit(words.waveforms, words.labels)
    X = [x.astype(np.float32) for x in words.waveforms[::4]]
    quiet, offset = np.pad(X[0], 900) / 1000, np.pad(X[1], 900) + np.float32(0.1)
    assert_agrees(model, [*X, quiet, offset, X[2][1000:1050], X[3][:1234]], chunk=100)


def test_the_small_speech_recipe_rejects_what_python_rejects(small_speech, words, tmp_path):
    noise = np.random.default_rng(0).normal(0, 0.1, 6000)
    found = assert_agrees(small_speech, [*words.waveforms[::3], noise, np.zeros(4000)], chunk=999)
    assert found[-1][0].score < 0.5 < max(event.score for [event] in found)
    assert sk.export(small_speech, tmp_path).table_bytes == table_bytes(stages_of(small_speech))


def test_the_small_recipe_fills_gaps_and_glitches(tmp_path):
    X, y = make_sequences(per_class=6, lengths=(70, 110))
    model = sk.make_recipe(max_bytes=3000).set_params(recipe__members={"network": "drop"}).fit(X, y)
    X = [damaged(x, seed) for seed, x in enumerate(X)]
    X[0][30], X[1][20:40, 0] = -9999, 3e38
    unusual = [X[2][5:6], X[3] / 30, X[4] + 20, np.tile(X[5], (4, 1))]
    found = assert_agrees(model, [*X[:1], *X[2:], *unusual])
    assert max(event.score for [event] in found[-4:]) < 0.01 < found[0][0].score
    assert 0 <= run_export(model, X[1:2], 1, sanitized)[0][0].score < 0.5
    assert sk.export(model, tmp_path).table_bytes == table_bytes(stages_of(model))


def test_a_long_example_loses_no_precision():
    model = sk.HMMClassifier(2, topology="ergodic").fit(*make_sequences(n_classes=2))
    *stages, decoder = stages_of(model)
    x = np.random.default_rng(0).normal(size=(200_000, 4)).astype(np.float32)
    lead = Chain([*stages, decoder]).advance(x, last=True).lead
    doubting = [*stages, replace(decoder, threshold=lead, spread=1e-3)]
    [[event]] = run_export(Given(*doubting), [x])
    assert event.score == pytest.approx(Chain(doubting).advance(x, last=True).confidence, abs=5e-3)
    assert isinstance(decoder, ClassDecoder) and 0.2 < event.score < 0.51


def test_a_detector_after_other_steps():
    steps = (
        sk.Deltas(1),
        sk.HDATransformer(4, aligner=sk.EventDetector(frame_rate=RATE, max_iter=0)),
    )
    model = make_pipeline(*steps, sk.EventDetector(frame_rate=RATE)).fit(*streams(range(2)))
    X = streams([7, 8])[0]
    assert all(assert_agrees(model, [X[0], damaged(X[1])]))


@pytest.mark.parametrize("max_bytes", [None, 4000])
def test_the_recipe_for_sensors(max_bytes, brief_training, tmp_path):
    model = sk.make_event_recipe(frame_rate=RATE, max_bytes=max_bytes).set_params(n_networks=2)
    X = streams([7, 8])[0]
    found = assert_agrees(model.fit(*streams(range(2))), [X[0], damaged(X[1]), X[0][:3]])
    assert found[0] and found[1]
    assert sk.export(model, tmp_path).table_bytes <= table_bytes(stages_of(model))


def test_the_recipe_for_sounds_in_any_chunks(brief_training):
    clips, labels = clips_of(*sounds(0), rate=8000)
    model = sk.make_event_recipe(8000).set_params(n_networks=1, copy_seconds=20, realign=False)
    model.fit([*clips, sounds(1, n_events=0)[0]], [*labels, []]).set_params(threshold=0.1)
    X = [sounds(2)[0][:-321], damaged(sounds(3)[0])]
    found = assert_agrees(model, X, chunk=1)
    assert all(found) and found == run_export(model, X, 333, sanitized)


@pytest.mark.parametrize("seed", range(4))
def test_the_search_of_random_loops(seed):
    """The scores lie on the search's grid, so even its ties must fall as in Python."""
    rng = np.random.default_rng(seed)
    sizes = rng.integers(1, 4, 3)
    costs = {"penalty": seed - 1.0, "bias": 0.25, "allowance": 0.1}
    loop = Loop(sizes, sizes + rng.integers(0, 4, 3), [1, 2, 5, 30][seed], power=0.5, **costs)
    loop = replace(loop, patience=4 - seed, scales=np.array([1, 2, 0.5]) if seed else None)
    stages = (
        InputStage(np.zeros(1 + sizes.sum())),
        LoopDecoder(loop, np.arange(3), np.r_[0, 0.5, 0], 1),
    )
    X = [
        damaged(rng.integers(-9, 9, (900, 1 + sizes.sum())).repeat(n, 0) * size)
        for n, size in [(1, 0.25), (2, 4), (7, 0.5), (30, 1)]
    ]
    listeners = (Listener(stages) for _ in X)
    expected = [own.push(x) + own.finish() for own, x in zip(listeners, X, strict=True)]
    assert_same(run_export(Given(*stages), X, 50, sanitized), expected, atol=1e-5)
    assert min(map(len, expected)) > 5
