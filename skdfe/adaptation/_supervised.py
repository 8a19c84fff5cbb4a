"""Adapting a fitted model to a few labelled examples."""

from copy import deepcopy
from typing import Any

from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator

from .._typing import SequenceInput, Waveforms
from ..base import steps_of, transformed_by


def adapt(model: BaseEstimator, X: SequenceInput | Waveforms, y: ArrayLike) -> Any:
    """A copy of a fitted model, adapted to a few examples from one speaker or device.

    The training data is not needed. The Gaussians' means move toward the examples, and states that
    sound alike move alike, so classes and phones without an example are adapted too. One example of
    each class gives most of the gain. The copy is usually worse for other speakers.

    The event recipe's detector takes clips and marked streams, as ``fit`` does. Give it a new
    user's few takes, or its own false alarms with ``[]`` as their labels. The last layer of its
    networks learns these, while it keeps its answers to a stored sample of its training frames.

    Parameters
    ----------
    model : estimator
        A fitted classifier, recogniser or recipe, or a pipeline or search that ends in one.
    X : sequences or waveforms
        The examples, as ``predict`` takes them.
    y : array
        Their labels, transcripts or marks.

    See Also
    --------
    SpeakerAdapted : Adaptation without labels, to speakers of whom much is heard.

    Examples
    --------
    >>> import numpy as np
    >>> from skdfe import HMMClassifier
    >>> ramp = np.linspace(0, 1, 20).reshape(-1, 1)
    >>> model = HMMClassifier().fit([ramp, ramp + 2], ["low", "high"])
    >>> theirs = adapt(model, [ramp + 1.5, ramp + 3.5], ["low", "high"])
    >>> model.predict([ramp + 1.4]).tolist(), theirs.predict([ramp + 1.4]).tolist()
    (['high'], ['low'])
    """
    if y is None:
        raise ValueError("adapt needs each example's label. Without labels, use SpeakerAdapted.")
    own = deepcopy(model)
    *before, last = steps_of(own, unwrap=True)
    if not hasattr(last, "adapt_to"):
        raise ValueError(
            f"{type(last).__name__} cannot be adapted. The model must end in one of skdfe's "
            "classifiers, in its recogniser, or in the detector of make_event_recipe."
        )
    last.adapt_to(transformed_by(before, X), y)
    return own
