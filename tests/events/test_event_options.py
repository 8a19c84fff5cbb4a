"""Every argument changes what a detector learns."""

import numpy as np
import pytest
from events.planted import RATE, clips_of, gestures, rest, sounds, streams
from sklearn.base import clone

import skdfe as sk
from skdfe.augmentation import RandomScale
from skdfe.events.neural import Summaries, _hybrid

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


def test_discriminative_training_lowers_its_loss():
    model = sk.EventDetector(frame_rate=RATE).fit(*streams(range(2), noise=0.8))
    assert model.loss_curve_[3] < model.loss_curve_[0]


def test_tol_ends_the_descent_early_and_verbose_reports_it(capsys):
    model, data = sk.EventDetector(frame_rate=RATE), streams(range(2), noise=0.8)
    n_passes = len(clone(model).fit(*data).loss_curve_)
    assert not capsys.readouterr().err
    assert len(model.set_params(tol=1e3, verbose=True).fit(*data).loss_curve_) < n_passes
    assert "Descent" in capsys.readouterr().err


def test_only_sounds_that_differ_backwards_are_trained_against_their_reversal(monkeypatch):
    kept = []

    def fit(self, takes, alarm_cost, conservative):
        kept.extend(take.reversal_of for take in takes)
        return None, self.loop, 0.0

    monkeypatch.setattr(_hybrid.HybridTrainer, "fit", fit)
    model = sk.make_event_recipe(8000).set_params(copy_seconds=120)
    waveform, marks = sounds(0)
    assert model.fit([waveform], [marks]).classes_.tolist() == ["beep", "chirp"]
    assert set(kept) == {None, 1}


def test_a_faint_channel_among_many_is_kept():
    rng = np.random.default_rng(0)
    frames, units = rng.normal(size=(4000, 20)) @ rng.normal(size=(20, 40)), np.arange(4000) % 2
    frames = np.column_stack([frames, rng.normal(size=4000) + 4 * units])
    channels = Summaries(n_components=8).fit(frames, units, 1).channels(frames)
    assert max(abs(np.corrcoef(channel, units)[0, 1]) for channel in channels.T) > 0.8


def test_summaries_are_the_statistics_that_they_name():
    frames = np.random.default_rng(0).normal(size=(60, 2))
    summaries = Summaries([(0, 1), (-3, -1)], [(-1, 2)], [(1, 3)]).fit(frames, np.zeros(60), 2)
    z = summaries.channels(frames)
    level, change = z[20:22].mean(0), np.abs(np.diff(z[21:26], axis=0)).mean(0)
    spread = np.log(z[18:24].var(0) + 1e-4)
    expected = [level, z[14:18].mean(0) - level, spread, np.log(change + 0.01)]
    assert summaries.reach().compute(frames, 20, 22)[0] == pytest.approx(np.ravel(expected))
