"""Docstrings can be read in the source, are true to the signatures, and agree with each other."""

import ast
import inspect
import re

import pytest
from helpers import public_estimators

# These mean the same wherever they appear, so they are described in the same words.
SHARED = ["alpha", "measure", "margin", "optimizer", "batch_size", "pull", "early_stopping"]
SHARED += ["validation_fraction", "random_state", "verbose", "topology", "priors"]


def documented_arguments(cls):
    """``{name: (type, description)}``, from the class's source."""
    text = ast.get_docstring(ast.parse(inspect.getsource(cls)).body[0])
    section = re.search(r"Parameters\n-+\n(.*?)\n\n\w[\w ]*\n-+\n", text, re.S)[1] + "\n"
    entries = re.findall(r"^(\w+) : (.*)\n((?:    .*\n)*)", section, re.M)
    return {name: (kind, " ".join(words.split())) for name, kind, words in entries}


@pytest.mark.parametrize("cls", public_estimators())
def test_every_argument_is_described_with_its_default_and_has_a_type(cls):
    documented, parameters = documented_arguments(cls), inspect.signature(cls).parameters
    assert documented.keys() == parameters.keys()
    assert "See Also" in cls.__doc__
    for name, parameter in parameters.items():
        kind, description = documented[name]
        assert description, name
        assert str(parameter.annotation) != "typing.Any", name
        if parameter.default is not parameter.empty:
            assert ast.literal_eval(kind.partition("default=")[2]) == parameter.default, name


@pytest.mark.parametrize("name", SHARED)
def test_shared_arguments_are_described_alike(name):
    found = [
        documented_arguments(cls).get(name)
        for cls in public_estimators()
        if (cls.__name__, name) != ("ContinuousRecognizer", "alpha")
    ]
    descriptions = [entry[1] for entry in found if entry]
    assert len(descriptions) > 1
    assert len(set(descriptions)) == 1
