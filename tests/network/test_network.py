from dataclasses import replace

import numpy as np
import pytest
from scipy.special import log_softmax

from skdfe.network import (
    NetworkTrainer,
    dense_layers,
    frame_loss,
    network_scores,
    time_delay_layers,
)

LENGTHS = np.array([1, 9, 2, 14, 5])  # Some are shorter than a dilation.
NETWORKS = {
    "centred": lambda rng: time_delay_layers(3, 5, 4, (1, 4), rng),
    "looking back": lambda rng: time_delay_layers(3, 5, 4, (2, 3), rng, (-2, 0), look_ahead=0),
    "dense": lambda rng: dense_layers([3, 6, 5, 4], rng),
}


@pytest.fixture(params=NETWORKS)
def case(request):
    rng = np.random.default_rng(0)
    layers = [replace(x, bias=rng.normal(size=x.bias.shape)) for x in NETWORKS[request.param](rng)]
    return layers, rng.normal(size=(LENGTHS.sum(), 3)), rng.integers(-1, 4, LENGTHS.sum())


def frame_by_frame(layers, x):
    for layer in layers:
        rows = []
        for t in range(len(x)):
            near = x[np.clip(t + layer.offsets, 0, len(x) - 1)]
            mixed = near.ravel() if layer.taps is None else (near * layer.taps).sum(axis=0)
            row = mixed @ layer.weights + layer.bias
            row = np.maximum(row, 0) if layer.rectified else row
            rows.append(row if layer.taps is None else row + x[t])
        x = np.array(rows)
    return x


def test_the_scores_are_those_of_each_sequence_frame_by_frame(case):
    layers, frames, _ = case
    expected = [frame_by_frame(layers, x) for x in np.split(frames, LENGTHS.cumsum()[:-1])]
    np.testing.assert_allclose(network_scores(layers, frames, LENGTHS), np.vstack(expected))
    np.testing.assert_allclose(network_scores(layers, frames[:1]), expected[0])


@pytest.mark.parametrize("dropout", [0.0, 0.3])
def test_the_gradient_agrees_with_finite_differences(case, dropout):
    layers, frames, states = case
    weights = np.linspace(0.5, 2, len(states))

    def at(index, step):
        rng = np.random.default_rng(1)
        trainer = NetworkTrainer(layers, 1, rng, dropout=dropout, input_dropout=dropout / 2)
        trainer.values[index] += step
        return trainer, *frame_loss(trainer.scores(frames, LENGTHS), states, weights)

    trainer, _, slopes = at(0, 0)
    expected = [(at(i, 1e-6)[1] - at(i, -1e-6)[1]) / 2e-6 for i in range(len(trainer.values))]
    np.testing.assert_allclose(trainer.gradient(slopes), expected, atol=1e-7)


def test_the_folded_layers_give_the_scores_of_training(case):
    layers, frames, _ = case
    trainer = NetworkTrainer(layers, 1, np.random.default_rng(0))
    trainer.values *= np.random.default_rng(1).uniform(0.5, 2, len(trainer.values))
    scores = trainer.scores(frames, LENGTHS)
    np.testing.assert_allclose(network_scores(trainer.layers, frames, LENGTHS), scores)


def test_the_frame_loss_is_the_cross_entropy_of_the_frames_that_have_a_state():
    scores, states = np.random.default_rng(0).normal(size=(4, 3)), np.array([2, -1, 0, 1])
    logs = log_softmax(scores, axis=1)
    expected = -(logs[0, 2] + 3 * logs[2, 0] + 4 * logs[3, 1]) / 4
    assert frame_loss(scores, states, np.arange(1, 5))[0] == pytest.approx(expected)


@pytest.mark.parametrize("look_ahead, expected", [(np.inf, 8), (5, 4), (1, 1)])
def test_a_network_looks_no_further_ahead_than_it_may(look_ahead, expected):
    layers = time_delay_layers(2, 3, 2, (1, 2, 4), np.random.default_rng(0), look_ahead=look_ahead)
    assert sum(layer.offsets.max() for layer in layers) == expected


def trained(**arguments):
    """The state of a frame is whether two other frames, three apart, have the same sign."""
    rng = np.random.default_rng(0)
    frames = rng.choice([-1.0, 1.0], (4000, 1))
    states = (np.roll(frames, 2) == np.roll(frames, -1)).ravel().astype(int)
    trainer = NetworkTrainer(time_delay_layers(1, 12, 2, (1, 2), rng), 150, rng, **arguments)
    for first in rng.integers(2800, size=150):
        own = slice(first, first + 200)
        trainer.update(frame_loss(trainer.scores(frames[own]), states[own])[1])
    loss = frame_loss(network_scores(trainer.layers, frames[3000:]), states[3000:])[0]
    return loss, np.linalg.norm(trainer.values)


def test_it_learns_from_stretches_of_a_stream_and_heeds_its_arguments():
    loss, norm = trained()
    assert loss < 0.05
    assert trained(rate=1e-4)[0] > 0.5
    assert trained(input_dropout=0.8)[0] > 0.2 and trained(dropout=0.9)[0] > 0.2
    assert trained(decay=2.0)[1] < norm / 2
