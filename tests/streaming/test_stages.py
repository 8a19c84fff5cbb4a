"""A step's stages, run in chunks, give what its own ``transform`` gives."""

import numpy as np
import pytest
from helpers import make_sequences
from sklearn import preprocessing
from sklearn.decomposition import PCA
from sklearn.exceptions import NotFittedError
from sklearn.linear_model import LogisticRegression
from sklearn.pipeline import make_pipeline
from streaming.chunks import through

import skdfe as sk
from skdfe.base import FrameTransformer, stages_of
from skdfe.streaming import Chain, FunctionStage, GlitchStage, InputStage, ReceptiveField, Stage

X, Y = make_sequences(n_classes=2, per_class=6)
STREAM = np.random.default_rng(0).normal(0, 3, (41, 4))


class Squashed(sk.HDATransformer):
    def transform_packed(self, X):
        return X.with_frames(np.tanh(super().transform_packed(X).frames))


PLAIN = [
    sk.Deltas(),
    sk.Deltas(0),
    sk.Deltas(3, 3, method="difference"),
    sk.Splice(2),
    sk.GapFiller(),
    sk.FrameWise(preprocessing.StandardScaler()),
    sk.FrameWise(preprocessing.StandardScaler(with_mean=False)),
    sk.FrameWise(preprocessing.StandardScaler(with_std=False)),
    sk.FrameWise(preprocessing.RobustScaler()),
    sk.FrameWise(preprocessing.MaxAbsScaler()),
    sk.FrameWise(preprocessing.MinMaxScaler((-1, 3))),
    sk.FrameWise(PCA(3)),
    sk.FrameWise(make_pipeline(preprocessing.StandardScaler(), PCA(2, whiten=True))),
    sk.HDATransformer(3, context=2),
    sk.VQCodebook(5),
    sk.GaussianCodebook(5),
    sk.PosteriorCodebook(context=5, stride=2),
    sk.PosteriorCodebook(context=0, aligner=sk.HMMClassifier(1)),
]
OPAQUE = [
    sk.FrameWise(preprocessing.MinMaxScaler(clip=True)),
    sk.FrameWise(make_pipeline(PCA(), preprocessing.PolynomialFeatures())),
    sk.PosteriorCodebook(LogisticRegression(), context=4, stride=2),
    Squashed(2, context=1),
]


@pytest.mark.parametrize("step", PLAIN + OPAQUE, ids=str)
def test_the_stages_of_a_step_equal_its_transform(step):
    stages = stages_of(step.fit(X, Y))
    assert any(isinstance(stage, FunctionStage) for stage in stages) == (step in OPAQUE)
    for stream, sizes in (STREAM, [1]), (STREAM, [0, 7, 2, 90]), (STREAM[:1], [1]):
        expected = step.transform_packed(sk.Sequences(stream, [len(stream)])).frames
        np.testing.assert_allclose(through(stages, stream, sizes), expected, atol=1e-9)


@pytest.mark.parametrize("n_states", [1, 3])
def test_the_default_network_gives_the_posteriors_of_the_classifier_that_holds_it(n_states):
    step = sk.PosteriorCodebook(context=0, aligner=sk.HMMClassifier(n_states)).fit(X, Y)
    expected = step.estimator_.predict_proba((STREAM - step.mean_) / step.scale_)
    found = np.exp(through(stages_of(step), STREAM, [9]) + step.log_priors_)
    np.testing.assert_allclose(found, np.maximum(expected, 1e-7), rtol=1e-6)


def test_a_classifier_that_also_transforms_is_a_transformer_before_another_step():
    model = make_pipeline(sk.ReducedRankHMMClassifier(n_states=2), sk.Deltas()).fit(X, Y)
    expected = model.transform([STREAM[:12]])[0]
    np.testing.assert_allclose(through(stages_of(model), STREAM[:12], [5]), expected)


class Sums(Stage):
    """The sum of each window, twice."""

    def __init__(self, field):
        self.field = field

    def receptive_field(self):
        return self.field

    def apply(self, rows):
        before, after, hop, *_ = self.field
        firsts = range(0, len(rows) - before - after, hop)
        return np.repeat([rows[t : t + before + hop + after].sum() for t in firsts], 2)


@pytest.mark.parametrize("zero_padded", [False, True])
def test_any_receptive_field_sees_the_padded_stream(zero_padded):
    rng = np.random.default_rng(0)
    for _ in range(50):
        (before, after), hop = rng.integers(6, size=2), rng.integers(2, 6)
        stream, size = rng.normal(size=rng.integers(5, 30)), before + hop + after
        padded = np.pad(stream, (before, size), "constant" if zero_padded else "edge")
        sums = [padded[t : t + size].sum() for t in range(0, len(stream), hop)]
        stage = Sums(ReceptiveField(before, after, hop, 2, zero_padded))
        found = through([stage], stream, rng.integers(1, 9, 3))
        np.testing.assert_allclose(found, np.repeat(sums, 2)[: 2 * len(stream) // hop])


def test_output_comes_as_soon_as_its_receptive_field_is_complete():
    chain = Chain(stages_of(sk.Deltas(2, 3).fit(X)))
    waiting = [chain.advance(row[None]) is None for row in STREAM[:9]]
    assert waiting == [True] * 6 + [False] * 3


def test_a_missing_reading_is_the_one_before_or_at_first_the_median():
    stream = np.array([[np.nan, 1], [2, np.inf], [np.nan, np.nan], [3, 4]])
    stages = stages_of(sk.GapFiller().fit([np.array([[5.0, 0], [7, 0], [30, 0]])]))
    for sizes in [1], [4]:
        assert through(stages, stream, sizes).tolist() == [[7, 1], [2, 1], [2, 1], [3, 4]]
    assert through([InputStage(np.zeros(()))], stream[:, 0], [3]).tolist() == [0, 2, 2, 3]


def test_only_a_brief_excursion_is_a_glitch():
    stream, stage = np.c_[[1.0, 99, 2, -99, -99, -99, -99, -99, 3]], GlitchStage(np.c_[[-9, 9]])
    for sizes in [1], [9]:
        assert through([stage], stream, sizes)[:, 0].tolist() == [1, 1, 2, 2, 2, 2, -99, -99, 3]


class Reversed(FrameTransformer):
    def transform_packed(self, X):
        return X.with_frames(X.frames[::-1])


@pytest.mark.parametrize(
    ("model", "message"),
    [
        (Reversed().fit(X), "Reversed cannot listen.*streaming_stages.*Leave it out"),
        (preprocessing.StandardScaler().fit(STREAM), "wrap it in FrameWise"),
        (sk.SpeechEncoder(8000), r"Use LiveFrontEnd\(SpeechEncoder"),
        (sk.MFCC(8000), r"MFCC\(causal=True\)"),
        (sk.Deltas(), "Deltas does not know the width"),
        (sk.ContextDependentClassifier(), "End the pipeline in"),
    ],
)
def test_a_step_without_stages_is_refused_with_the_remedy(model, message):
    with pytest.raises(ValueError, match=message):
        stages_of(model)


def test_an_unfitted_step_has_no_stages():
    with pytest.raises(NotFittedError):
        stages_of(sk.HDATransformer())
