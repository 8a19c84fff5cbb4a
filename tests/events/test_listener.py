import pickle

import numpy as np
import pandas as pd
import pytest
from events.planted import RATE, gestures, in_chunks, sounds, streams
from sklearn.decomposition import PCA
from sklearn.exceptions import NotFittedError
from sklearn.pipeline import make_pipeline

import skdfe as sk
from skdfe.events import RelativeLevels
from skdfe.events._stages import Stage, whole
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
        kept = listener._search._paths, listener._search._endings, listener._heard
        sizes.append(len(pickle.dumps([kept, [stage._rows for stage in listener._stages]])))
    assert max(sizes[15:]) <= max(sizes[:15])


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


def test_a_front_end_listens_only_through_windows():
    (waveform, marks), cepstra = sounds(0), sk.MFCC(8000, normalize_gain=False)
    model = make_pipeline(sk.LiveFrontEnd(cepstra), sk.EventDetector(max_iter=0))
    new, truth = sounds(1, n_events=4)
    found = model.fit([waveform], [marks]).predict([new])
    assert in_chunks(model[-1].listen(*model[:-1]), new, [1234]) == found[0]
    assert sk.event_f1([truth], found, overlap=0.8) == 1
    with pytest.raises(ValueError, match=r"Use LiveFrontEnd\(MFCC"):
        model[-1].listen(cepstra)


@pytest.mark.parametrize("rate", [8000, 11025])
@pytest.mark.parametrize("windows", [{}, {"hop": 0.03}, {"before": 0.2, "after": 0.1}])
def test_windows_put_a_click_at_its_time(rate, windows):
    waveform = np.random.default_rng(0).normal(0, 1e-3, 3 * rate)
    front_end = sk.LiveFrontEnd(sk.LogMelFilterbank(rate, normalize_gain=False), **windows).fit([])
    waveform[round(250.5 / front_end.frame_rate_ * rate)] = 1
    frames = front_end.transform([waveform])[0]
    assert frames.mean(axis=1).argmax() == 250
    assert len(frames) == int(3 * front_end.frame_rate_)


def test_windows_reach_as_far_as_they_say():
    waveform = np.random.default_rng(0).normal(size=16000)
    louder = np.where(np.abs(np.arange(16000) - 8400) < 100, 50, 1) * waveform

    def changed(**windows):
        plain, loud = sk.LiveFrontEnd(sk.MFCC(8000), **windows).fit_transform([waveform, louder])
        return np.flatnonzero(np.abs(plain - loud).max(axis=1) > 1)[[0, -1]].tolist()

    assert changed() == [100, 109]
    assert changed(hop=0.4) == [80, 119]
    assert changed(before=0.5) == [100, 159]
    assert changed(after=0.3) == [70, 109]


def test_levels_are_relative_to_the_nearby_peak():
    logs, reach = np.random.default_rng(0).normal(0, 3, (40, 2)), RelativeLevels(6, 2).reach()
    powers = np.exp(logs)
    peaks = [powers[max(0, t - 6) : t + 3].mean(axis=1).max() for t in range(40)]
    expected = np.log(powers / np.c_[peaks] + 1e-5)
    np.testing.assert_allclose(whole(reach, logs + 7), expected)
    stage = Stage(reach)
    parts = [stage.advance(logs[t : t + 1], last=t == 39) for t in range(40)]
    np.testing.assert_allclose(np.vstack([p for p in parts if p is not None]), expected)
