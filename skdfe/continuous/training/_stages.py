"""The stages of a recogniser's training. ``settings`` is the recogniser, for its arguments."""

from functools import partial
from typing import Any

import numpy as np
from sklearn.utils import check_random_state

from ...criteria import Descent, sentence_loss
from ...hmm import (
    baum_welch,
    flat_emissions,
    grow_mixtures,
    supported_n_mix,
    warn_of_other_emissions,
)
from ...sequences import Sequences
from ...validation import warn_unused
from .._acoustics import OtherSounds
from .._units import UnitModels
from ..language import LanguageModel
from ._discriminant import SentenceDiscriminant
from ._embedded import Transcribed, flat_models, with_contexts

# Both were chosen on held-out training speakers of AN4.
_FLAT_START_PASSES = 10  # The most Baum-Welch passes before contexts and mixtures are added.
_AUTO_ETA = 0.01  # The learning rate of MMI and MCE.
# For other sounds, chosen on the same speakers with household noise beside and over their speech.
_N_MIX = 32
_N_PASSES = 2  # Of Baum-Welch, at each size of the mixture.
_MOST_FRAMES = 50_000
_STRETCH = 100  # Frames in each of the sequences that the pauses are cut into.


def check_trainable(settings: Any, emission: str) -> None:
    """Refuse arguments that do not go together, and warn of those that have no effect."""
    if emission == "mvq":
        raise ValueError("MVQCodebook needs class labels. Before a recogniser use VQCodebook.")
    if settings.criterion != "ml" and emission == "gaussian" and settings.covariance_type != "diag":
        raise ValueError(f"criterion={settings.criterion!r} needs covariance_type='diag'.")
    if settings.other_sounds and settings.silence is None:
        raise ValueError("other_sounds needs a silence unit, since such sounds count as pauses.")
    if settings.lexicon is None and settings.context_dependent:
        raise ValueError("context_dependent needs a lexicon, since contexts lie within words.")
    warn_of_other_emissions(settings, emission)
    if settings.criterion == "ml":
        warn_unused(settings, ["eta", "boost", "descent_iter"], "it needs criterion='mmi' or 'mce'")
    if settings.criterion != "mce":
        warn_unused(settings, ["alpha"], "it needs criterion='mce'")
    if not settings.context_dependent:
        warn_unused(settings, ["min_frames"], "it needs context_dependent=True")


def train_by_likelihood(
    settings: Any, emission: str, data: Transcribed
) -> tuple[UnitModels, list[float]]:
    """Models grown from a flat start, and the log-likelihood of each pass at their final size."""
    silence, n_states, verbose = settings.silence, settings.n_states, settings.verbose
    units = sorted(set().union(*data.pronunciations, [silence] if silence else []))
    owners = np.repeat(np.arange(len(units)), n_states)
    emissions = flat_emissions(settings, emission, data.X, owners)
    models = flat_models(units, silence, n_states, emissions)
    with data.expectation(models) as e_step:
        models, _ = baum_welch(models, e_step, _FLAT_START_PASSES, settings.tol, verbose)
    if settings.context_dependent:
        models = with_contexts(models, data, settings.min_frames)
    n_mix = 1
    if emission == "gaussian":
        n_mix = supported_n_mix(settings.n_mix, len(data.X.frames) / models.n_tied_states)
    with data.expectation(models, n_mix) as e_step:
        models = grow_mixtures(models, e_step, n_mix, settings.split_iter, verbose)
        return baum_welch(models, e_step, settings.max_iter, settings.tol, verbose)


def train_against_rivals(
    settings: Any, models: UnitModels, data: Transcribed, language: LanguageModel
) -> tuple[UnitModels, list[float]]:
    """The models after MMI or MCE, and the mean loss of a sentence during each pass."""
    descent = Descent(
        _AUTO_ETA if isinstance(settings.eta, str) else settings.eta,
        settings.descent_iter,
        check_random_state(settings.random_state),
        n_jobs=settings.n_jobs,
        verbose=settings.verbose,
    )
    scale = acoustic_scale(settings.language_weight)
    discriminant = SentenceDiscriminant(models, data, language, scale, settings.boost)
    alpha = settings.alpha if settings.criterion == "mce" else 0.0
    return descent.run(discriminant, partial(sentence_loss, alpha=alpha))


def train_other_sounds(
    settings: Any, emission: str, data: Transcribed, models: UnitModels
) -> OtherSounds:
    """A model of other sounds, from the frames that the models take for pauses."""
    flat = flat_emissions(settings, emission, data.X, np.zeros(1, dtype=np.int64))
    rows = np.flatnonzero(np.isin(data.align(models).tied_states, models.pause_states))
    if not len(rows):
        return OtherSounds(flat, flat)
    rows = rows[:: -(-len(rows) // _MOST_FRAMES)]
    lengths = np.bincount(np.arange(len(rows)) // _STRETCH)
    X = Sequences(data.X.frames[rows], lengths)
    pauses = Transcribed(X, [()], np.zeros(len(X), dtype=np.int64), {}, data.n_jobs)
    mixture = flat_models(["pause"], "pause", 1, flat)
    n_mix = min(_N_MIX, -(-len(rows) // _STRETCH))
    with pauses.expectation(mixture, n_mix) as e_step:
        mixture = grow_mixtures(mixture, e_step, n_mix, _N_PASSES)
        return OtherSounds(baum_welch(mixture, e_step, _N_PASSES)[0].emissions, flat)


def acoustic_scale(language_weight: float) -> float:
    """The factor that puts acoustic scores on a par with the language model's probabilities."""
    return 1 / max(1.0, language_weight)
