"""What scores frames: the units, and a model of the other sounds that a pause may hold."""

from dataclasses import dataclass

import numpy as np

from ..hmm import Emissions, Record
from ._units import UnitModels

# Chosen on held-out training speakers of AN4, with household noise beside and over their speech.
# Added to each frame's scores, in usual shortfalls. The mixture covers far more sounds than a
# state does, so its density is low. The broad distribution would take speech in noise for a pause.
_HEARD_BONUS, _UNHEARD_BONUS = 1.0, -1.5


@dataclass(frozen=True)
class OtherSounds(Record):
    """Two distributions of one state each.

    ``heard`` is a large mixture of all that the training pauses held. ``unheard`` is one broad
    distribution of all frames, which fits a strange sound better than any phone's narrow ones do.
    """

    heard: Emissions
    unheard: Emissions


@dataclass(frozen=True)
class Acoustics:
    """What scores frames: the units, and any model of other sounds.

    A frame's shortfall is how much worse it fits its own state than the state that suits it best.
    ``usual_shortfall`` is its mean in training. Costs that are measured in it suit any features.
    """

    models: UnitModels
    sounds: OtherSounds | None
    usual_shortfall: float

    def scores(self, frames: np.ndarray, rows: np.ndarray) -> np.ndarray:
        """(n_rows, n_tied_states). The states of a pause score no less than other sounds do."""
        states, pause = np.arange(self.models.n_tied_states), self.models.pause_states
        scores = np.array(self.models.emissions.log_emissions(frames, rows, states), order="C")
        if self.sounds is not None:
            heard, unheard = (
                part.log_emissions(frames, rows, states[:1]) + bonus * self.usual_shortfall
                for part, bonus in [
                    (self.sounds.heard, _HEARD_BONUS),
                    (self.sounds.unheard, _UNHEARD_BONUS),
                ]
            )
            scores[:, pause] = np.maximum(scores[:, pause], np.maximum(heard, unheard))
        return scores
