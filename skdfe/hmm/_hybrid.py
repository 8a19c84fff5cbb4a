"""The loss of a network whose scores are the log-emissions of class HMMs."""

import numpy as np

from ..criteria import Criterion
from ..network import frame_loss
from ..sequences import Sequences
from ._baum_welch import Block
from ._class_models import ClassModels

_FRAME_SHARE = 0.15  # The weight that the frames' loss keeps, once the criterion joins it.
# A network's log-odds per frame are far smaller than those of Gaussians. With this factor on them,
# the same alpha, beta and margin suit both.
_SHARPNESS = 3.0


class HybridLoss:
    """The cross-entropy of each frame's target in ``states``, and a criterion through the HMMs.

    As in ``HMMDiscriminant``, the criterion gets each class's best path and log-prior over the
    frames outside the background, and each class counts as its prior says. In both parts a short
    sequence counts as much as a long one.
    """

    def __init__(
        self,
        models: ClassModels,
        X: Sequences,
        labels: np.ndarray,
        states: np.ndarray,
        priors: np.ndarray,
        criterion: Criterion,
    ) -> None:
        self.models, self._X, self._labels, self._states = models, X, labels, states
        self._log_priors, self._criterion = np.log(priors), criterion
        weights, own = X.sequence_weights(), states < models.n_states - models.background
        self._weights = weights * (priors / np.bincount(labels, weights))[labels] * len(X)
        self._durations = np.maximum(np.add.reduceat(own, X.offsets[:-1], dtype=np.int64), 1)

    def of_batch(
        self, scores: np.ndarray, items: np.ndarray, through: bool
    ) -> tuple[float, np.ndarray]:
        """The loss and its gradient by the items' scores; without the HMMs unless ``through``."""
        models, lengths, weights = self.models, self._X.lengths[items], self._weights[items]
        frame_weights = (weights * lengths.mean() / lengths).repeat(lengths)
        frame_weights *= _FRAME_SHARE if through else 1.0
        loss, slopes = frame_loss(scores, self._states[self._X.rows_of(items)], frame_weights)
        if not through:
            return loss, slopes
        block = Block(models.graph, items, lengths, np.arange(len(scores)), weights)
        trellis, evaluation = models.forward(scores, block, viterbi=True)
        durations, shares = self._durations[items, None] / _SHARPNESS, weights / len(items)
        by_class = (trellis.scores(models.first_nodes) + self._log_priors) / durations
        losses, class_slopes = self._criterion(by_class, self._labels[items])
        visits, _ = trellis.trace(class_slopes * shares[:, None] / durations, models.first_nodes)
        slopes += models.emissions.statistics(evaluation, trellis.in_columns(visits)).T
        return loss + float(losses @ shares), slopes
