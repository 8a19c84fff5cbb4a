"""What an ensemble asks of a member, which may end in any scikit-learn classifier."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from sklearn.base import BaseEstimator

from ..base import LikelihoodClassifier, steps_of
from ..validation import pack, rules
from ._sharing import SharedSteps

DROP = "drop"
_SCORING = "log_likelihood", "decision_function", "predict_proba"
_LEAST_PROBABILITY = 1e-5  # A forest says 0 of a class that none of its trees chose.

#: Each member by its name.
Members = dict[str, BaseEstimator | str]

NAMED_MEMBERS = rules.Rule(
    "a list of (name, estimator)",
    lambda pairs: (
        isinstance(pairs, list | tuple)
        and all(
            isinstance(p, list | tuple) and len(p) == 2 and isinstance(p[0], str) for p in pairs
        )
    ),
)


def voters(members: Members) -> Members:
    """The members that are not dropped, after checking that they can vote."""
    kept = {name: member for name, member in members.items() if member != DROP}
    if not kept:
        raise ValueError("Every member is dropped. Keep at least one.")
    for name, member in kept.items():
        if not (hasattr(member, "fit") and any(offers(member, method) for method in _SCORING)):
            raise ValueError(
                f'The member {name!r} cannot vote. It must be "drop", or end in a classifier '
                f"with {' or '.join(_SCORING)}."
            )
    return kept


def offers(member: Any, method: str) -> bool:
    return hasattr(steps_of(member, unwrap=True)[-1], method)


def class_scores(last: Any, X: Any) -> np.ndarray:
    """(n_items, n_classes): log-likelihoods, or else whatever stands for them."""
    if hasattr(last, "log_likelihood"):
        return last.log_likelihood(X)
    if not hasattr(last, "decision_function"):
        return np.log(np.maximum(last.predict_proba(X), _LEAST_PROBABILITY))
    scores = last.decision_function(X)
    return np.outer(scores, [-0.5, 0.5]) if scores.ndim == 1 else scores


def scored_lengths(last: Any, X: Any, labels: np.ndarray) -> np.ndarray:
    """The number of frames that each item's scores are summed over."""
    if isinstance(last, LikelihoodClassifier):
        return last.own_lengths(last._checked(X), labels)
    return pack(X).lengths if hasattr(last, "adapt_to") else np.ones(len(labels))


def scores_per_frame(last: Any, X: Any) -> np.ndarray:
    scores = class_scores(last, X)
    return scores / scored_lengths(last, X, scores.argmax(axis=1))[:, None]


def adapt_each(members: Sequence[Any], X: Any, y: np.ndarray) -> None:
    """Adapt every last step that can be, once, though several members may hold it."""
    own = {id(steps_of(m, unwrap=True)[-1]): m for m in members if offers(m, "adapt_to")}.values()
    SharedSteps([*own], X, None).ask([*own], lambda last, features: last.adapt_to(features, y))
