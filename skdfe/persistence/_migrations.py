"""Bringing the files of earlier formats up to the present one."""

import inspect
from collections.abc import Callable
from typing import Any, NamedTuple

from ..continuous import LanguageModel
from ..transformers import HDATransformer
from ._names import OUR_MODULE, nodes_of

#: Renaming or redefining a stored attribute needs a new version, and a row in ``MIGRATIONS``.
FORMAT_VERSION = 2


class Migration(NamedTuple):
    """One step between formats. Both parts work in place.

    ``schema`` edits the file's description before anything is built. ``attributes`` is then
    called with each of our objects.
    """

    schema: Callable[[Any], None]
    attributes: Callable[[Any], None]


def _without_modules(schema: Any) -> None:
    """Format 1 gave each class's module. The names that the classes had are the stable ones."""
    for node in nodes_of(schema):
        if node["__module__"].startswith("skdfe."):
            node["__module__"] = OUR_MODULE


def _attributes_of_format_2(stored: Any) -> None:
    state = vars(stored)
    if isinstance(stored, LanguageModel):
        for name in ("unigrams", "backoffs", "pairs", "bigrams"):
            state[name] = state.pop(f"_{name}")
    if "_gaussians" in state:
        state["pool_"] = state.pop("_gaussians")
    if isinstance(stored, HDATransformer) and "mean_" in state:
        state["context_"] = len(stored.mean_) // stored.n_features_in_ // 2


#: The step from each earlier format to the next.
MIGRATIONS = {1: Migration(_without_modules, _attributes_of_format_2)}


def migrations_from(version: int) -> list[Migration]:
    return [MIGRATIONS[earlier] for earlier in range(version, FORMAT_VERSION)]


def add_new_arguments(stored: Any) -> None:
    """Give an object the defaults of any arguments that are younger than its file."""
    for name, parameter in inspect.signature(type(stored)).parameters.items():
        if parameter.default is not parameter.empty:
            vars(stored).setdefault(name, parameter.default)
