import numpy as np
import pytest

from skdfe.events.neural import Summaries
from skdfe.streaming import Chain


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
    assert Chain(summaries.streaming_stages()).advance(frames)[10] == pytest.approx(
        np.ravel(expected)
    )
