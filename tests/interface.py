"""Describe the public interface. Run at a release, this prints the next ``released/*.json``."""

import argparse
import inspect
import json
from importlib import import_module

MODULES = ["", ".classifiers", ".cli", ".codebooks", ".continuous", ".datasets", ".evaluation"]
MODULES += [".features", ".hmm", ".recipes", ".sequences", ".transformers"]
MODULES += [".adaptation", ".augmentation", ".base", ".ensemble", ".events", ".persistence"]


def arguments_of(function):
    """``[name, kind, default]`` for each argument, in order."""
    return [
        [p.name, p.kind.name, None if p.default is p.empty else repr(p.default)]
        for p in inspect.signature(function).parameters.values()
    ]


def members_of(cls):
    own = [base for base in cls.__mro__ if base.__module__.startswith("skdfe")]
    names = {name for base in own for name in (*vars(base), *inspect.get_annotations(base))}
    return sorted(n for n in names if not n.startswith("_") and not n.endswith("_request"))


def describe_names(modules=MODULES):
    """Each public name's arguments, or None if it cannot be called."""
    found = {}
    for module in (import_module(f"skdfe{suffix}") for suffix in modules):
        for name in module.__all__:
            value, path = getattr(module, name), f"{module.__name__}:{name}"
            is_code = isinstance(value, type) or inspect.isfunction(value)
            found[path] = arguments_of(value) if is_code else None
            for member in members_of(value) if isinstance(value, type) else ():
                part = getattr(value, member, None)
                is_method = inspect.isfunction(part) or inspect.ismethod(part)
                found[f"{path}.{member}"] = arguments_of(part) if is_method else None
    return found


def describe_flags():
    """Each command's flags, with their choices and defaults."""
    from skdfe.cli._parser import build_parser

    [commands] = [a for a in build_parser()._actions if isinstance(a, argparse._SubParsersAction)]
    return {
        f"{command} {flag}": [list(action.choices or ()), repr(action.default)]
        for command, parser in commands.choices.items()
        for action in parser._actions
        for flag in action.option_strings or [action.dest]
    }


if __name__ == "__main__":
    parts = {"names": describe_names(), "flags": describe_flags()}
    lines = {
        part: ",\n".join(f"{json.dumps(key)}: {json.dumps(value)}" for key, value in rows.items())
        for part, rows in parts.items()
    }
    print("{" + ",\n".join(f'"{part}": {{\n{text}\n}}' for part, text in lines.items()) + "}")
