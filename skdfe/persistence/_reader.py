"""Building the usual kinds of model from a skops archive, without importing skops.

Importing skops imports the whole of scikit-learn, which takes longer than all the rest of a short
command. This reader knows only plain data and harmless objects, and leaves any other file to skops.
"""

import io
import json
from importlib import import_module
from typing import Any
from zipfile import ZipFile

import numpy as np

from ._names import is_harmless

_PROTOCOL = 2  # The version of skops' format that is described here.
_PLAIN_TYPES = {kind.__name__: kind for kind in (str, int, float, list, tuple, set, dict)}
_KEY_TYPES = str, int, float, np.number, np.str_


class NeedsSkops(Exception):
    """The file holds something that only skops can judge and build."""


def read(archive: ZipFile, schema: dict[str, Any]) -> Any:
    """The object that the schema describes."""
    if schema.get("protocol") != _PROTOCOL:
        raise NeedsSkops
    return _Reader(archive).build(schema)


class _Reader:
    def __init__(self, archive: ZipFile) -> None:
        self._archive = archive
        self._built: dict[int, Any] = {}  # Several estimators may hold one object.

    def build(self, node: dict[str, Any]) -> Any:
        if (key := node["__id__"]) not in self._built:
            self._built[key] = self._build_new(node)
        return self._built[key]

    def _build_new(self, node: dict[str, Any]) -> Any:
        content: Any = node.get("content")
        match node["__loader__"], node["__class__"]:
            case "JsonNode", _:
                return json.loads(content)
            case "TypeNode" | "FunctionNode", _:
                return _named_by(node)
            case ("ListNode", "list") | ("SetNode", "set") | ("TupleNode", "tuple"):
                return _named_by(node)(map(self.build, content))
            case "TupleNode", _ if hasattr(_named_by(node), "_fields"):
                return _named_by(node)._make(map(self.build, content))
            case "DictNode", "dict" | "Bunch":
                return self._dictionary(node)
            case "NdArrayNode", _:
                return self._array(node)
            case "MaskedArrayNode", "MaskedArray":
                return np.ma.MaskedArray(self.build(content["data"]), self.build(content["mask"]))
            case "RandomStateNode", "RandomState":
                generator = np.random.RandomState()
                generator.set_state(self.build(content))
                return generator
            case "ObjectNode", _:
                return _restored(_named_by(node), content and self.build(content))
        raise NeedsSkops

    def _dictionary(self, node: dict[str, Any]) -> dict:
        """JSON has only strings for keys, so their types are stored beside them."""
        built, kinds = _named_by(node)(), self.build(node["key_types"])
        for kind, (key, value) in zip(kinds, node["content"].items(), strict=False):
            if not (isinstance(kind, type) and issubclass(kind, _KEY_TYPES)):
                raise NeedsSkops
            built[kind(key)] = self.build(value)
        return built

    def _array(self, node: dict[str, Any]) -> Any:
        kind = _named_by(node)
        if node["type"] == "numpy" and issubclass(kind, np.ndarray | np.generic):
            array = np.load(io.BytesIO(self._archive.read(node["file"])), allow_pickle=False)
            return array if kind is np.ndarray else kind(array)
        if kind is np.ndarray and len(self.build(node["shape"])) == 1:
            return np.fromiter(map(self.build, node["content"]), object)
        raise NeedsSkops


def _named_by(node: dict[str, Any]) -> Any:
    """The class or function that a node names. No other module is imported to find out."""
    module, name = node["__module__"], node["__class__"]
    if module == "builtins" and name in _PLAIN_TYPES:
        return _PLAIN_TYPES[name]
    if module == "numpy" and (name == "ndarray" or name in np.sctypeDict):
        return getattr(np, name)
    if is_harmless(f"{module}.{name}"):
        return getattr(import_module(module), name)
    raise NeedsSkops


def _restored(kind: Any, state: Any) -> Any:
    """An instance with the state, as pickle would make it: its constructor is not called."""
    instance = kind.__new__(kind)
    if state is not None and hasattr(instance, "__setstate__"):
        instance.__setstate__(state)
    elif state is not None:
        vars(instance).update(state)
    return instance
