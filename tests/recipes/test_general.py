import numpy as np
import pytest

import skdfe as sk
from skdfe.recipes._general import _with_other_edges


def motions(n, length, seed):
    """Three axes of a sensor at rest, trembling, or swinging slowly or quickly, in any phase."""
    rng = np.random.default_rng(seed)
    y = np.repeat(["rest", "tremble", "slow", "quick"], n)
    shapes = {"rest": (0, 0.02), "tremble": (0, 0.2), "slow": (0.3, 0.2), "quick": (1.2, 0.2)}
    X = []
    for speed, noise in map(shapes.get, y):
        swing = (
            3
            * (speed > 0)
            * np.sin(speed * np.arange(length)[:, None] + rng.uniform(0, 7) + [0, 1, 2])
        )
        X.append(swing + rng.normal(0, noise, swing.shape) + np.array([0, 0, 9.8]))
    return X, y


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(("n", "length"), [(5, 7), (5, 300), (100, 30)])
def test_it_sizes_itself_to_sensor_data(n, length):
    model = sk.make_recipe().fit(*motions(n, length, seed=0))
    assert model.score(*motions(20, length, seed=1)) > 0.9


def test_copies_with_other_edges_stay_inside_their_sequence():
    lengths = np.arange(1, 60)
    X = sk.Sequences(np.repeat(lengths, lengths).reshape(-1, 1), lengths)
    doubled = _with_other_edges(X, np.random.RandomState(0))
    assert [set(x.ravel()) for x in doubled] == [{n} for n in lengths] * 2
    assert (doubled.lengths[59:] < lengths).any()
    assert (doubled.lengths[59:] > lengths).any()
