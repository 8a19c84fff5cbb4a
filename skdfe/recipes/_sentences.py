"""The recipe for sentences."""

import os
from typing import Any

from sklearn.pipeline import make_pipeline

from ..base import RecipePipeline
from ..continuous import ContinuousRecognizer, LanguageSource, LexiconSource
from ..features import Deltas, LeadingComponents, SpeechEncoder
from ..transformers import HDATransformer
from ._recordings import speech_front_end, with_other_sounds

# The sizes here were chosen on held-out training speakers of AN4.
# A sentence's weak consonants lie further down than a lone word's, so the front end spares them.
_FRONT_END: dict[str, Any] = {"noise_floor": 60, "denoise": 35, "normalize_mean": True}
_SHARED = {"max_iter": 4, "split_iter": 2, "criterion": "mmi"}
_ON_CEPSTRA = {"n_mix": 8, "shrinkage": 0.5}
_ON_WAVEFORMS = {
    "n_mix": 16,
    "shrinkage": 0.5,
    "language_weight": 12.0,
    "repeat_silence": True,
    "other_sounds": True,
}
_ON_ENCODER = _ON_WAVEFORMS | {"n_mix": 4, "min_frames": 100}


def make_sentence_recipe(
    lexicon: LexiconSource | None = None,
    language_model: LanguageSource | None = None,
    *,
    n_states: int = 3,
    n_jobs: int | None = None,
    sample_rate: float | None = None,
    encoder: str | os.PathLike | None = None,
) -> RecipePipeline:
    """Our best pipeline from sentences to transcripts.

    It projects the frames by HDA and trains a :class:`ContinuousRecognizer` on them by MMI. With a
    lexicon, each phone is modelled in the context of its neighbours.

    Parameters
    ----------
    lexicon : path or dict, default=None
        Pronunciations. Without them each token of the transcripts is its own unit.
    language_model : path or LanguageModel, default=None
        An ARPA file or a model. By default a bigram of the training transcripts.
    n_states : int, default=3
        States in each unit. An encoder gives half as many frames, so with one this number is
        halved and rounded up.
    n_jobs : int, default=None
        The number of threads; -1 is one for each core.
    sample_rate : float, default=None
        With it the pipeline takes waveforms, and learns to pass over silence and other sounds.
        Without it, it takes cepstra less their means.
    encoder : str or path, default=None
        The name or folder of a pretrained network, such as ``"openai/whisper-base"``, whose frames
        then replace the cepstra. See :class:`SpeechEncoder`. It needs ``sample_rate``.
    """
    if encoder is not None and sample_rate is None:
        raise ValueError("An encoder takes waveforms. Give their sample_rate too.")

    def recognizer(**arguments: Any) -> ContinuousRecognizer:
        size = n_states if encoder is None else (n_states + 1) // 2
        units: dict[str, Any] = {"n_states": size, "context_dependent": lexicon is not None}
        if lexicon is None:
            arguments.pop("min_frames", None)  # Without contexts it would have no effect.
        return ContinuousRecognizer(lexicon, language_model, **units, n_jobs=n_jobs, **arguments)

    def projection(before_aligner: Any, n_components: int, **arguments: Any) -> HDATransformer:
        aligner = make_pipeline(before_aligner, recognizer(max_iter=2, gap_penalty=None))
        return HDATransformer(n_components, aligner=aligner, n_jobs=n_jobs, **arguments)

    spliced = projection(Deltas(), 36, context=6, max_iter=25)
    if sample_rate is None:
        return RecipePipeline(make_pipeline(spliced, recognizer(**_SHARED, **_ON_CEPSTRA)).steps)
    if encoder is None:
        front_end = speech_front_end(sample_rate, **_FRONT_END, n_jobs=n_jobs)
        steps = [front_end, spliced, recognizer(**_SHARED, **_ON_WAVEFORMS)]
    else:
        steps = [
            SpeechEncoder(sample_rate, encoder, n_jobs=n_jobs),
            projection(LeadingComponents(40), 40, covariance_type="tied"),
            recognizer(**_SHARED, **_ON_ENCODER),
        ]
    return RecipePipeline([("recipe", with_other_sounds(steps, sample_rate))])
