"""Where an ensemble's accuracy comes from: each member alone, and the vote without it."""

import numpy as np

from skdfe.base import last_step_and_input
from skdfe.ensemble._members import scores_per_frame
from skdfe.ensemble._weights import margin_votes


def alone_and_left_out(model, X, y):
    """Each member's share, its error alone and that without it. Nothing is trained again."""
    ensemble, X = last_step_and_input(model, X)
    steps = ensemble._shared(ensemble._prepared(ensemble._checked(X)))
    scores = np.array(steps.ask(ensemble.estimators_, scores_per_frame))
    votes = ensemble.weights_[:, None, None] * margin_votes(scores, ensemble.units_)

    def error(vote):
        return 100 * np.mean(ensemble.classes_[vote.argmax(axis=1)] != y)

    return {
        name: {"share %": 100 * share, "alone": error(own), "left out": error(votes.sum(0) - own)}
        for (name, share), own in zip(ensemble.shares_.items(), votes, strict=True)
    }
