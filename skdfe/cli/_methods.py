"""The pipelines behind the command line's method names."""

from typing import Any

from sklearn.pipeline import Pipeline, make_pipeline
from sklearn.preprocessing import StandardScaler

from ..base import steps_of
from ..classifiers import (
    HMMClassifier,
    MCEHMMClassifier,
    ReducedRankHMMClassifier,
    TransformedHMMClassifier,
)
from ..codebooks import GaussianCodebook, MVQCodebook, VQCodebook
from ..continuous import ContinuousRecognizer, LanguageSource, LexiconSource
from ..features import MFCC, Deltas, FrameWise, LogMelFilterbank, SequenceNormalizer
from ..recipes import make_recipe, make_sentence_recipe
from ..transformers import HDATransformer, MCELinearTransform, PPWeighter

_WHOLE_WORD_STATES = 8


def word_pipeline(method: str, sample_rate: int) -> Pipeline:
    """From waveforms to labels. The first step is the front end."""
    standardize, lda = FrameWise(StandardScaler()), HDATransformer(covariance_type="tied")
    steps: dict[str, list[Any]] = {
        "hmm": [Deltas(), HMMClassifier()],
        "lda": [HDATransformer(29, context=4, covariance_type="tied"), HMMClassifier()],
        "hda": [HDATransformer(29, context=4), HMMClassifier()],
        "reduced-rank": [Deltas(), ReducedRankHMMClassifier(29, max_iter=5)],
        "mce-transform": [Deltas(), MCELinearTransform(), HMMClassifier()],
        "mce-hmm": [Deltas(), MCEHMMClassifier()],
        "state-transforms": [TransformedHMMClassifier()],
        "discrete": [Deltas(), standardize, VQCodebook(), HMMClassifier()],
        "weighted-discrete": [
            Deltas(),
            MCELinearTransform(structure="diagonal"),
            VQCodebook(),
            HMMClassifier(),
        ],
        "semicontinuous": [Deltas(), GaussianCodebook(64), HMMClassifier()],
        "ppw": [Deltas(), lda, PPWeighter(64, max_iter=3), HMMClassifier()],
        "mvq": [Deltas(), standardize, MVQCodebook(), HMMClassifier()],
        "recipe": steps_of(make_recipe()),
    }
    front_end = LogMelFilterbank if method == "state-transforms" else MFCC
    return make_pipeline(front_end(sample_rate), *steps[method])


def sentence_pipeline(
    method: str,
    sample_rate: int,
    lexicon: LexiconSource | None,
    language_model: LanguageSource | None,
) -> Pipeline:
    """From waveforms to transcripts. The first step is the front end."""
    n_states = _WHOLE_WORD_STATES if lexicon is None else 3
    recognizer = ContinuousRecognizer(lexicon, language_model, n_states=n_states, n_mix=4)
    aligner = make_pipeline(
        Deltas(), ContinuousRecognizer(lexicon, language_model, n_states=n_states)
    )
    steps: dict[str, list[Any]] = {
        "hmm": [Deltas(), recognizer],
        "hda": [HDATransformer(36, context=4, aligner=aligner), recognizer],
        "recipe": steps_of(make_sentence_recipe(lexicon, language_model, n_states=n_states)),
    }
    return make_pipeline(MFCC(sample_rate), SequenceNormalizer(), *steps[method])
