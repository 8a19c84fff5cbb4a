import warnings
from copy import deepcopy
from dataclasses import replace
from functools import partial

import numpy as np
import pytest
from events.planted import RATE, clips_of, gestures, in_chunks, rest, sounds, streams
from helpers import assert_gradient, skipped_without_the_encoder
from sklearn.base import clone
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import make_pipeline

import skdfe as sk
from skdfe.criteria import mce_loss
from skdfe.events._marks import Span
from skdfe.events.gaussian._discriminant import EventDiscriminant
from skdfe.events.neural._clips import located
from skdfe.events.neural._segments import Segment, in_folds

TEST = streams([20, 21])


def test_planted_events_are_found(model):
    found = model.predict(TEST[0])
    assert sk.event_f1(TEST[1], found, overlap=0.6) == model.score(*TEST) == 1
    assert all(type(e.label) is str and 0.5 <= e.score < 1 for e in found[0])
    assert model.predict([rest(0), rest(1, length=1)]) == [[], []]


@pytest.mark.parametrize(
    "kind",
    [
        {"gap": (0, 1)},
        {"gap": (0, 1), "labels": ["arc"]},
        {"gap": (400, 900), "labels": ["dip"]},
        {"length": (3, 5)},
        {"length": (3000, 4000), "gap": (500, 900), "n_events": 3, "labels": ["arc"]},
    ],
    ids=["back to back", "repeats", "sparse", "60 ms", "minutes"],
)
def test_one_stream_of_any_kind_of_events_is_enough(model, kind):
    assert clone(model).fit(*streams([0], **kind)).score(*streams([1], **kind)) > 0.85


def test_the_scale_of_a_channel_does_not_matter(model):
    def rescaled(X):
        return [np.column_stack([x * [1e-6, 1, 1e6] + [0, 1e4, 0], np.ones(len(x))]) for x in X]

    X, y = streams(range(2))
    assert clone(model).fit(rescaled(X), y).score(rescaled(TEST[0]), TEST[1]) == 1


def test_clips_background_and_marks_mix(model):
    clips, labels = clips_of(*gestures(0, labels=["arc"]))
    stream, marks = gestures(1, labels=["dip"])
    mixed = clone(model).fit([*clips, rest(0), stream], [*labels, [], marks])
    assert mixed.score(*TEST) > 0.9


@pytest.mark.parametrize("margin", [0, 0.6])
def test_clips_alone_make_do_with_a_warning(model, margin):
    clips, labels = clips_of(*gestures(0), margin=margin)
    with pytest.warns(UserWarning, match="Background recordings"):
        fitted = clone(model).fit(clips, [int(label == "arc") for label in labels])
    truth = [[(a, b, int(label == "arc")) for a, b, label in marks] for marks in TEST[1]]
    assert sk.count_events(truth, fitted.predict(TEST[0]), overlap="middle").recall > 0.8


def test_sounds_are_found_at_any_volume(sound_recipe):
    waveform, marks = sounds(7)
    quiet, loud = sound_recipe.predict([waveform / 300, waveform * 30000])
    assert sk.event_f1([marks], [quiet]) == 1
    assert [event[:3] for event in quiet] == [event[:3] for event in loud]
    assert sound_recipe.predict([np.zeros(9000), np.zeros(3)]) == [[], []]


def test_a_clips_sound_is_told_from_a_faint_click():
    waveform = np.random.default_rng(0).normal(0, 1e-3, 24000)
    waveform[[8000, 11000, 14000] + np.arange(400)[:, None]] *= 300  # Three knocks.
    waveform[22000:22100] *= 20
    [clip] = located([Segment(waveform, [Span(0, 24000, 0)], is_clip=True)], 8000, None)
    np.testing.assert_allclose(clip.spans[0][:2], [8000, 14400], atol=200)


def test_the_threshold_needs_no_refit(model):
    model, stream = deepcopy(model), gestures(3, noise=0.3)[0]
    everything = model.set_params(threshold=0).predict([stream])[0]
    middle = float(np.median([event.score for event in everything]))
    kept = model.set_params(threshold=middle).predict([stream])[0]
    assert kept == [event for event in everything if event.score >= middle] != everything
    with pytest.raises(ValueError, match="threshold must be"):
        model.set_params(threshold=50).predict([stream])


@pytest.mark.parametrize(
    ("marks", "message"),
    [
        ([(1, 3, "a"), (2, 4, "b")], "overlaps 'a' until 3 s. Shorten"),
        ([(3, 1, "a")], "runs backwards"),
        ([(-1, 1, "a")], "outside the stream"),
        ([(1, np.nan, "a")], "outside the stream"),
        ([(11.5, 12.5, "a")], "past the end at 12 s. Check the rate"),
        ([(100, 150, "a")], "frame or sample numbers: divide them by 50"),
        ([(1, 2)], r"Give \[\(start, end, label\)"),
        ((1, 2, "a"), r"Give \[\(start, end, label\)"),
        ([(1, 2, None)], "the label None"),
        (float("nan"), "the label nan"),
    ],
)
def test_bad_marks_name_the_stream_and_the_remedy(model, marks, message):
    with pytest.raises(ValueError, match=f"^Stream 1 .*{message}"):
        clone(model).fit([rest(0), rest(1)], [[(1, 2, "a")], marks])


@pytest.mark.parametrize(
    ("X", "y", "message"),
    [
        (rest(0), [(1, 2, "a")], r"pass \[X\]"),
        ([rest(0)], [[]], "no events"),
        ([rest(0)], [[], "a"], "1 streams, but y has 2"),
        ([rest(0)] * 2, ["a", 1], "mixes names and numbers"),
        ([rest(0) * [1, np.nan, 1]], ["a"], "Channel 1 has no reading"),
    ],
)
def test_other_bad_input(model, X, y, message):
    with pytest.raises(ValueError, match=message):
        clone(model).fit(X, y)


def test_the_rate_must_be_known():
    X, y = streams([0])
    with pytest.raises(ValueError, match="Pass sample_rate"):
        sk.make_event_recipe().fit(X, y)
    with pytest.raises(ValueError, match="not both"):
        sk.make_event_recipe(8000, frame_rate=50)
    with pytest.warns(UserWarning, match="Pass frame_rate"):
        sk.EventDetector(max_iter=0).fit(X, [[(1, 2, "a")]])
    model = sk.EventDetector(max_iter=0).fit(sk.Sequences(X[0], [len(X[0])], frame_rate=RATE), y)
    with pytest.raises(ValueError, match="takes 50"):
        model.predict(sk.Sequences(X[0], [len(X[0])], frame_rate=25))


def test_folds_keep_groups_and_events_whole():
    spans = [Span(start, start + 30, start // 100 % 2) for start in range(50, 2000, 100)]
    takes = [Segment(np.full((2100, 1), owner), spans) for owner in range(3)]
    grouped, alone = in_folds(takes, np.array(list("abc")), 5, 0), in_folds(takes[:1], None, 5, 0)
    assert len({(take.rows[0, 0], take.fold) for take in grouped}) == 3
    assert {take.fold for take in alone} == set(range(5))
    whole = [0 <= a < b <= len(take.rows) for take in alone for a, b, _ in take.spans]
    assert whole == [True] * len(spans)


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


def test_the_recipe_with_an_encoder_finds_sounds_live_and_after_saving(tmp_path):
    model = sk.make_event_recipe(8000, encoder="openai/whisper-tiny")
    with skipped_without_the_encoder(True):
        model.set_params(n_networks=2, copy_seconds=30).fit(*zip(sounds(0), sounds(1), strict=True))
    sk.save(model, tmp_path / "model")
    model, (stream, marks) = sk.load(tmp_path / "model"), sounds(2)
    [found] = model.predict([stream])
    assert sk.event_f1([marks], [found]) > 0.8
    assert in_chunks(model.listen(), stream, [800, 3001]) == found


def test_searches_and_compare():
    X, y = streams(range(3), n_events=4)
    detector = sk.EventDetector(frame_rate=RATE, max_iter=0)
    search = GridSearchCV(detector, {"threshold": [1, 0.5]}, scoring=sk.event_scorer, cv=3)
    assert search.fit(X, y).best_params_ == {"threshold": 0.5}
    table = sk.compare({"deaf": clone(detector).set_params(threshold=1), "own": detector}, X, y)
    assert table["deaf"].error == 1
    assert table["own"].error == pytest.approx(1 - sk.event_f1(y, table.predictions["own"]))
    assert table["own"].error < 0.2
    with pytest.raises(ValueError, match=r"^Stream 2 "):
        sk.compare({"own": detector}, X, [*y[:2], [(2, 1, "arc")]])


def test_saved_models_find_the_same_events(detector, recipe, sound_recipe, tmp_path):
    for model, X in (detector, TEST[0]), (recipe, TEST[0]), (sound_recipe, [sounds(3, 2)[0]]):
        sk.save(model, tmp_path / "model.skdfe")
        assert sk.load(tmp_path / "model.skdfe").predict(X) == model.predict(X)


def test_a_file_whose_loop_does_not_fit_its_models_is_refused(model, tmp_path):
    damaged = deepcopy(model)
    damaged._loop = replace(model._loop, sizes=model._loop.sizes + 1)
    sk.save(damaged, tmp_path / "model.skdfe")
    with pytest.raises(ValueError, match="does not match"):
        sk.load(tmp_path / "model.skdfe")


def test_the_gradient_of_mce_training():
    mixed = sk.EventDetector(2, 2, frame_rate=RATE, max_iter=0).fit(*streams([0]))
    clips, _ = clips_of(*gestures(0, noise=0.3), margin=0.1)
    X = sk.Sequences(np.vstack(clips), list(map(len, clips)))
    discriminant = EventDiscriminant(mixed._models, X, np.arange(10) % 3)
    assert_gradient(discriminant, partial(mce_loss, alpha=0.1, beta=0.2))


def test_the_recipe_warns_once_of_readings_in_other_units(tmp_path):
    (X, y), gravity = streams(range(2)), np.array([0, 0, 9.81])
    model = sk.make_event_recipe(frame_rate=RATE).fit([x + gravity for x in X], y)
    sk.save(model, tmp_path / "model")
    model, new = sk.load(tmp_path / "model"), TEST[0][0] + gravity
    with warnings.catch_warnings(record=True, action="always") as caught:
        model.predict([new])
        assert not caught
        listener = model.listen()
        for chunk in np.array_split(new / 9.81, 100):
            listener.push(chunk)
    assert [str(w.message)[:23] for w in caught] == ["Channel 2 stays outside"]


def test_the_held_out_score_is_that_of_subjects_whom_no_network_has_seen():
    """Each subject's gesture moves another channel, so nothing carries over to a new subject."""
    rng, marks = np.random.default_rng(0), [(t, t + 0.6, "up") for t in range(2, 30, 3)]
    X = [rng.normal(0, 0.2, (31 * RATE, 3)) for _ in range(3)]
    for subject, stream in enumerate(X):
        for start, _, _ in marks:
            stream[start * RATE :][:30, subject] += 2
    model = sk.make_event_recipe(frame_rate=RATE).set_params(n_networks=3)
    assert model.fit(X, [marks] * 3).held_out_f1_ > 0.9
    assert model.fit(X, [marks] * 3, groups=list("abc")).held_out_f1_ < 0.5
