"""Model files: a skops archive, with one more member that gives our format's version."""

import inspect
import io
import json
import os
import warnings
import zipfile
from collections.abc import Collection, Iterator
from copy import deepcopy
from importlib import import_module
from pathlib import Path
from typing import Any

import joblib
import skops.io
from sklearn import metrics
from sklearn.base import BaseEstimator

from . import __version__
from ._files import write_atomically
from .hmm._emissions import Record

__all__ = ["load", "save"]

# A file names our classes by module and holds their attributes. Moving or renaming either
# needs a new version, and a migration in `load`.
FORMAT_VERSION = 1
MAX_MODEL_BYTES = 2**33

_HEADER = "skdfe.json"
_OTHER_NAMES = frozenset(
    {
        "builtins.range",
        "collections.deque",
        "hmmlearn.base.ConvergenceMonitor",
        "numpy.dtype",
        "skdfe.continuous._errors.word_error_rate",
        "sklearn.metrics._scorer._MultimetricScorer",
        "sklearn.metrics._scorer._PassthroughScorer",
        "sklearn.metrics._scorer._Scorer",
        "sklearn.utils._bunch.Bunch",
        "sklearn.utils._metadata_requests.MetadataRequest",
        "sklearn.utils._metadata_requests.MethodMetadataRequest",
    }
)
_OTHER_MODULES = ("hmmlearn.hmm", "hmmlearn.vhmm", "sklearn.model_selection._split")


def save(model: Any, path: str | os.PathLike) -> None:
    """Write an estimator or a pipeline to a file.

    An existing file is replaced in one step, or not at all. Arguments that are paths or
    ``joblib.Memory`` objects are stored as strings; a fitted model needs no other file.
    """
    if not hasattr(model, "get_params"):
        raise TypeError(
            f"model must be an estimator, not {type(model).__name__}: save(model, path)."
        )
    buffer = io.BytesIO(skops.io.dumps(_storable(model), compression=zipfile.ZIP_DEFLATED))
    with zipfile.ZipFile(buffer, "a") as archive:
        archive.writestr(_HEADER, json.dumps({"format": FORMAT_VERSION, "skdfe": __version__}))
    names = skops.io.get_untrusted_types(data=buffer.getvalue())
    if foreign := [name for name in names if not _is_harmless(name)]:
        warnings.warn(f"To open this model, use load(path, trusted={foreign}).", stacklevel=2)
    write_atomically(path, buffer.getvalue())


def load(path: str | os.PathLike, *, trusted: Collection[str] = ()) -> Any:
    """Read a model that :func:`save` wrote. No code from the file is run.

    Only the estimators of skdfe, scikit-learn and hmmlearn, and plain data, are rebuilt.
    ``trusted`` names any other classes or functions to allow, such as your own.
    """
    version = format_version(path)
    if version > FORMAT_VERSION:
        raise ValueError(
            f"{path} has format {version}, and skdfe {__version__} reads up to {FORMAT_VERSION}. "
            "Upgrade skdfe."
        )
    try:
        names = skops.io.get_untrusted_types(file=path)
        refused = [name for name in names if name not in trusted and not _is_harmless(name)]
        if not refused:
            return _with_new_arguments(skops.io.load(path, trusted=names))
    except Exception as error:  # Damage can surface as nearly any exception.
        raise ValueError(f"{path} is damaged ({error}). Copy or train it again.") from error
    raise ValueError(
        f"{path} refers to {refused}, which could run code, so it was not opened. If you trust "
        "them, pass those names in Python: load(path, trusted=[...])."
    )


def format_version(path: str | os.PathLike) -> int:
    """The version of a model file, or an error if it is not one."""
    if not Path(path).is_file():
        raise FileNotFoundError(f"{path} is not a file. Check the path.")
    try:
        with zipfile.ZipFile(path) as archive:
            too_large = sum(member.file_size for member in archive.infolist()) > MAX_MODEL_BYTES
            version = 0 if too_large else int(json.loads(archive.read(_HEADER))["format"])
    except (zipfile.BadZipFile, KeyError, TypeError, ValueError, NotImplementedError):
        raise ValueError(
            f"{path} is not an skdfe model, or is cut short. Use a file written by skdfe.save or "
            "skdfe train."
        ) from None
    if too_large:
        raise ValueError(f"{path} would unpack to more than the limit of 8 GiB for a model.")
    return version


def _is_harmless(name: str) -> bool:
    """Whether a name is that of an estimator, a splitter, a metric, or a record of parameters."""
    module, _, attribute = name.rpartition(".")
    if name in _OTHER_NAMES:
        return True
    if module.startswith("sklearn.metrics."):
        public = getattr(getattr(metrics, attribute, None), "__module__", None) == module
        return public and attribute.endswith(("_score", "_loss", "_error"))
    if not (module.startswith("skdfe.") or module in _OTHER_MODULES):
        return False
    try:
        found = getattr(import_module(module), attribute)
    except (ImportError, AttributeError):
        return False
    return isinstance(found, type) and (
        issubclass(found, BaseEstimator | Record) or hasattr(found, "get_n_splits")
    )


def _with_new_arguments(model: Any) -> Any:
    """Give our estimators the defaults of arguments that are younger than the file."""
    for estimator in _estimators_in(model):
        if type(estimator).__module__.startswith("skdfe."):
            for name, parameter in inspect.signature(type(estimator)).parameters.items():
                vars(estimator).setdefault(name, parameter.default)
    return model


def _storable(model: Any) -> Any:
    """A copy with paths as strings, and without the cycles that skops cannot follow."""
    model = deepcopy(model)
    for estimator in _estimators_in(model):
        for name, value in vars(estimator).items():
            if isinstance(value, joblib.Memory):
                value = value.location
            vars(estimator)[name] = os.fspath(value) if isinstance(value, os.PathLike) else value
        if (request := getattr(estimator, "_metadata_request", None)) is not None:
            for part in [request, *vars(request).values()]:
                if hasattr(part, "owner"):
                    part.owner = type(estimator).__name__  # It serves only in messages.
    return model


def _estimators_in(value: Any) -> Iterator[BaseEstimator]:
    if isinstance(value, BaseEstimator):
        yield value
        value = vars(value)
    if isinstance(value, dict):
        value = list(value.values())
    if isinstance(value, list | tuple):
        for member in value:
            yield from _estimators_in(member)
