"""What the event recipe chooses. The tests of its detector are with the events."""

import numpy as np
import pytest

import skdfe as sk


@pytest.mark.parametrize(
    ("rate", "pitch", "is_heard"),
    [(44100, 9000, True), (44100, 16000, False), (96000, 30000, True)],
)
def test_it_hears_up_to_11_kilohertz_unless_the_rate_is_ultrasonic(rate, pitch, is_heard):
    noise = np.random.default_rng(0).normal(size=rate // 2)
    tone = np.sin(2 * np.pi * pitch / rate * np.arange(len(noise)))
    plain, mixed = sk.make_event_recipe(rate).front_end.fit_transform([noise, noise + 3 * tone])
    assert ((mixed - plain).mean(axis=0).max() > 1) == is_heard


def test_the_seed_and_the_threads_reach_the_detector():
    model = sk.make_event_recipe(frame_rate=50, random_state=3, n_jobs=2)
    assert (model.random_state, model.n_jobs) == (3, 2)
