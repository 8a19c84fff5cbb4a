import numpy as np
import pytest
from events.planted import RATE, clips_of, gestures, rest, sounds, streams

import skdfe as sk
from skdfe.base import stages_of
from skdfe.streaming import table_bytes

TEST = streams([20, 21])


def other_hand(seed, n_events=10):
    """A user who holds the device turned round."""
    stream, marks = gestures(seed, n_events)
    return stream[:, [1, 2, 0]] * [1, 1, -1], marks


@pytest.mark.parametrize("as_clips", [False, True])
def test_three_takes_teach_it_a_new_user(recipe, as_clips, tmp_path):
    (stream, marks), later = other_hand(0, 6), list(zip(other_hand(1), strict=True))
    sk.save(recipe, tmp_path / "model")
    takes = clips_of(stream, marks) if as_clips else ([stream], [marks])
    theirs = sk.adapt(sk.load(tmp_path / "model"), *takes)
    assert recipe.score(*later) < 0.6 < 0.85 < theirs.score(*later)


def test_false_alarms_that_are_fed_back_stop_and_the_hits_stay(recipe):
    def twitches(seed):
        """The first gesture, with one channel left out."""
        stream = gestures(seed, labels=["arc"])[0]
        stream[:, 1] = rest(seed, len(stream))[:, 1]
        return [stream * [1.3, 1, 1]]

    clips, labels = sk.evaluate(recipe, twitches(0), [[]]).mistaken_clips(twitches(0))
    assert labels == [[]] * len(clips)
    better = sk.adapt(recipe, clips, labels)
    assert len(recipe.predict(twitches(1))[0]) > 5
    assert len(better.predict(twitches(1))[0]) <= 1
    assert better.score(*TEST) == 1


def test_sounds_are_adapted_to_as_well(sound_recipe):
    waveform, marks = sounds(3)
    swapped = [(a, b, {"beep": "chirp", "chirp": "beep"}[label]) for a, b, label in marks]
    theirs = sk.adapt(sound_recipe, *clips_of(waveform, swapped, rate=8000))
    before, after = (model.predict([waveform])[0] for model in (sound_recipe, theirs))
    assert sk.event_f1([marks], [before]) == 1
    assert sum(e.score for e in after if e.label == "beep") < sum(
        e.score for e in before if e.label == "beep"
    )


def test_a_small_model_stays_within_its_budget():
    model = sk.make_event_recipe(frame_rate=RATE, max_bytes=4000).set_params(n_networks=1)
    theirs = sk.adapt(model.fit(*TEST), *zip(other_hand(0), strict=True))
    assert table_bytes(stages_of(theirs)) == model.n_bytes_ <= 4000
    assert not np.array_equal(theirs._networks.output, model._networks.output)


def test_a_new_class_needs_a_new_fit(recipe):
    with pytest.raises(ValueError, match=r"\['wave'\], which fit did not see"):
        sk.adapt(recipe, [rest(0)], ["wave"])
