"""The pipelines behind the command line's method names."""

from typing import Any

from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

from ..augmentation import Augmented
from ..classifiers import (
    HMMClassifier,
    MCEHMMClassifier,
    ReducedRankHMMClassifier,
    TransformedHMMClassifier,
)
from ..codebooks import GaussianCodebook, MVQCodebook, VQCodebook
from ..continuous import ContinuousRecognizer, LanguageSource, LexiconSource
from ..features import MFCC, Deltas, FrameWise, LogMelFilterbank
from ..recipes import (
    RecipePipeline,
    make_sentence_recipe,
    make_speech_recipe,
    speech_front_end,
    with_pauses,
)
from ..transformers import HDATransformer, MCELinearTransform, PPWeighter

_WHOLE_WORD_STATES = 8


def word_model(method: str, sample_rate: int) -> RecipePipeline | Augmented:
    """From untrimmed waveforms to labels."""
    if method == "recipe":
        return make_speech_recipe(sample_rate)
    standardize, hmm = FrameWise(StandardScaler()), HMMClassifier(background=True)
    aligner = HMMClassifier(background=True, max_iter=5)
    spliced: dict[str, Any] = {"context": 4, "aligner": make_pipeline(Deltas(), aligner)}
    lda = HDATransformer(covariance_type="tied", aligner=aligner)
    weights = MCELinearTransform(structure="diagonal", aligner=aligner)
    steps: dict[str, list[Any]] = {
        "hmm": [Deltas(), hmm],
        "lda": [HDATransformer(29, covariance_type="tied", **spliced), hmm],
        "hda": [HDATransformer(29, **spliced), hmm],
        "reduced-rank": [Deltas(), ReducedRankHMMClassifier(29, background=True, max_iter=3)],
        "mce-transform": [Deltas(), MCELinearTransform(aligner=aligner, max_iter=3), hmm],
        "mce-hmm": [Deltas(), MCEHMMClassifier(background=True, max_iter=3)],
        "state-transforms": [TransformedHMMClassifier(background=True, max_iter=3)],
        "discrete": [Deltas(), standardize, VQCodebook(), hmm],
        "weighted-discrete": [Deltas(), weights, VQCodebook(), hmm],
        "semicontinuous": [Deltas(), GaussianCodebook(64), hmm],
        "ppw": [Deltas(), lda, PPWeighter(64, aligner=aligner, max_iter=3), hmm],
        "mvq": [Deltas(), standardize, MVQCodebook(max_iter=3), hmm],
    }
    front_end = speech_front_end(
        sample_rate, LogMelFilterbank if method == "state-transforms" else MFCC
    )
    return with_pauses([front_end, *steps[method]], sample_rate)


def sentence_model(
    method: str,
    sample_rate: int,
    lexicon: LexiconSource | None,
    language_model: LanguageSource | None,
) -> RecipePipeline | Augmented:
    """From waveforms to transcripts."""
    n_states = _WHOLE_WORD_STATES if lexicon is None else 3
    if method == "recipe":
        return make_sentence_recipe(
            lexicon, language_model, n_states=n_states, sample_rate=sample_rate
        )
    recognizer = ContinuousRecognizer(lexicon, language_model, n_states=n_states, n_mix=4)
    aligner = make_pipeline(
        Deltas(), ContinuousRecognizer(lexicon, language_model, n_states=n_states)
    )
    steps: dict[str, list[Any]] = {
        "hmm": [Deltas(), recognizer],
        "hda": [HDATransformer(36, context=4, aligner=aligner), recognizer],
    }
    front_end = speech_front_end(sample_rate, normalize_mean=True)
    return with_pauses([front_end, *steps[method]], sample_rate)
