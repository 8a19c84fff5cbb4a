"""Imports point only down the architecture's list."""

import ast
from pathlib import Path

import skdfe

LAYERS = [
    "cli",
    "recipes",
    "evaluation",
    "transformers",
    "continuous",
    "classifiers",
    "codebooks",
    "features",
    "datasets",
    "hmm",
    "criteria",
]


def test_no_import_points_upward():
    root, edges = Path(skdfe.__file__).parent, set()
    for path in root.glob("*/*.py"):
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.ImportFrom) and node.level == 2:
                edges.add((path.parent.name, (node.module or node.names[0].name).split(".")[0]))
    assert ("classifiers", "hmm") in edges
    assert not {(a, b) for a, b in edges if b in LAYERS and LAYERS.index(b) < LAYERS.index(a)}
