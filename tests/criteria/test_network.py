from copy import deepcopy

import numpy as np
import pytest

from skdfe.criteria._network import cross_entropy


@pytest.mark.parametrize("shapes", [[(5, 6), (7, 3)], [(5, 6), (7, 8), (9, 3)]])
def test_the_gradient_of_the_network(shapes):
    rng = np.random.default_rng(0)
    layers, steps = ([rng.normal(size=shape) for shape in shapes] for _ in "ab")
    masks = [2.0 * rng.integers(2, size=(9, n - 1)) for n, _ in shapes]
    batch = rng.normal(size=(9, 4)), rng.integers(3, size=9), masks
    for index, slope in enumerate(cross_entropy(layers, *batch)[1]):
        above, below = deepcopy(layers), deepcopy(layers)
        above[index] += 1e-6 * steps[index]
        below[index] -= 1e-6 * steps[index]
        change = cross_entropy(above, *batch)[0] - cross_entropy(below, *batch)[0]
        assert change / 2e-6 == pytest.approx((slope * steps[index]).sum(), rel=1e-5)
