"""A program written against an earlier release keeps working."""

import json
from pathlib import Path

import pytest
from interface import describe_flags, describe_names

RELEASES = sorted(Path(__file__).parent.glob("released/*.json"))

RETUNED = {  # Each has its line in docs/compatibility.md.
    ("MVQCodebook", "beta"): "1.0",
    ("HDATransformer", "shrinkage"): "'auto'",
    ("MCEHMMClassifier", "alpha"): "'auto'",
    ("MCELinearTransform", "alpha"): "'auto'",
    ("TransformedHMMClassifier", "alpha"): "'auto'",
    ("PPWeighter", "variance_floor"): "'auto'",
    ("PPWeighter", "shrinkage"): "'auto'",
}


@pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.stem)
def test_every_name_keeps_its_arguments_their_order_and_their_defaults(release):
    today = describe_names()
    for name, before in json.loads(release.read_text())["names"].items():
        assert name in today
        if name.endswith(":Listener"):
            continue  # Only a model's listen() builds one, from private types.
        if name.endswith(":RecipePipeline"):
            continue  # Its constructor is scikit-learn's, whose defaults change with its version.
        old, now = before or [], today[name] or []
        if any(argument[0].startswith("_") for argument in old):
            continue  # A record with private fields, which only its own class methods build.
        old = [[*a[:2], RETUNED.get((name.rpartition(":")[2], a[0]), a[2])] for a in old]
        required = {argument[0] for argument in old if argument[2] is None}
        now = [[*a[:2], None if a[0] in required else a[2]] for a in now]  # It may gain a default.
        positional = [argument for argument in old if argument[1].startswith("POSITIONAL")]
        assert now[: len(positional)] == positional, name
        assert [argument for argument in old if argument not in now] == [], name
        for argument in now:
            assert argument in old or argument[2] is not None or "VAR" in argument[1], name


@pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.stem)
def test_every_flag_keeps_its_choices_and_its_default(release):
    today = describe_flags()
    for flag, (choices, default) in json.loads(release.read_text())["flags"].items():
        assert set(choices) <= set(today[flag][0]), flag
        assert today[flag][1] == default, flag
