"""Model files: a skops archive, with one more member that gives our format's version."""

import io
import json
import os
import sys
import zipfile
from collections.abc import Collection
from contextlib import suppress
from copy import deepcopy
from functools import cache
from importlib import import_module
from pathlib import Path
from types import ModuleType
from typing import Any

import joblib
from sklearn.base import BaseEstimator

from .. import __version__
from .._files import write_atomically
from ..base import parts_of
from ..validation import warn
from ._migrations import FORMAT_VERSION, Migration, add_new_arguments, migrations_from
from ._names import is_harmless, location, stable_names, to_current_names, to_stable_names
from ._reader import NeedsSkops, read
from ._shapes import check_shapes

MAX_MODEL_BYTES = 2**33

# Trained parameters hardly pack at all, and a schema or a sparse table some tens of times.
_HIGHEST_RATIO = 100
_ALWAYS_ALLOWED = 2**28  # Bytes, however tightly they are packed.
_LARGEST_HEADER = 2**16
_HEADER = "skdfe.json"
_SCHEMA = "schema.json"
_ARRAY_ADAPTERS = [
    f"sklearn.externals.array_api_compat.{name}" for name in ("torch", "dask", "cupy")
]


def save(model: BaseEstimator, path: str | os.PathLike) -> None:
    """Write an estimator or a pipeline to a file.

    An existing file is replaced in one step, or not at all. Arguments that are paths or
    ``joblib.Memory`` objects are stored as strings; a fitted model needs no other file.
    """
    if not hasattr(model, "get_params"):
        raise TypeError(
            f"model must be an estimator, not {type(model).__name__}: save(model, path)."
        )
    content = _skops().dumps(_storable(model))
    names = _skops().get_untrusted_types(data=content)
    if foreign := [name for name in names if not is_harmless(name)]:
        warn(f"To open this model, use load(path, trusted={foreign}).")
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        to_stable_names(schema := json.loads(archive.read(_SCHEMA)))
        packed = _rewritten(archive, schema, zipfile.ZIP_DEFLATED)
        if 2 * len(content) > max(_ALWAYS_ALLOWED, _HIGHEST_RATIO * len(packed)):
            packed = _rewritten(archive, schema, zipfile.ZIP_STORED)  # So that it opens.
    write_atomically(path, packed)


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
        migrations = migrations_from(version)
        with zipfile.ZipFile(path) as archive:
            schema = json.loads(archive.read(_SCHEMA))
            for migration in migrations:
                migration.schema(schema)
            to_current_names(schema)
            model, refused = _built(archive, schema, trusted)
        if not refused:
            return _brought_up_to_date(model, migrations)
    except Exception as error:  # Damage can surface as nearly any exception.
        raise ValueError(
            f"{path} is damaged ({str(error) or type(error).__name__}). Copy or train it again."
        ) from error
    raise ValueError(
        f"{path} refers to {refused}, which could run code, so it was not opened. If you trust "
        "them, pass those names in Python: load(path, trusted=[...])."
    )


def format_version(path: str | os.PathLike) -> int:
    """The version of a model file, or an error if it is not one."""
    if not Path(path).is_file():
        raise FileNotFoundError(f"{path} is not a file, so it is no model. Check the path.")
    limit = min(MAX_MODEL_BYTES, max(_ALWAYS_ALLOWED, _HIGHEST_RATIO * Path(path).stat().st_size))
    with Path(path).open("rb") as file:
        try:
            with zipfile.ZipFile(file) as archive, archive.open(_HEADER) as header:
                size = sum(member.file_size for member in archive.infolist())
                version = int(json.loads(header.read(_LARGEST_HEADER))["format"])
        except Exception:  # Damage can surface as nearly any exception.
            raise ValueError(
                f"{path} is not an skdfe model, or is damaged or cut short. Use a file written by "
                "skdfe.save or skdfe train."
            ) from None
    if size > limit:
        raise ValueError(
            f"{path} would unpack to {size / 2**20:.0f} MiB, which is beyond the limit for a "
            f"model: 8 GiB, and a ratio of {_HIGHEST_RATIO} to its packed size. Train it again."
        )
    return version


def _built(
    archive: zipfile.ZipFile, schema: Any, trusted: Collection[str]
) -> tuple[Any, list[str]]:
    """The model, or else None and the names in it that are neither harmless nor trusted."""
    with suppress(NeedsSkops):
        return read(archive, schema), []
    content = _rewritten(archive, schema, zipfile.ZIP_STORED)
    names = _skops().get_untrusted_types(data=content)
    refused = [name for name in names if name not in trusted and not is_harmless(name)]
    return None if refused else _skops().loads(content, trusted=names), refused


@cache
def _skops() -> ModuleType:
    """Import ``skops.io``, but not PyTorch.

    skops walks through all of scikit-learn, whose adapters import each array library that is
    installed. The walk passes over a module that fails to import, as one set to None does.
    """
    hidden = [name for name in _ARRAY_ADAPTERS if name not in sys.modules]
    sys.modules.update(dict.fromkeys(hidden))  # type: ignore[arg-type]
    try:
        return import_module("skops.io")
    finally:
        for name in hidden:
            sys.modules.pop(name, None)


def _rewritten(source: zipfile.ZipFile, schema: Any, compression: int) -> bytes:
    """The archive with another schema, and with the header of the present format."""
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", compression) as target:
        for name in sorted(set(source.namelist()) - {_SCHEMA, _HEADER}):
            target.writestr(name, source.read(name))
        target.writestr(_SCHEMA, json.dumps(schema))
        target.writestr(_HEADER, json.dumps({"format": FORMAT_VERSION, "skdfe": __version__}))
    return buffer.getvalue()


def _brought_up_to_date(model: Any, migrations: list[Migration]) -> Any:
    """The model, migrated and checked."""
    parts = parts_of(model)
    for part in parts:  # scikit-learn's estimators gain arguments too.
        if isinstance(part, BaseEstimator) and type(part).__module__.startswith("sklearn."):
            add_new_arguments(part)
    stored = stable_names()
    ours = [part for part in parts if location(type(part)) in stored]
    for part in ours:
        for migration in migrations:
            migration.attributes(part)
        add_new_arguments(part)
    for part in ours:
        check_shapes(part)
    return model


def _storable(model: Any) -> Any:
    """A copy that holds plain data only, and none of the cycles that skops cannot follow."""
    model = deepcopy(model)
    for estimator in parts_of(model):
        if isinstance(estimator, BaseEstimator):
            priors: Any = getattr(estimator, "priors", None)
            if hasattr(priors, "to_dict"):
                labelled = list(priors.index) != list(range(len(priors)))
                estimator.priors = priors.to_dict() if labelled else priors
            vars(estimator).update({name: _plain(v) for name, v in vars(estimator).items()})
        if (request := getattr(estimator, "_metadata_request", None)) is not None:
            for part in [request, *vars(request).values()]:
                if hasattr(part, "owner"):
                    part.owner = type(estimator).__name__  # It serves only in messages.
    return model


def _plain(value: Any) -> Any:
    """A path or a cache as a string, and a data frame or its column as an array."""
    if isinstance(value, joblib.Memory):
        value = value.location
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    return value.to_numpy() if hasattr(value, "to_numpy") else value
