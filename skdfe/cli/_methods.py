"""The pipelines behind the command line's method names."""

from argparse import Namespace
from typing import Any

from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

from ..adaptation import SpeakerAdapted
from ..augmentation import Augmented
from ..base import steps_of
from ..classifiers import (
    HMMClassifier,
    HMMClassifierCV,
    MCEHMMClassifier,
    ReducedRankHMMClassifier,
    TransformedHMMClassifier,
)
from ..codebooks import GaussianCodebook, MVQCodebook, VQCodebook
from ..continuous import (
    ContinuousRecognizer,
    LanguageModel,
    LanguageSource,
    LexiconSource,
    read_lexicon,
)
from ..events import EventDetector, LiveFrontEnd
from ..features import MFCC, Deltas, FrameWise, GapFiller, LogMelFilterbank, SpeechEncoder
from ..recipes import (
    RecipePipeline,
    make_event_recipe,
    make_recipe,
    make_sentence_recipe,
    make_speech_recipe,
    speech_front_end,
    with_pauses,
)
from ..transformers import HDATransformer, MCELinearTransform, PPWeighter
from ._inputs import Data
from ._parser import EVENT_METHODS, SENTENCE_METHODS, WORD_METHODS

_WHOLE_WORD_STATES = 8


def models_for(data: Data, methods: str | None, arguments: Namespace) -> dict[str, Any]:
    """A model for each method named, or else for every one that suits the data."""
    lexicon, language = arguments.lexicon, arguments.language_model
    offered = (
        EVENT_METHODS if data.continuous else SENTENCE_METHODS if data.transcribed else WORD_METHODS
    )
    names = _named(methods, offered)
    extra: dict[str, Any] = _encoder(arguments.encoder, data, names)
    if arguments.max_bytes:
        if data.transcribed or "recipe" not in names or arguments.adapt_speakers:
            raise ValueError(
                "--max-bytes is for the method recipe, without transcripts or --adapt-speakers. "
                "Leave it out."
            )
        extra["max_bytes"] = arguments.max_bytes
    if arguments.max_delay is not None:
        if not data.continuous or "recipe" not in names:
            raise ValueError("--max-delay is for the method recipe, on streams. Leave it out.")
        extra["max_delay"] = arguments.max_delay
    if data.transcribed:
        lexicon = lexicon and read_lexicon(lexicon, encoding=arguments.encoding)
        language = language and LanguageModel.from_arpa(language, encoding=arguments.encoding)
        models = {n: sentence_model(n, data.sample_rate, lexicon, language, **extra) for n in names}
    elif lexicon or language:
        raise ValueError("--lexicon and --language-model need a manifest with a transcript column.")
    elif data.continuous:
        models = {
            n: event_model(n, data.sample_rate or None, data.frame_rate, **extra) for n in names
        }
    elif data.channels:
        models = {n: trace_model(n, len(data.channels), **extra) for n in names}
    else:
        models = {n: word_model(n, data.sample_rate, **extra) for n in names}
    if not arguments.adapt_speakers:
        return models
    if data.continuous:
        raise ValueError("--adapt-speakers is for separate examples, not streams. Leave it out.")
    if data.speakers is None:
        raise ValueError("--adapt-speakers needs the speakers. Name them in a manifest.")
    return {name: SpeakerAdapted(model) for name, model in models.items()}


def _encoder(given: str | bool | None, data: Data, methods: list[str]) -> dict[str, str]:
    """The recipe's argument. ``given`` is True if the flag has no name after it."""
    if given is None:
        return {}
    if data.channels or "recipe" not in methods:
        raise ValueError("--encoder is for the method recipe, on audio. Leave it out.")
    return {"encoder": str(SpeechEncoder(data.sample_rate).model if given is True else given)}


def _named(methods: str | None, offered: dict[str, str]) -> list[str]:
    if methods is None:
        return list(offered)
    names = [name.strip().lower() for name in methods.split(",")]
    if unknown := [name for name in names if name not in offered]:
        raise ValueError(
            f"{unknown[0]!r} is not a method for this data. Choose from: {', '.join(offered)}."
        )
    return names


def word_model(method: str, sample_rate: int, **recipe: Any) -> RecipePipeline | Augmented:
    """From untrimmed waveforms to labels."""
    if method == "recipe":
        return make_speech_recipe(sample_rate, **recipe)
    kind = LogMelFilterbank if method == "state-transforms" else MFCC
    steps = _steps(method, 29, background=True, init="dct")
    return with_pauses([speech_front_end(sample_rate, kind), *steps], sample_rate)


def trace_model(method: str, n_channels: int, **recipe: Any) -> Any:
    """From sensor traces, which may have gaps, to labels."""
    if method == "recipe" and recipe:
        return make_recipe(**recipe)  # It fills gaps itself, within its bytes.
    size = min(29, 3 * n_channels)
    steps = (
        steps_of(make_recipe()) if method == "recipe" else _steps(method, size, False, "identity")
    )
    return RecipePipeline(make_pipeline(GapFiller(outliers=True), *steps).steps)


def event_model(
    method: str, sample_rate: int | None, frame_rate: float | None, **recipe: Any
) -> Any:
    """From streams of audio or of readings to events."""
    if method == "recipe":
        return make_event_recipe(sample_rate, frame_rate=frame_rate, **recipe)
    detector = EventDetector(frame_rate=frame_rate)
    steps = [LiveFrontEnd(MFCC(sample_rate, normalize_gain=False)), Deltas()] if sample_rate else []
    return RecipePipeline(
        make_pipeline(
            *steps, detector.set_params(max_iter=0) if method == "hmm" else detector
        ).steps
    )


def _steps(method: str, size: int, background: bool, init: str) -> list[Any]:
    """From base frames to labels. A projection has ``size`` outputs."""
    shared: dict[str, Any] = {"background": background, "max_iter": 3}
    standardize, hmm = FrameWise(StandardScaler()), HMMClassifier(background=background)
    weights = MCELinearTransform(structure="diagonal")
    steps: dict[str, list[Any]] = {
        "hmm": [Deltas(), hmm],
        "hmm-cv": [Deltas(), HMMClassifierCV(background=background)],
        "lda": [HDATransformer(size, covariance_type="tied", context=4), hmm],
        "hda": [HDATransformer(size, context=4), hmm],
        "reduced-rank": [Deltas(), ReducedRankHMMClassifier(size, **shared)],
        "mce-transform": [Deltas(), MCELinearTransform(), hmm],
        "mce-hmm": [Deltas(), MCEHMMClassifier(**shared)],
        "state-transforms": [TransformedHMMClassifier(init=init, **shared)],
        "discrete": [Deltas(), standardize, VQCodebook(), hmm],
        "weighted-discrete": [Deltas(), weights, VQCodebook(), hmm],
        "semicontinuous": [Deltas(), GaussianCodebook(64), hmm],
        "ppw": [Deltas(), PPWeighter(64, max_iter=3), hmm],
        "mvq": [Deltas(), MVQCodebook(), hmm],
    }
    return steps[method]


def sentence_model(
    method: str,
    sample_rate: int,
    lexicon: LexiconSource | None,
    language_model: LanguageSource | None,
    **recipe: Any,
) -> RecipePipeline | Augmented:
    """From waveforms to transcripts."""
    n_states = _WHOLE_WORD_STATES if lexicon is None else 3
    if method == "recipe":
        return make_sentence_recipe(
            lexicon, language_model, n_states=n_states, sample_rate=sample_rate, **recipe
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
