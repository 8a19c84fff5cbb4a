"""The recipe for sentences."""

from typing import Any

from sklearn.pipeline import make_pipeline

from ..base import steps_of
from ..continuous import ContinuousRecognizer, LanguageSource, LexiconSource
from ..features import Deltas
from ..transformers import HDATransformer
from ._pipeline import RecipePipeline
from ._recordings import speech_front_end, with_pauses


def make_sentence_recipe(
    lexicon: LexiconSource | None = None,
    language_model: LanguageSource | None = None,
    *,
    n_states: int = 3,
    n_jobs: int | None = None,
    sample_rate: float | None = None,
) -> RecipePipeline:
    """Our best pipeline from sentences to transcripts.

    With ``sample_rate`` it takes waveforms, and is not disturbed by silence, pauses or gain.
    Without it, it takes cepstra less their means. The other arguments are those of
    :class:`ContinuousRecognizer`. With a lexicon the units are context-dependent.
    """
    common: dict[str, Any] = {
        "n_states": n_states,
        "context_dependent": lexicon is not None,
        "max_iter": 4,
        "n_jobs": n_jobs,
    }
    aligner = ContinuousRecognizer(lexicon, language_model, **common).set_params(max_iter=2)
    model = make_pipeline(
        HDATransformer(
            36, context=6, max_iter=25, aligner=make_pipeline(Deltas(), aligner), n_jobs=n_jobs
        ),
        ContinuousRecognizer(
            lexicon, language_model, n_mix=8, split_iter=2, shrinkage=0.5, criterion="mmi", **common
        ),
    )
    if sample_rate is None:
        return RecipePipeline(model.steps)
    model[-1].set_params(repeat_silence=True)
    steps = [speech_front_end(sample_rate, normalize_mean=True, n_jobs=n_jobs), *steps_of(model)]
    return RecipePipeline([("recipe", with_pauses(steps, sample_rate))])
