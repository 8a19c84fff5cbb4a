from functools import partial

import numpy as np
import pytest
from events.planted import RATE, clips_of, gestures, in_chunks, streams
from helpers import assert_gradient
from sklearn.base import clone
from sklearn.linear_model import LogisticRegression
from sklearn.pipeline import make_pipeline

import skdfe as sk
from skdfe.criteria import mce_loss
from skdfe.events.gaussian._discriminant import EventDiscriminant
from skdfe.events.gaussian._examples import strongest_first
from skdfe.streaming import Found

TEST = streams([20, 21])


def test_alignment_follows_the_marks_and_finds_a_clips_event(detector):
    stream, marks = gestures(5)
    clips, labels = clips_of(stream, marks)
    alignment = detector.align([stream, clips[0]], [marks, labels[0]])
    segments = alignment.segments(exclude="<sil>")
    times = alignment.times(segments).T
    np.testing.assert_allclose(times[:-1], [mark[:2] for mark in marks])
    np.testing.assert_allclose(times[-1], [0.6, 0.6 + marks[0][1] - marks[0][0]], atol=0.07)
    assert segments.labels.tolist() == [*labels, labels[0]]
    assert np.unique(alignment[0][segments.starts[0] :][: segments.lengths[0]]).size == 5
    assert len(detector.align([stream]).segments(exclude="<sil>").labels) == len(marks)


@pytest.mark.parametrize(
    "make",
    [
        partial(sk.HDATransformer, 2),
        partial(sk.MCELinearTransform, max_iter=1),
        partial(sk.MCELinearTransform, structure="diagonal", max_iter=1),
    ],
)
def test_a_transformer_stands_before_it(make):
    detector = sk.EventDetector(frame_rate=RATE, max_iter=0)
    assert make_pipeline(make(aligner=detector), detector).fit(*streams([0])).score(*TEST) > 0.9


@pytest.mark.parametrize(
    "make",
    [
        lambda aligner: sk.GaussianCodebook(16),
        lambda aligner: sk.PPWeighter(16, aligner=aligner, max_iter=2),
        lambda aligner: sk.PPWeighter(16, pool="joint", aligner=aligner, max_iter=1),
        lambda aligner: sk.PosteriorCodebook(LogisticRegression(), context=2, aligner=aligner),
    ],
    ids=["Gaussians", "PPW", "PPW, joint", "posteriors"],
)
def test_a_codebook_of_gaussians_stands_before_it_and_listens(make, tmp_path):
    detector = sk.EventDetector(frame_rate=RATE, max_iter=2)
    model = make_pipeline(make(clone(detector).set_params(max_iter=0)), detector)
    sk.save(model.fit(*streams([0, 1])), tmp_path / "model")
    model = sk.load(tmp_path / "model")
    assert model.score(*TEST) > 0.9
    assert model[-1].loss_curve_[-1] < model[-1].loss_curve_[0]
    listener = model[-1].listen(model[0])
    assert in_chunks(listener, TEST[0][0], [7, 30]) == model.predict(TEST[0])[0]


@pytest.mark.parametrize(
    ("codebook", "message"),
    [(sk.VQCodebook(4), "use GaussianCodebook"), (sk.MVQCodebook(), "MVQCodebook needs one label")],
)
def test_a_codebook_of_symbols_is_refused(codebook, message):
    with pytest.raises(ValueError, match=message):
        make_pipeline(codebook, sk.EventDetector(frame_rate=RATE)).fit(*streams([0]))


def test_long_events_are_found_though_single_frames_say_little():
    def activities(seed):
        """Eight classes that differ by a fraction of the noise, one after another."""
        rng, labels = np.random.default_rng(seed), np.random.default_rng(seed).permutation(16) % 8
        levels = np.vstack([0.6 * np.eye(8), np.full(8, 3.0)])[np.repeat([8, *labels, 8], 200)]
        marks = [(4 * i + 4, 4 * i + 8, int(label)) for i, label in enumerate(labels)]
        return levels + rng.normal(size=levels.shape), marks

    X, y = zip(*map(activities, range(4)), strict=True)
    detector = sk.EventDetector(1, frame_rate=RATE, max_iter=0).fit(X[:3], y[:3])
    assert detector.score(X[3:], y[3:]) > 0.8


def test_the_gradient_of_mce_training():
    mixed = sk.EventDetector(2, 2, frame_rate=RATE, max_iter=0).fit(*streams([0]))
    clips, _ = clips_of(*gestures(0, noise=0.3), margin=0.1)
    X = sk.Sequences(np.vstack(clips), list(map(len, clips)))
    discriminant = EventDiscriminant(mixed._models, X, np.arange(10) % 3)
    assert_gradient(discriminant, partial(mce_loss, alpha=0.1, beta=0.2))


def test_discriminative_training_lowers_its_loss():
    model = sk.EventDetector(frame_rate=RATE).fit(*streams(range(2), noise=0.8))
    assert model.loss_curve_[3] < model.loss_curve_[0]


def test_tol_ends_the_descent_early_and_verbose_reports_it(capsys):
    model, data = sk.EventDetector(frame_rate=RATE), streams(range(2), noise=0.8)
    n_passes = len(clone(model).fit(*data).loss_curve_)
    assert not capsys.readouterr().err
    assert len(model.set_params(tol=1e3, verbose=True).fit(*data).loss_curve_) < n_passes
    assert "Descent" in capsys.readouterr().err


def test_times_allow_for_the_offset_of_the_frames():
    stream, marks = gestures(0)
    X = sk.Sequences(stream, [len(stream)], frame_rate=RATE, time_offset=0.4)
    later = [(start + 0.4, end + 0.4, label) for start, end, label in marks]
    [found] = sk.EventDetector(max_iter=0).fit(X, [later]).predict(X)
    np.testing.assert_allclose([e[:2] for e in found], [mark[:2] for mark in later], atol=0.05)


def test_the_strongest_false_alarms_are_trained_against_first():
    rows = [[(2, 5, 0, 1.0), (6, 8, 0, 9.0)], [(1, 5, 0, 4.0)]]
    found = [Found(*np.transpose(own), np.zeros(len(own))) for own in rows]
    X = sk.Sequences(np.zeros((20, 1)), [10, 10])
    assert strongest_first(X, found).tolist() == [[6, 2], [11, 4], [2, 3]]
