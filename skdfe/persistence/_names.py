"""The names under which model files store our classes, and what else a file may hold."""

from collections.abc import Iterator
from functools import cache
from importlib import import_module
from typing import Any

from sklearn import metrics
from sklearn.base import BaseEstimator

from ..adaptation import SpeakerAdapted, StateGaussians
from ..augmentation import (
    Augmented,
    RandomChannel,
    RandomEdges,
    RandomNoise,
    RandomPadding,
    RandomScale,
    RandomSounds,
    RandomSpeed,
    RandomTimeWarp,
)
from ..classifiers import (
    ContextDependentClassifier,
    ForeignModels,
    HMMClassifier,
    MCEHMMClassifier,
    ReducedRankHMMClassifier,
    TransformedHMMClassifier,
)
from ..codebooks import GaussianCodebook, MVQCodebook, VQCodebook
from ..continuous import (
    ContinuousRecognizer,
    LanguageModel,
    OtherSounds,
    UnitModels,
    word_error_rate,
)
from ..ensemble import SequenceEnsemble, Subsampled, TableRidge
from ..events import (
    EventDetector,
    EventModels,
    LiveFrontEnd,
    Loop,
    Networks,
    NeuralEventDetector,
    RelativeLevels,
    Summaries,
    event_f1,
)
from ..features import (
    MFCC,
    Deltas,
    FrameWise,
    GapFiller,
    LogMelFilterbank,
    Preparation,
    RandomConvolutions,
    SequenceNormalizer,
    SpeechEncoder,
    Splice,
)
from ..hmm import (
    MVQHMM,
    ClassModels,
    DiagonalGaussians,
    Discrete,
    FinalStateCategoricalHMM,
    FinalStateGaussianHMM,
    FinalStateGMMHMM,
    FullGaussians,
    MultipleVQ,
    ReducedRankGaussians,
    SemiContinuous,
    SemiContinuousHMM,
    TransformedGaussians,
    TransformedHMM,
)
from ..recipes import (
    EncodedSpeechClassifier,
    LeadingComponents,
    RecipeClassifier,
    RecipePipeline,
    SpeechClassifier,
    StateTemplates,
    WordFinder,
    WordPooling,
)
from ..transformers import (
    HDATransformer,
    MCELinearTransform,
    PosteriorCodebook,
    PPWeighter,
    StateEmbedding,
)
from ..validation import UsualRanges

#: The module that a file gives for everything in ``STORED``, wherever it lives today.
OUR_MODULE = "skdfe"

# A key is part of the file format and never changes. Its class may move or be renamed.
STORED: dict[str, Any] = {
    "SpeakerAdapted": SpeakerAdapted,
    "Targets": StateGaussians,
    "EventDetector": EventDetector,
    "NeuralEventDetector": NeuralEventDetector,
    "LiveFrontEnd": LiveFrontEnd,
    "RelativeLevels": RelativeLevels,
    "Summaries": Summaries,
    "EventModels": EventModels,
    "Loop": Loop,
    "Networks": Networks,
    "event_f1": event_f1,
    "SequenceEnsemble": SequenceEnsemble,
    "SpeechEncoder": SpeechEncoder,
    "EncodedSpeechClassifier": EncodedSpeechClassifier,
    "StateTemplates": StateTemplates,
    "WordPooling": WordPooling,
    "Subsampled": Subsampled,
    "UsualRanges": UsualRanges,
    "WordFinder": WordFinder,
    "Preparation": Preparation,
    "RandomConvolutions": RandomConvolutions,
    "TableRidge": TableRidge,
    "StateEmbedding": StateEmbedding,
    "GapFiller": GapFiller,
    "Augmented": Augmented,
    "PosteriorCodebook": PosteriorCodebook,
    "RandomChannel": RandomChannel,
    "RandomEdges": RandomEdges,
    "RandomNoise": RandomNoise,
    "RandomPadding": RandomPadding,
    "RandomScale": RandomScale,
    "RandomSounds": RandomSounds,
    "RandomSpeed": RandomSpeed,
    "RandomTimeWarp": RandomTimeWarp,
    "RecipePipeline": RecipePipeline,
    "SpeechClassifier": SpeechClassifier,
    "ClassModels": ClassModels,
    "ContextDependentClassifier": ContextDependentClassifier,
    "ContinuousRecognizer": ContinuousRecognizer,
    "Deltas": Deltas,
    "DiagonalGaussians": DiagonalGaussians,
    "Discrete": Discrete,
    "FinalStateCategoricalHMM": FinalStateCategoricalHMM,
    "FinalStateGMMHMM": FinalStateGMMHMM,
    "FinalStateGaussianHMM": FinalStateGaussianHMM,
    "ForeignModels": ForeignModels,
    "FrameWise": FrameWise,
    "FullGaussians": FullGaussians,
    "GaussianCodebook": GaussianCodebook,
    "HDATransformer": HDATransformer,
    "HMMClassifier": HMMClassifier,
    "LanguageModel": LanguageModel,
    "LogMelFilterbank": LogMelFilterbank,
    "MCEHMMClassifier": MCEHMMClassifier,
    "MCELinearTransform": MCELinearTransform,
    "MFCC": MFCC,
    "MVQCodebook": MVQCodebook,
    "MVQHMM": MVQHMM,
    "MultipleVQ": MultipleVQ,
    "PPWeighter": PPWeighter,
    "RecipeClassifier": RecipeClassifier,
    "ReducedRankGaussians": ReducedRankGaussians,
    "ReducedRankHMMClassifier": ReducedRankHMMClassifier,
    "SemiContinuous": SemiContinuous,
    "SemiContinuousHMM": SemiContinuousHMM,
    "SequenceNormalizer": SequenceNormalizer,
    "Splice": Splice,
    "TransformedGaussians": TransformedGaussians,
    "TransformedHMM": TransformedHMM,
    "TransformedHMMClassifier": TransformedHMMClassifier,
    "LeadingComponents": LeadingComponents,
    "OtherSounds": OtherSounds,
    "UnitModels": UnitModels,
    "VQCodebook": VQCodebook,
    "word_error_rate": word_error_rate,
}

_OTHER_NAMES = frozenset(
    {
        "builtins.range",
        "collections.deque",
        "hmmlearn.base.ConvergenceMonitor",
        "numpy.dtype",
        "sklearn.calibration._CalibratedClassifier",
        "sklearn.calibration._SigmoidCalibration",
        "sklearn.calibration._TemperatureScaling",
        "sklearn.metrics._scorer._MultimetricScorer",
        "sklearn.metrics._scorer._PassthroughScorer",
        "sklearn.metrics._scorer._Scorer",
        "sklearn.neural_network._stochastic_optimizers.AdamOptimizer",
        "sklearn.neural_network._stochastic_optimizers.SGDOptimizer",
        "sklearn.utils._bunch.Bunch",
        "sklearn.utils._metadata_requests.MetadataRequest",
        "sklearn.utils._metadata_requests.MethodMetadataRequest",
    }
)
_OTHER_MODULES = ("hmmlearn.hmm", "hmmlearn.vhmm", "sklearn.model_selection._split")


def to_stable_names(schema: Any) -> None:
    """In a skops schema, replace where each of our classes lives with its stable name."""
    stable = {_location(value): name for name, value in STORED.items()}
    for node in nodes_of(schema):
        if name := stable.get(f"{node['__module__']}.{node['__class__']}"):
            node["__module__"], node["__class__"] = OUR_MODULE, name


def to_current_names(schema: Any) -> None:
    """In a skops schema, replace each stable name with where its class lives today."""
    for node in nodes_of(schema):
        if node["__module__"] == OUR_MODULE:
            value = STORED[node["__class__"]]
            node["__module__"], node["__class__"] = value.__module__, value.__name__


def nodes_of(schema: Any) -> Iterator[dict[str, Any]]:
    """Every part of a skops schema that names a class or a function."""
    if isinstance(schema, dict):
        if isinstance(schema.get("__module__"), str) and "__class__" in schema:
            yield schema
        schema = list(schema.values())
    if isinstance(schema, list):
        for member in schema:
            yield from nodes_of(member)


def is_harmless(name: str) -> bool:
    """Whether a name is that of an estimator, a splitter, a metric, or a record of parameters."""
    module, _, attribute = name.rpartition(".")
    if name in _OTHER_NAMES or name in map(_location, STORED.values()) or name in _named_metrics():
        return True
    if module.startswith("sklearn.metrics."):
        public = getattr(getattr(metrics, attribute, None), "__module__", None) == module
        return public and attribute.endswith(("_score", "_loss", "_error"))
    found = getattr(import_module(module), attribute, None) if module in _OTHER_MODULES else None
    return isinstance(found, type) and (
        issubclass(found, BaseEstimator) or hasattr(found, "get_n_splits")
    )


@cache
def _named_metrics() -> frozenset[str]:
    """The functions behind scikit-learn's named scorers, such as ``"matthews_corrcoef"``."""
    scorers = map(metrics.get_scorer, metrics.get_scorer_names())
    return frozenset(_location(scorer._score_func) for scorer in scorers)


def _location(value: Any) -> str:
    return f"{value.__module__}.{value.__name__}"
