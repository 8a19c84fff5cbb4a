"""The names under which model files store our classes, and what else a file may hold."""

import sys
from collections.abc import Iterator
from functools import cache
from importlib import import_module
from inspect import isabstract
from typing import Any

import sklearn
from sklearn.base import BaseEstimator

#: The module that a file gives for everything in ``STORED``, wherever it lives today.
OUR_MODULE = "skdfe"

# Each name stands under the package that defines it. They are strings, so that opening a model
# imports only the packages that it needs.
_BY_PACKAGE = {
    "adaptation": ["SpeakerAdapted"],
    "augmentation": [
        "Augmented",
        "RandomChannel",
        "RandomEdges",
        "RandomMixing",
        "RandomNoise",
        "RandomPadding",
        "RandomScale",
        "RandomSounds",
        "RandomSpeed",
        "RandomTempo",
        "RandomTimeWarp",
    ],
    "base": ["RecipePipeline"],
    "classifiers": [
        "ContextDependentClassifier",
        "ForeignModels",
        "HMMClassifier",
        "HMMClassifierCV",
        "MCEHMMClassifier",
        "NeuralHMMClassifier",
        "ReducedRankHMMClassifier",
        "StateTemplates",
        "TransformedHMMClassifier",
    ],
    "codebooks": ["GaussianCodebook", "MVQCodebook", "VQCodebook"],
    "continuous": [
        "ContinuousRecognizer",
        "LanguageModel",
        "OtherSounds",
        "UnitModels",
        "word_error_rate",
    ],
    "ensemble": ["SequenceEnsemble", "Subsampled", "TableRidge", "WordFinder"],
    "events": [
        "EventDetector",
        "EventModels",
        "Networks",
        "NeuralEventDetector",
        "Summaries",
        "event_f1",
    ],
    "features": [
        "MFCC",
        "LiveFrontEnd",
        "RelativeLevels",
        "Deltas",
        "FrameWise",
        "GapFiller",
        "LeadingComponents",
        "LogMelFilterbank",
        "Preparation",
        "RandomConvolutions",
        "SequenceNormalizer",
        "SpeechEncoder",
        "Splice",
    ],
    "hmm": [
        "ClassModels",
        "DiagonalGaussians",
        "Discrete",
        "FullGaussians",
        "GivenScores",
        "MultipleVQ",
        "ReducedRankGaussians",
        "SemiContinuous",
        "TransformedGaussians",
    ],
    "hmm.bridge": [
        "MVQHMM",
        "FinalStateCategoricalHMM",
        "FinalStateGaussianHMM",
        "FinalStateGMMHMM",
        "SemiContinuousHMM",
        "TransformedHMM",
    ],
    "network": ["Layer"],
    "recipes": [
        "EncodedSpeechClassifier",
        "RecipeClassifier",
        "SmallClassifier",
        "SmallSpeechClassifier",
        "SpeechClassifier",
    ],
    "streaming": ["Loop"],
    "transformers": [
        "HDATransformer",
        "MCELinearTransform",
        "PosteriorCodebook",
        "PPWeighter",
        "StateEmbedding",
        "WordPooling",
    ],
    "validation": ["UsualRanges"],
}
_RENAMED = {"Targets": "adaptation.StateGaussians"}

#: Each stable name, and the package and name of its class today. A stable name is part of the file
#: format and never changes, so a class that is renamed goes to ``_RENAMED``.
STORED = {
    name: f"{package}.{name}" for package, names in _BY_PACKAGE.items() for name in names
} | _RENAMED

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


def find(path: str) -> Any:
    """Our class or function at a path such as ``"hmm.ClassModels"``."""
    package, _, name = path.rpartition(".")
    return getattr(import_module(f"skdfe.{package}"), name)


def is_a(value: Any, *paths: str) -> bool:
    """``isinstance``, which imports nothing: a package that is not imported has no instances."""
    return isinstance(value, tuple(find(path) for path in paths if _is_imported(path)))


def stable_names() -> dict[str, str]:
    """The stable name of each stored class of the imported packages, by its module and name."""
    return {location(find(path)): name for name, path in STORED.items() if _is_imported(path)}


def to_stable_names(schema: Any) -> None:
    """In a skops schema, replace where each of our classes lives with its stable name."""
    stable = stable_names()
    for node in nodes_of(schema):
        if name := stable.get(f"{node['__module__']}.{node['__class__']}"):
            node["__module__"], node["__class__"] = OUR_MODULE, name


def to_current_names(schema: Any) -> None:
    """In a skops schema, replace each stable name with where its class lives today."""
    for node in nodes_of(schema):
        if node["__module__"] == OUR_MODULE:
            value = find(STORED[node["__class__"]])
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
    if name in _OTHER_NAMES:
        return True
    if module.startswith("skdfe."):
        return name in stable_names()
    if module in _OTHER_MODULES:
        found = getattr(import_module(module), attribute, None)
        return _is_estimator(found) or (isinstance(found, type) and hasattr(found, "get_n_splits"))
    library, package, *_ = *module.split("."), ""
    if library != "sklearn" or package not in sklearn.__all__:
        return False
    found = vars(getattr(sklearn, package)).get(attribute)  # getattr raises if it is experimental.
    is_public = getattr(found, "__module__", None) == module and not attribute.startswith("_")
    if package == "metrics":
        is_metric = is_public and attribute.endswith(("_score", "_loss", "_error"))
        return is_metric or name in _named_metrics()
    return is_public and _is_estimator(found) and not isabstract(found)


def location(value: Any) -> str:
    return f"{value.__module__}.{value.__name__}"


def _is_imported(path: str) -> bool:
    return f"skdfe.{path.rpartition('.')[0]}" in sys.modules


def _is_estimator(found: Any) -> bool:
    return isinstance(found, type) and issubclass(found, BaseEstimator)


@cache
def _named_metrics() -> frozenset[str]:
    """The functions behind scikit-learn's named scorers, such as ``"matthews_corrcoef"``."""
    scorers = map(sklearn.metrics.get_scorer, sklearn.metrics.get_scorer_names())
    return frozenset(location(scorer._score_func) for scorer in scorers)
