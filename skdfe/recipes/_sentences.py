"""The recipe for sentences."""

from typing import Any

from sklearn.pipeline import Pipeline, make_pipeline

from ..continuous import ContinuousRecognizer, LanguageSource, LexiconSource
from ..features import Deltas
from ..transformers import HDATransformer


def make_sentence_recipe(
    lexicon: LexiconSource | None = None,
    language_model: LanguageSource | None = None,
    *,
    n_states: int = 3,
    n_jobs: int | None = None,
) -> Pipeline:
    """Our best pipeline from sentences of cepstra, less their means, to transcripts.

    The arguments are those of :class:`ContinuousRecognizer`. With a lexicon the units are
    context-dependent.
    """
    common: dict[str, Any] = {
        "n_states": n_states,
        "context_dependent": lexicon is not None,
        "max_iter": 4,
        "n_jobs": n_jobs,
    }
    aligner = ContinuousRecognizer(lexicon, language_model, **common)
    return make_pipeline(
        HDATransformer(36, context=6, aligner=make_pipeline(Deltas(), aligner), n_jobs=n_jobs),
        ContinuousRecognizer(lexicon, language_model, n_mix=8, shrinkage=0.5, **common),
    )
