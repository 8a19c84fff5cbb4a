"""Imports point only down the architecture's list."""

import ast
from pathlib import Path

import skdfe

LAYERS = [
    "__main__",
    "cli",
    "_persistence",
    "recipes",
    "evaluation",
    "transformers",
    "continuous",
    "classifiers",
    "codebooks",
    "features",
    "datasets",
    "hmm",
    "_discriminative",
    "criteria",
]


def depth(name):
    """Every module that is not listed lies at the bottom."""
    return LAYERS.index(name) if name in LAYERS else len(LAYERS)


def test_no_import_points_upward():
    root, edges = Path(skdfe.__file__).parent, set()
    for path in set(root.rglob("*.py")) - {root / "__init__.py"}:
        parts = path.relative_to(root).with_suffix("").parts
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.ImportFrom) and node.level == len(parts):
                edges.add((parts[0], (node.module or node.names[0].name).split(".")[0]))
    assert {("classifiers", "hmm"), ("recipes", "features")} <= edges
    assert not {(source, target) for source, target in edges if depth(target) < depth(source)}
