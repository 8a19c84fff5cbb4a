"""Discriminative feature extraction for sequence classification and speech recognition."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

__version__ = "0.3.0"

# Names load on first use, so that `skdfe --help` does not wait for scikit-learn.
_EXPORTS = {
    "sequences": ["Sequences"],
    "hmm": ["Alignment"],
    "features": [
        "Deltas",
        "FrameWise",
        "LogMelFilterbank",
        "MFCC",
        "SequenceNormalizer",
        "Splice",
        "GapFiller",
        "LiveFrontEnd",
        "SpeechEncoder",
    ],
    "codebooks": ["GaussianCodebook", "MVQCodebook", "VQCodebook"],
    "classifiers": [
        "ContextDependentClassifier",
        "HMMClassifier",
        "HMMClassifierCV",
        "MCEHMMClassifier",
        "NeuralHMMClassifier",
        "ReducedRankHMMClassifier",
        "TransformedHMMClassifier",
    ],
    "continuous": ["ContinuousRecognizer", "LanguageModel", "count_errors", "word_error_rate"],
    "transformers": [
        "HDATransformer",
        "MCELinearTransform",
        "PPWeighter",
        "PosteriorCodebook",
        "StateEmbedding",
    ],
    "adaptation": ["SpeakerAdapted", "adapt"],
    "augmentation": ["Augmented"],
    "ensemble": ["SequenceEnsemble"],
    "events": [
        "Event",
        "EventDetector",
        "count_events",
        "event_f1",
        "event_scorer",
        "listen",
    ],
    "evaluation": ["Comparison", "Report", "compare", "evaluate", "wer_scorer"],
    "recipes": [
        "RecipeClassifier",
        "make_event_recipe",
        "make_recipe",
        "make_sentence_recipe",
        "make_speech_recipe",
    ],
    "persistence": ["load", "save"],
    "exporting": ["export"],
}
_MODULE_OF = {name: module for module, names in _EXPORTS.items() for name in names}
__all__ = sorted(_MODULE_OF)

if TYPE_CHECKING:
    from .adaptation import *  # noqa: F403
    from .augmentation import Augmented
    from .classifiers import *  # noqa: F403
    from .codebooks import *  # noqa: F403
    from .continuous import *  # noqa: F403
    from .ensemble import SequenceEnsemble
    from .evaluation import *  # noqa: F403
    from .events import *  # noqa: F403
    from .exporting import export
    from .features import *  # noqa: F403
    from .hmm import *  # noqa: F403
    from .persistence import *  # noqa: F403
    from .recipes import *  # noqa: F403
    from .sequences import *  # noqa: F403
    from .transformers import *  # noqa: F403


def __getattr__(name: str) -> Any:
    if name in _MODULE_OF:
        return getattr(import_module(f".{_MODULE_OF[name]}", __name__), name)
    if name in _EXPORTS or name in ("base", "datasets", "streaming"):
        return import_module(f".{name}", __name__)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "base", "datasets", "streaming"]
