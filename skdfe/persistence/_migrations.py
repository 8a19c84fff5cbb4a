"""Bringing the files of earlier formats up to the present one."""

import inspect
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
import sklearn
from sklearn.utils import Bunch

from ._names import OUR_MODULE, find, is_a, nodes_of

#: Renaming or redefining a stored attribute needs a new version, and a row in ``MIGRATIONS``.
FORMAT_VERSION = 4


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
    if is_a(stored, "continuous.LanguageModel"):
        for name in ("unigrams", "backoffs", "pairs", "bigrams"):
            state[name] = state.pop(f"_{name}")
    if "_gaussians" in state:
        state["pool_"] = state.pop("_gaussians")
    if is_a(stored, "transformers.HDATransformer") and "mean_" in state:
        state["context_"] = len(stored.mean_) // stored.n_features_in_ // 2
    if is_a(stored, "recipes.RecipeClassifier") and "systems_" in state:
        # It took the plain mean of its systems' log-likelihoods, and mended no glitches.
        names = [f"system{number}" for number in range(len(state["systems_"]))]
        state |= {"shares_": dict.fromkeys(names), "weights_": np.ones(len(names))}
        state |= {"units_": None, "filler_": sklearn.preprocessing.FunctionTransformer()}


def _attributes_of_format_3(stored: Any) -> None:
    """The two recipes became ensembles of named members."""
    state = vars(stored)
    if "systems_" not in state:
        return
    members, weights = state.pop("systems_"), state["weights_"]
    if is_a(stored, "recipes.SpeechClassifier"):
        names = ["broad", "mce", "hda", "embedding", "network"]
        state["finder_"] = find("ensemble.WordFinder")(members[0], state.pop("silence_"))
        state |= {"units_": None, "rejectors_": state.pop("judges_")}
    else:
        names, state["rejectors_"] = state.pop("shares_"), members[:2]
    state["named_estimators_"] = Bunch(**dict(zip(names, members, strict=False)))
    state["weights_"] = weights / weights.sum()
    state["temperature_"] = 1 / (stored.evidence_ if state["units_"] is None else weights.sum())


def _attributes_of_format_4(stored: Any) -> None:
    state = vars(stored)
    for old in state.keys() & {"describers", "describers_"}:  # Of a TableRidge.
        state[old.replace("describers", "transformers")] = state.pop(old)
    if "pivot" in state:  # Of a Loop.
        state["threshold_strength"] = state.pop("pivot")


#: The step from each earlier format to the next.
MIGRATIONS = {
    1: Migration(_without_modules, _attributes_of_format_2),
    2: Migration(lambda schema: None, _attributes_of_format_3),
    3: Migration(lambda schema: None, _attributes_of_format_4),
}


def migrations_from(version: int) -> list[Migration]:
    return [MIGRATIONS[earlier] for earlier in range(version, FORMAT_VERSION)]


def add_new_arguments(stored: Any) -> None:
    """Give an object the defaults of any arguments that are younger than its file."""
    for name, parameter in inspect.signature(type(stored)).parameters.items():
        if parameter.default is not parameter.empty:
            vars(stored).setdefault(name, parameter.default)
