import pickle
from enum import Enum

import numpy as np
import pandas as pd
import pytest
from events.planted import RATE, gestures, in_chunks, sounds, streams
from sklearn.base import clone
from sklearn.decomposition import PCA
from sklearn.exceptions import NotFittedError
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

import skdfe as sk
from skdfe.base import stages_of
from skdfe.events import Listener
from skdfe.recipes import RecipePipeline

STREAM, MARKS = gestures(10)


@pytest.mark.filterwarnings("ignore:.*wild reading")
@pytest.mark.parametrize("sizes", [[1], [5], [0, 3, 170, 0, 1, 44]])
def test_chunks_do_not_matter_even_with_gaps(model, sizes):
    stream = STREAM.copy()
    stream[np.random.default_rng(0).random(stream.shape) < 0.03] = np.nan
    stream[:4], stream[300:420] = np.inf, np.nan
    events = in_chunks(model.listen(), stream, sizes)
    assert len(events) >= 8
    assert events == model.predict([stream])[0]


@pytest.mark.parametrize("sizes", [[800], [0, 1, 4001, 333]])
def test_chunks_of_audio_do_not_matter(sound_recipe, sizes):
    waveform = sounds(5, n_events=4)[0].astype(np.float32)
    waveform[:900] = np.nan
    events = in_chunks(sound_recipe.listen(), waveform, sizes)
    assert len(events) == 4
    assert events == sound_recipe.predict([waveform])[0]


def test_events_come_soon_after_their_end(model):
    listener, delays = model.listen(), []
    for now, frame in enumerate(STREAM, 1):
        delays += [now / RATE - event.end for event in listener.push(frame)]
    assert len(delays) == len(MARKS)
    assert 0 < min(delays) <= max(delays) < 1.6


@pytest.mark.filterwarnings("ignore:.*stopped giving readings")
def test_a_dropout_holds_no_event_and_moves_none(model):
    cut = round((MARKS[3][0] + 0.1) * RATE)  # The last readings are those of an event.
    stream = np.vstack([STREAM[:cut], np.full((100 * RATE, 3), np.nan), STREAM])
    events, later = model.predict([stream])[0], cut / RATE + 100
    assert not [e for e in events if e.end > cut / RATE + 3 and e.start < later]
    moved = [(start + later, end + later, label) for start, end, label in MARKS]
    assert sk.count_events([moved], [events]).misses == 0


@pytest.mark.filterwarnings("ignore:.*wild reading")
def test_a_glitch_is_forgotten(model):
    stream = STREAM.copy()
    stream[5] = 1e300
    assert sk.count_events([MARKS[1:]], model.predict([stream])).misses == 0


def test_listeners_are_independent_and_keep_no_chunk(model):
    other, first, second, events = gestures(11)[0], model.listen(), model.listen(), []
    for start in range(0, len(STREAM), 50):
        chunk = STREAM[start : start + 50].copy()
        events += first.push(chunk)
        chunk[:] = 9  # A driver reuses its buffer.
        second.push(other[start : start + 50])
    assert events + first.finish() == model.predict([STREAM])[0]


def test_memory_is_constant(recipe):
    listener, sizes = recipe.listen(), []
    for _ in range(30):
        listener.push(STREAM[:1000])
        sizes.append(len(pickle.dumps(listener)))
    assert max(sizes[15:]) <= max(sizes[:15]) + 8  # A larger count may take more bytes.


def test_bad_chunks_are_refused_and_the_stream_goes_on(model):
    listener = model.listen()
    for chunk, message in (np.zeros((4, 2)), r"takes \(n_frames, 3\)"), (b"ab", "not numbers"):
        with pytest.raises(ValueError, match=message):
            listener.push(chunk)
    assert listener.push([]) == []
    assert in_chunks(listener, STREAM.tolist(), [400]) == model.predict([STREAM])[0]
    assert listener.finish() == model.listen().finish() == []
    with pytest.raises(ValueError, match="has finished"):
        listener.push(STREAM)


def test_an_unfitted_model_cannot_listen():
    for model in sk.EventDetector(), sk.make_event_recipe(frame_rate=RATE):
        with pytest.raises(NotFittedError):
            model.listen()


def test_columns_must_keep_their_order():
    X, y = streams([0])
    table = pd.DataFrame(X[0], columns=list("xyz"))
    for model in sk.EventDetector(frame_rate=RATE), sk.make_event_recipe(frame_rate=RATE):
        model.set_params(n_states=2).fit([table], y)
        assert model.listen().push(table) == model.listen().push(X[0]) != []
        with pytest.raises(ValueError, match="but fit had"):
            model.listen().push(table[list("zyx")])


def test_a_pipeline_listens_through_its_steps():
    detector = sk.EventDetector(frame_rate=RATE, max_iter=0)
    steps = sk.FrameWise(PCA()), sk.Deltas(), sk.HDATransformer(4, context=1, aligner=detector)
    model = RecipePipeline(make_pipeline(*steps, detector).steps).fit(*streams(range(2)))
    assert in_chunks(model.listen(), STREAM, [7, 1, 60]) == model.predict([STREAM])[0]
    assert model.score([STREAM], [MARKS]) == 1


def test_a_front_end_listens_through_windows_or_in_its_causal_form():
    (waveform, marks), cepstra = sounds(0), sk.MFCC(8000, normalize_gain=False)
    model = make_pipeline(sk.LiveFrontEnd(cepstra), sk.EventDetector(max_iter=0))
    new, truth = sounds(1, n_events=4)
    found = model.fit([waveform], [marks]).predict([new])
    assert in_chunks(model[-1].listen(*model[:-1]), new, [1234]) == found[0]
    assert sk.event_f1([truth], found, overlap=0.8) == 1
    with pytest.raises(ValueError, match=r"Use LiveFrontEnd\(MFCC"):
        model[-1].listen(cepstra)
    model = make_pipeline(sk.MFCC(8000, causal=True), sk.EventDetector(max_iter=0))
    found = model.fit([waveform], [marks]).predict([new])
    assert in_chunks(sk.listen(model), new, [1234]) == found[0]
    assert sk.event_f1([truth], found, overlap=0.8) == 1


def resumed(listener, stream, size):
    """The events, when the listener is pickled and restored after every chunk."""
    events = []
    for first in range(0, len(stream), size):
        events += listener.push(stream[first : first + size])
        listener = pickle.loads(pickle.dumps(listener))
    return events + listener.finish()


def test_a_pickled_listener_goes_on_where_it_stopped(model, sound_recipe):
    assert resumed(model.listen(), STREAM, 37) == model.predict([STREAM])[0] != []
    waveform = sounds(5, n_events=2)[0]
    assert resumed(sound_recipe.listen(), waveform, 3001) == sound_recipe.predict([waveform])[0]


@pytest.mark.parametrize(
    "wrapped",
    [
        lambda pipeline: pipeline,
        lambda pipeline: RecipePipeline(pipeline.steps),
        lambda pipeline: make_pipeline("passthrough", pipeline[:1], pipeline[1:]),
        lambda pipeline: GridSearchCV(pipeline, {"deltas__order": [1]}, cv=2),
    ],
    ids=["plain", "recipe", "nested", "search"],
)
def test_any_model_that_ends_in_a_detector_listens(model, wrapped):
    steps = sk.FrameWise(StandardScaler()), sk.Deltas(), clone(model)
    outer = wrapped(make_pipeline(*steps)).fit(*streams(range(2)))
    [found] = outer.predict([STREAM])
    assert resumed(sk.listen(outer), STREAM, 211) == found
    assert sk.event_f1([MARKS], [found]) > 0.9


def test_what_cannot_listen_says_why():
    X, y = streams([0])
    detector = sk.EventDetector(frame_rate=RATE, max_iter=0)
    with pytest.raises(NotFittedError):
        sk.listen(make_pipeline(sk.Deltas(), detector))
    with pytest.raises(ValueError, match=r"SequenceNormalizer needs .* use FrameWise"):
        sk.listen(make_pipeline(sk.SequenceNormalizer(), detector).fit(X, y))
    with pytest.raises(ValueError, match="HMMClassifier finds no events"):
        sk.listen(sk.HMMClassifier().fit([STREAM[:20], STREAM[20:40]], [0, 1]))
    with pytest.raises(ValueError, match="in a Chain"):
        Listener(stages_of(sk.Deltas().fit(X)))
    with pytest.raises(ValueError, match="the same earlier steps"):
        detector.listen(sk.Deltas().fit(X)).push(STREAM)


@pytest.mark.filterwarnings("ignore:.*wild reading")
def test_glitches_are_mended_whatever_the_chunks():
    detector = sk.EventDetector(frame_rate=RATE, max_iter=0)
    model = make_pipeline(sk.GapFiller(outliers=True), detector).fit(*streams(range(2)))
    wild, missing = STREAM.copy(), STREAM.copy()
    rows = [round((start + 0.2) * RATE) + lag for start, _, _ in MARKS for lag in (0, 1)]
    wild[rows, 0], missing[rows, 0] = 900, np.nan
    expected = in_chunks(sk.listen(model), missing, [500])
    assert len(expected) == len(MARKS)
    for sizes in [1], [len(wild)]:
        assert in_chunks(sk.listen(model), wild, sizes) == expected


def test_pandas_rows_go_by_name_and_na_is_a_missing_reading(model):
    (X, y), names = streams([0]), list("xyz")
    model = clone(model).fit([pd.DataFrame(X[0], columns=names)], y)
    gappy = STREAM[:300].copy()
    gappy[[5, 120], 0] = np.nan
    table = pd.DataFrame(gappy, columns=names).astype("Float64")
    [expected] = model.predict([pd.DataFrame(gappy, columns=names)])
    assert table.iloc[5, 0] is pd.NA
    assert model.predict([table])[0] == expected != []
    for rows in table[list("zxy")], pd.DataFrame(gappy):
        listener = model.listen()
        heard = [event for _, row in rows.iterrows() for event in listener.push(row)]
        assert heard + listener.finish() == expected
    with pytest.raises(ValueError, match="but fit had"):
        model.listen().push(pd.Series({"x": 0.0, "y": 0.0, "w": 0.0}))


def test_labels_may_be_members_of_an_enumeration(model):
    Gesture = Enum("Gesture", {"ARC": "arc", "DIP": "dip"}, type=str)
    stream, marks = gestures(0)
    marks = [(start, end, Gesture(label)) for start, end, label in marks]
    model = clone(model).fit([stream], [marks])
    assert model.classes_.tolist() == ["arc", "dip"]
    assert model.score([stream], [marks]) == 1
