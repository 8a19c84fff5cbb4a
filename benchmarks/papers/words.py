"""The task on which the papers' gains show with small models: commands, cut to their words."""

from functools import cache

import numpy as np
from scipy.ndimage import uniform_filter1d
from sklearn.model_selection import PredefinedSplit

import skdfe as sk
from benchmarks.report import Outcomes
from benchmarks.tasks import Task, commands

HOP = 160  # Samples in a frame.
# The trimming was chosen for the baseline's error on the validation clips.
DECIBELS, LONGEST_PAUSE, MARGIN = 30, 15, 3


def trimmed(waveform):
    """The strongest run of frames that are near the peak and well above the noise."""
    emphasized = np.diff(waveform, prepend=0)[: len(waveform) // HOP * HOP]
    power = uniform_filter1d(np.square(emphasized.reshape(-1, HOP)).mean(axis=1), 9)
    above_noise = min(power.max() / 4, 4 * np.quantile(power, 0.2))
    loud = np.flatnonzero(power >= max(power.max() * 10 ** (-DECIBELS / 10), above_noise))
    runs = np.split(loud, np.flatnonzero(np.diff(loud) > LONGEST_PAUSE) + 1)
    word = max(runs, key=lambda run: power[run].sum())
    return waveform[HOP * max(0, word[0] - MARGIN) : HOP * (word[-1] + 1 + MARGIN)]


@cache
def trimmed_commands():
    """One fold, which tests the validation and test speakers."""
    parts = [commands(part) for part in ("training", "validation", "testing")]
    X = sk.MFCC(16000, noise_floor=45).transform(
        [trimmed(x) for waveforms, _, _ in parts for x in waveforms]
    )
    y, speakers = (np.concatenate([part[column] for part in parts]) for column in (1, 2))
    fold = np.where(np.arange(len(y)) < len(parts[0][0]), -1, 0)
    return Task("commands", X, y, speakers, PredefinedSplit(fold))


def outcomes_of(systems):
    return Outcomes.cross_validate(trimmed_commands(), systems, n_jobs=1)
