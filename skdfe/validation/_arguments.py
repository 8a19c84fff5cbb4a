"""Constraints on arguments, as data. A name means the same thing in every estimator."""

import inspect
import math
import os
from collections.abc import Callable, Iterable, Mapping
from functools import cache
from numbers import Integral, Real
from typing import Any, NamedTuple

import numpy as np

from ._warnings import warn


class Rule(NamedTuple):
    """The values that an argument may take, in words and as a test."""

    description: str
    allows: Callable[[Any], bool]

    def __or__(self, other: "Rule") -> "Rule":
        return Rule(
            f"{self.description} or {other.description}",
            lambda value: self.allows(value) or other.allows(value),
        )


def integer(low: int) -> Rule:
    return Rule(
        f"an integer of at least {low}",
        lambda value: (
            isinstance(value, Integral) and not isinstance(value, bool) and int(value) >= low
        ),
    )


def number(low: float, high: float, ends: str = "[]") -> Rule:
    def allows(value: Any) -> bool:
        if not isinstance(value, Real) or isinstance(value, bool):
            return False
        closed = (value == low and ends[0] == "[") or (value == high and ends[1] == "]")
        return closed or low < float(value) < high

    return Rule(f"a number in {ends[0]}{low}, {high}{ends[1]}", allows)


def one_of(*options: str | None) -> Rule:
    return Rule(
        " or ".join(map(repr, options)),
        lambda value: isinstance(value, str | None) and value in options,
    )


def some_of(*options: str) -> Rule:
    return Rule(
        f"a tuple of one or more of {options}",
        lambda value: (
            isinstance(value, tuple | list) and bool(value) and all(v in options for v in value)
        ),
    )


def instance(description: str, *types: type) -> Rule:
    return Rule(description, lambda value: isinstance(value, types))


def having(*methods: str) -> Rule:
    return Rule(
        f"an object with {' and '.join(methods)}",
        lambda value: all(hasattr(value, method) for method in methods),
    )


def or_list(name: str) -> Rule:
    """A shared argument's rule, for one value or for a list of candidates."""
    one = _SHARED_RULES[name]
    return one | Rule(
        "a list of such values",
        lambda values: (
            isinstance(values, list | tuple | range | np.ndarray)
            and len(values) > 0
            and all(map(one.allows, values))
        ),
    )


NONE, AUTO = one_of(None), one_of("auto")
FLAG = instance("True or False", bool, np.bool_)
ARRAY = Rule("an array", lambda value: isinstance(value, list | tuple) or np.ndim(value) > 0)
PATH = instance("a path", str, os.PathLike)
POSITIVE = number(0, math.inf, "()")
NON_NEGATIVE = number(0, math.inf, "[)")

_SHARED_RULES = {
    "aligner": having("fit") | NONE,
    "alpha": POSITIVE,
    "background": FLAG | integer(0),
    "batch_size": integer(1) | one_of("auto"),
    "beta": number(0, math.inf, "(]"),
    "class_weight": one_of("balanced", None) | instance("a dict", Mapping),
    "context": integer(0),
    "covariance_type": one_of("diag", "spherical", "tied", "full"),
    "early_stopping": FLAG,
    "eta": POSITIVE | one_of("auto"),
    "feature_weights": ARRAY | NONE,
    "margin": NON_NEGATIVE,
    "max_iter": integer(0),
    "measure": one_of("additive", "ratio"),
    "memory": PATH | having("cache") | NONE,
    "min_frames": integer(1),
    "n_centers": integer(1),
    "n_components": integer(1) | NONE,
    "n_gaussians": integer(1),
    "n_jobs": Rule("a non-zero integer", lambda n: isinstance(n, Integral) and n != 0) | NONE,
    "n_mix": integer(1),
    "n_realignments": integer(0),
    "n_refits": integer(0),
    "n_states": integer(1),
    "optimizer": one_of("adam", "gpd"),
    "priors": one_of("empirical", "uniform") | ARRAY | instance("a dict", Mapping),
    "pull": NON_NEGATIVE,
    "quantization_weight": NON_NEGATIVE,
    "random_state": integer(0) | instance("a RandomState", np.random.RandomState) | NONE,
    "segments": one_of("auto", "states", "units"),
    "shrinkage": number(0, 1),
    "smoothing": POSITIVE,
    "split_iter": integer(1),
    "start": having("fit") | NONE,
    "strength": number(0, 1) | AUTO,
    "time_normalization": one_of("none", "posterior", "total"),
    "tol": NON_NEGATIVE,
    "topology": one_of("left-to-right", "skip", "ergodic"),
    "validation_fraction": number(0, 1, "()"),
    "variance_floor": NON_NEGATIVE,
    "verbose": FLAG | integer(0),
    "window": FLAG,
}


def check_arguments(estimator: Any) -> None:
    """Test each argument by the estimator's own ``argument_rules``, or else the shared ones."""
    rules = _SHARED_RULES | getattr(estimator, "argument_rules", {})
    for name in sorted(_defaults(estimator.__class__)):
        if name in rules:
            value = getattr(estimator, name)
            check_argument(f"{type(estimator).__name__}: {name}", value, rules[name])


@cache
def _defaults(kind: type) -> dict[str, Any]:
    """``get_params`` reads the signature at each call, which takes longer than a small step."""
    return {name: part.default for name, part in inspect.signature(kind).parameters.items()}


def warn_unused(estimator: Any, names: Iterable[str], reason: str) -> None:
    """Warn of those arguments that are not at their defaults, which the reason makes useless.

    The reason follows "has no effect, because", and names the setting that would give it one.
    """
    defaults = _defaults(estimator.__class__)
    for name in names:
        if name in defaults and not np.array_equal(getattr(estimator, name), defaults[name]):
            warn(f"{type(estimator).__name__}: {name} has no effect, because {reason}.")


def check_argument(name: str, value: Any, rule: Rule) -> None:
    if not rule.allows(value):
        raise ValueError(f"{name} must be {rule.description}, not {value!r}.")


def reduce_to(name: str, wanted: int, supported: int, reason: str) -> int:
    """The smaller of two sizes, with a warning when it is not the one wanted."""
    if wanted <= supported:
        return wanted
    warn(f"{name}={wanted} is reduced to {supported}: {reason}.")
    return int(supported)


def supported_outputs(n_components: int | None, available: int) -> int:
    """``n_components``, which by default and at most is what is available."""
    return reduce_to(
        "n_components", n_components or available, available, "X spans no more dimensions"
    )
