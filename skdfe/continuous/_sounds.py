"""A model of the sounds that are not speech, which a pause may hold."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from ..hmm import Emissions, Record, baum_welch, flat_emissions, grow_mixtures
from ..sequences import Sequences
from ._embedded import Transcribed, flat_models
from ._units import UnitModels

# Chosen on held-out training speakers of AN4, with household noise beside and over their speech.
_N_MIX = 32
_N_PASSES = 2  # Of Baum-Welch, at each size of the mixture.
_MOST_FRAMES = 50_000
_STRETCH = 100  # Frames in each of the sequences that the pauses are cut into.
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

    @classmethod
    def trained(cls, settings: Any, emission: str, data: Transcribed, models: UnitModels) -> Self:
        """Learn from the frames that the models take for pauses."""
        flat = flat_emissions(settings, emission, data.X, np.zeros(1, dtype=np.int64))
        rows = np.flatnonzero(np.isin(data.align(models).tied_states, models.pause_states))
        if not len(rows):
            return cls(flat, flat)
        rows = rows[:: -(-len(rows) // _MOST_FRAMES)]
        lengths = np.bincount(np.arange(len(rows)) // _STRETCH)
        X = Sequences(data.X.frames[rows], lengths)
        pauses = Transcribed(X, [()], np.zeros(len(X), dtype=np.int64), {}, data.n_jobs)
        mixture = flat_models(["pause"], "pause", 1, flat)
        n_mix = min(_N_MIX, -(-len(rows) // _STRETCH))
        with pauses.expectation(mixture, n_mix) as e_step:
            mixture = grow_mixtures(mixture, e_step, n_mix, _N_PASSES)
            return cls(baum_welch(mixture, e_step, _N_PASSES)[0].emissions, flat)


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
