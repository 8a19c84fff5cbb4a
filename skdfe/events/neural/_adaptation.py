"""Teaching trained networks a few more examples, without their forgetting the others."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from scipy.special import softmax

from ...network import Layer, NetworkTrainer, frame_loss, network_scores
from ._networks import Networks, standardize, toward_false_alarms
from ._training_set import TrainingSet

_MOST_REMINDERS, _MOST_BYTES = 8000, 1_500_000
_STEPS = 25  # Of a stored input, in a standard deviation.
# These were chosen on spoken digits.
_N_UPDATES, _RATE = 300, 1.5
_N_NEW, _N_OLD = 32, 224  # Frames in a batch.
_N_DRAWN = 8000
_KNOWN = 0.05  # The weight of a frame of background that is already taken for it.
_ONLY_ALARMS = 0.02, 0.06, 0.2, 0.6, 2.0  # Weights of new frames among which is no event.
_HOLD = 0.3  # The weight of an old frame's lead over the background, which is an event's evidence.


def reminders(networks: Networks, data: TrainingSet, rng: np.random.Generator) -> np.ndarray:
    """A sample of the standardised training inputs in 8 bits, which ``adapted`` rehearses."""
    size = min(_MOST_REMINDERS, _MOST_BYTES // data.inputs.shape[1], len(data.inputs) // 4 + 1)
    chances = toward_false_alarms(networks.layers, data.inputs, data.states, data.weights)
    return _stored(data.inputs[rng.choice(len(chances), size, False, chances / chances.sum())])


def adapted(
    networks: Networks, old: np.ndarray, new: TrainingSet, in_8_bits: bool, rng: np.random.Generator
) -> Iterator[tuple[Networks, np.ndarray]]:
    """The networks with another last layer, and the reminders with some of the new inputs.

    That layer learns the new frames' states, and keeps its answers to the ``old`` reminders.
    Learning background alone costs hits, so for that ever firmer results are yielded.
    """
    first, last = networks.layers
    standardize(new.inputs, networks.standardizer)
    known = softmax(network_scores([first, last], new.inputs), axis=1)[:, 0]
    chances = new.weights * np.where(new.states == 0, 1 + _KNOWN - known, 1)
    drawn = rng.choice(len(chances), _N_DRAWN, p=chances / chances.sum())
    units = network_scores([first], np.vstack([new.inputs[drawn], old / np.float32(_STEPS)]))
    kept = rng.permutation(np.vstack([old, _stored(new.inputs[drawn[: len(old) // 2]])]))
    for weight in [1.0] if new.states.any() else _ONLY_ALARMS:
        own = _retrained(last, np.ascontiguousarray(units), new.states[drawn], weight, rng)
        yield Networks.of(networks.standardizer, [first, own], in_8_bits), kept[:_MOST_REMINDERS]


def _retrained(
    last: Layer, units: np.ndarray, states: np.ndarray, weight: float, rng: np.random.Generator
) -> Layer:
    """The first frames of ``units`` are new and have these ``states``, and the rest are old."""
    scores, center = network_scores([last], units), units.mean(axis=0)
    size = np.abs(units - center).sum(axis=1).mean()  # Adam moves all weights about equally far.
    units = (units - center) / size
    start = replace(last, weights=0 * last.weights, bias=0 * last.bias)
    trainer = NetworkTrainer([start], _N_UPDATES, rng, rate=_RATE, decay=0)
    for _ in range(_N_UPDATES):
        new, old = (
            rng.integers(len(states), size=_N_NEW),
            rng.integers(len(states), len(units), _N_OLD),
        )
        on_new, on_old = np.split(trainer.scores(units[np.append(new, old)]), [_N_NEW])
        learning = weight * _N_NEW * frame_loss(scores[new] + on_new, states[new])[1]
        trainer.update(np.vstack([learning, _holding(scores[old], on_old)]) / (_N_NEW + _N_OLD))
    [change] = trainer.layers
    weights = change.weights / size
    return replace(
        last, weights=last.weights + weights, bias=last.bias + change.bias - center @ weights
    )


def _holding(scores: np.ndarray, changes: np.ndarray) -> np.ndarray:
    """The gradient, by the changes, of how far they move the posteriors and the best lead."""
    slopes = softmax(scores + changes, axis=1) - softmax(scores, axis=1)
    best = np.arange(len(scores)), scores.argmax(axis=1)
    drifts = _HOLD * (changes[best] - changes[:, 0])
    slopes[best] += drifts
    slopes[:, 0] -= drifts
    return slopes


def _stored(inputs: np.ndarray) -> np.ndarray:
    return np.rint(inputs * _STEPS).astype(np.int8)
