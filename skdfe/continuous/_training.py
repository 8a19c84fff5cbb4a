"""The stages of a recogniser's training. ``settings`` is the recogniser, for its arguments."""

from functools import partial
from typing import Any

import numpy as np
from sklearn.utils import check_random_state

from ..criteria import Descent, sentence_loss
from ..hmm import baum_welch, flat_emissions, grow_mixtures, supported_n_mix
from ._discriminant import SentenceDiscriminant
from ._embedded import Transcribed, flat_models, with_contexts
from ._language_model import LanguageModel
from ._units import UnitModels

# Both were chosen on held-out training speakers of AN4.
_FLAT_START_PASSES = 10  # The most Baum-Welch passes before contexts and mixtures are added.
_AUTO_ETA = 0.01  # The learning rate of MMI and MCE.


def check_trainable(settings: Any, emission: str) -> None:
    """Refuse arguments that do not go together."""
    if emission == "mvq":
        raise ValueError("MVQCodebook needs class labels. Before a recogniser use VQCodebook.")
    if settings.criterion != "ml" and emission == "gaussian" and settings.covariance_type != "diag":
        raise ValueError(f"criterion={settings.criterion!r} needs covariance_type='diag'.")
    if settings.other_sounds and settings.silence is None:
        raise ValueError("other_sounds needs a silence unit, since such sounds count as pauses.")
    if settings.lexicon is None and settings.context_dependent:
        raise ValueError("context_dependent needs a lexicon, since contexts lie within words.")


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


def acoustic_scale(language_weight: float) -> float:
    """The factor that puts acoustic scores on a par with the language model's probabilities."""
    return 1 / max(1.0, language_weight)
