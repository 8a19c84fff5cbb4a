"""Every argument changes what a detector learns."""

from events.planted import RATE, clips_of, gestures, rest, streams
from sklearn.base import clone

import skdfe as sk
from skdfe.augmentation import RandomScale
from skdfe.events.neural import Summaries

STREAM = gestures(9, noise=0.3)[0]
GAUSSIAN = {
    "n_states": 3,
    "n_mix": 2,
    "n_background": 2,
    "alpha": 2.0,
    "beta": 0.2,
    "eta": 0.1,
    "max_iter": 2,
    "random_state": 1,
}
NEURAL = {
    "summaries": Summaries(),
    "hops_per_event": 3,
    "n_states": 2,
    "alterations": [RandomScale()],
    "copy_seconds": 0,
    "n_networks": 2,
    "realign": True,
    "random_state": 1,
}


def outcomes(model, X, y):
    def outcome(**change):
        return clone(model).set_params(threshold=0, **change).fit(X, y).predict([STREAM])

    return outcome(), outcome


def test_the_arguments_of_the_gaussian_detector():
    model = sk.EventDetector(frame_rate=RATE, n_background=4, max_iter=1)
    usual, outcome = outcomes(model, *streams(range(2), n_events=16, noise=0.6))
    assert [name for name, value in GAUSSIAN.items() if outcome(**{name: value}) == usual] == []


def test_the_arguments_of_the_recipe():
    clips, labels = clips_of(*gestures(0, n_events=4))
    model = sk.make_event_recipe(frame_rate=RATE).set_params(n_networks=1, copy_seconds=80)
    usual, outcome = outcomes(model, [*clips, rest(0)], [*labels, []])
    assert [name for name, value in NEURAL.items() if outcome(**{name: value}) == usual] == []
    assert outcome(n_jobs=2) == usual
