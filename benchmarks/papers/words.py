"""The task on which the papers' gains show with small models: commands, cut to their words."""

from functools import cache

import numpy as np
from sklearn.model_selection import PredefinedSplit

import skdfe as sk
from benchmarks.report import Outcomes
from benchmarks.tasks import Task, commands

DECIBELS, MARGIN = 25, 3  # A word spans the frames this near the peak, and so many more.


def trimmed(waveform):
    power = np.square(waveform[: len(waveform) // 160 * 160].reshape(-1, 160)).mean(axis=1)
    loud = np.flatnonzero(power >= power.max() * 10 ** (-DECIBELS / 10))
    return waveform[160 * max(0, loud[0] - MARGIN) : 160 * (loud[-1] + 1 + MARGIN)]


@cache
def trimmed_commands():
    """One fold, which tests the validation and test speakers. The tables choose no setting."""
    parts = [commands(part) for part in ("training", "validation", "testing")]
    X = sk.MFCC(16000, noise_floor=45).transform(
        [trimmed(x) for waveforms, _, _ in parts for x in waveforms]
    )
    y, speakers = (np.concatenate([part[column] for part in parts]) for column in (1, 2))
    fold = np.where(np.arange(len(y)) < len(parts[0][0]), -1, 0)
    return Task("commands", X, y, speakers, PredefinedSplit(fold))


def outcomes_of(systems):
    return Outcomes.cross_validate(trimmed_commands(), systems, n_jobs=1)
