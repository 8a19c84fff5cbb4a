"""Teaching trained networks a few more examples, without their forgetting the others."""

from dataclasses import replace

import numpy as np
from scipy.special import softmax

from ...network import NetworkTrainer, network_scores
from ._networks import Networks, standardize, toward_false_alarms
from ._training_set import TrainingSet

_MOST_REMINDERS, _MOST_BYTES = 8000, 1_500_000
_STEPS = 25  # Of a stored input, in a standard deviation.
# These were chosen on held-out training streams of gestures, and on spoken digits.
_N_UPDATES, _RATE = 300, 0.3
_N_NEW, _N_OLD = 32, 224  # Frames in a batch.
_MOST_FRAMES = 8000
_KNOWN = 0.05  # The weight of a frame of background that is already taken for it.


def reminders(networks: Networks, data: TrainingSet, rng: np.random.Generator) -> np.ndarray:
    """A sample of the standardised training inputs in 8 bits, which ``adapted`` rehearses."""
    size = min(_MOST_REMINDERS, _MOST_BYTES // data.inputs.shape[1], len(data.inputs) // 4 + 1)
    chances = toward_false_alarms(networks.layers, data.inputs, data.states, data.weights)
    return _stored(data.inputs[rng.choice(len(chances), size, False, chances / chances.sum())])


def adapted(
    networks: Networks, old: np.ndarray, new: TrainingSet, in_8_bits: bool, rng: np.random.Generator
) -> tuple[Networks, np.ndarray]:
    """The networks with another last layer, and the reminders with some of the new inputs.

    That layer learns the new frames' states, and keeps its answers to the ``old`` reminders.
    """
    first, last = networks.layers
    standardize(new.inputs, networks.standardizer)
    posteriors = softmax(network_scores([first, last], new.inputs), axis=1)
    chances = new.weights * np.where(new.states == 0, 1 + _KNOWN - posteriors[:, 0], 1)
    drawn = rng.choice(len(chances), _MOST_FRAMES, p=chances / chances.sum())
    units = network_scores([first], np.vstack([new.inputs[drawn], old / np.float32(_STEPS)]))
    units = np.ascontiguousarray(units)
    scores = network_scores([last], units)
    targets = softmax(scores, axis=1)
    targets[: len(drawn)] = np.eye(targets.shape[1])[new.states[drawn]]
    center = units.mean(axis=0)
    size = np.abs(units - center).sum(axis=1).mean()  # Adam moves all weights about equally.
    units = (units - center) / size
    change = replace(last, weights=0 * last.weights, bias=0 * last.bias)
    trainer = NetworkTrainer([change], _N_UPDATES, rng, rate=_RATE, decay=0)
    for _ in range(_N_UPDATES):
        batch = np.append(
            rng.integers(len(drawn), size=_N_NEW), len(drawn) + rng.integers(len(old), size=_N_OLD)
        )
        slopes = softmax(scores[batch] + trainer.scores(units[batch]), axis=1) - targets[batch]
        trainer.update(slopes / len(batch))
    [change] = trainer.layers
    weights, bias = change.weights / size, change.bias - center @ change.weights / size
    last = replace(last, weights=last.weights + weights, bias=last.bias + bias)
    kept = np.vstack([old, _stored(new.inputs[drawn[: len(old) * _N_NEW // _N_OLD]])])
    return Networks.of(networks.standardizer, [first, last], in_8_bits), rng.permutation(kept)[
        :_MOST_REMINDERS
    ]


def _stored(inputs: np.ndarray) -> np.ndarray:
    return np.rint(inputs * _STEPS).astype(np.int8)
