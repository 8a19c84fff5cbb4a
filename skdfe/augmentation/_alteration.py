"""What every alteration shares."""

from typing import ClassVar

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator

from ..validation import rules


def _span_of(rule: rules.Rule) -> rules.Rule:
    return rules.Rule(
        f"a pair (low, high), each {rule.description}",
        lambda pair: (
            isinstance(pair, tuple | list)
            and len(pair) == 2
            and all(map(rule.allows, pair))
            and pair[0] <= pair[1]
        ),
    )


class Alteration(BaseEstimator):
    """A random change to one waveform or one sequence of frames, called as ``alter(x, rng)``.

    A subclass sets ``n_axes`` and ``probability``, and overrides ``alter``. ``Augmented`` also
    takes a plain function of the same two arguments.
    """

    n_axes = 1
    probability = 1.0
    argument_rules: ClassVar = {
        "probability": rules.number(0, 1),
        "sample_rate": rules.POSITIVE,
        "seconds": _span_of(rules.NON_NEGATIVE),
        "snr": _span_of(rules.number(-np.inf, np.inf, "()")),
        "noises": rules.ARRAY | rules.NONE,
        "change": rules.number(0, 1, "[)"),
        "decibels": rules.NON_NEGATIVE,
    }

    def __call__(self, x: ArrayLike, rng: np.random.Generator) -> np.ndarray:
        rules.check_arguments(self)
        x = np.asarray(x)
        if x.ndim != self.n_axes:
            takes = "waveforms: put it before" if self.n_axes == 1 else "frames: put it after"
            raise ValueError(
                f"{type(self).__name__} alters {takes} any MFCC. It got shape {x.shape}."
            )
        if rng.random() >= self.probability:
            return x
        dtype = np.float32 if x.dtype == np.float32 else np.float64
        return self.alter(x.astype(dtype, copy=False), rng).astype(dtype, copy=False)

    def alter(self, x: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        """Return the changed copy, and leave ``x`` as it is."""
        raise NotImplementedError
