"""Imports point only down the architecture's list, and only through each package's door."""

import ast
from collections import Counter
from graphlib import TopologicalSorter
from pathlib import Path

import skdfe

ROOT = Path(skdfe.__file__).parent
LAYERS = [
    "__main__",
    "cli",
    "exporting",
    "persistence",
    "recipes",
    "evaluation",
    "events",
    "ensemble",
    "adaptation",
    "augmentation",
    "transformers",
    "continuous",
    "classifiers",
    "codebooks",
    "features",
    "base",
    "streaming",
    "hmm",
    "network",
    "criteria",
    "datasets",
    "validation",
    "_typing",
    "sequences",
    "_numerics",
    "_progress",
    "_files",
]
# The hooks of NamedTuple, scikit-learn and hmmlearn, which are not ours to name.
FOREIGN = {"_make", "_replace", "_fields", "_n_features_out", "_covars_", "_check", "_score_func"}
FOREIGN |= {"_asdict", "_getframe", "_cache", "_cache_file", "_load_index"}
TREES = {
    path.relative_to(ROOT).with_suffix("").parts: ast.parse(path.read_text("utf-8"))
    for path in ROOT.rglob("*.py")
    if path != ROOT / "__init__.py"
}


def crossings():
    """(importing package, imported path, names) of every import from another package."""
    for parts, tree in TREES.items():
        for node in ast.walk(tree):
            if isinstance(node, ast.ImportFrom):
                assert node.level or not node.module.startswith("skdfe"), parts
                names = [alias.name for alias in node.names]
                if node.level == len(parts) and names != ["__version__"]:
                    yield parts[0], node.module or names[0], names


def test_no_import_points_upward():
    edges = {(source, path.split(".")[0]) for source, path, _ in crossings()}
    assert {("classifiers", "hmm"), ("recipes", "features")} <= edges
    assert not {edge for edge in edges if LAYERS.index(edge[1]) < LAYERS.index(edge[0])}


def test_no_modules_import_each_other_in_a_circle_even_for_types():
    imports = {parts: set() for parts in TREES}
    for parts, tree in TREES.items():
        for node in ast.walk(tree):
            if isinstance(node, ast.ImportFrom) and node.level:
                path = (*parts[: -node.level], *(node.module.split(".") if node.module else ()))
                for name in (alias.name for alias in node.names):
                    places = (*path, name), (*path, name, "__init__"), path, (*path, "__init__")
                    imports[parts].update([place for place in places if place in TREES][:1])
    order = list(TopologicalSorter(imports).static_order())
    assert order.index(("sequences",)) < order.index(("cli", "_commands"))


def test_packages_import_through_doors():
    for source, path, names in crossings():
        assert "." not in path, f"{source} reaches into {path}"
        assert not [name for name in names if name.startswith("_")], (source, path)


def test_no_folder_holds_over_15_modules():
    tops = ROOT, *(Path(__file__).parents[1] / name for name in ("tests", "benchmarks"))
    paths = (path for top in tops for path in top.rglob("*.py") if path.stem != "__init__")
    counts = Counter(path.parent for path in paths)
    assert counts[ROOT / "events"]
    assert not {folder: count for folder, count in counts.items() if count > 15}


def test_few_helpers_lie_loose():
    assert len(list(ROOT.glob("_[a-z]*.py"))) <= 3


def test_no_package_touches_the_underscore_members_of_another():
    defined, used = {}, {}
    for parts, tree in TREES.items():
        own = defined.setdefault(parts[0], set())
        for node in ast.walk(tree):
            if isinstance(node, ast.FunctionDef):
                own.add(node.name)
            elif isinstance(node, ast.Name) and isinstance(node.ctx, ast.Store):
                own.add(node.id)
            elif isinstance(node, ast.Attribute) and node.attr[0] == "_" != node.attr[1:2]:
                # A subclass may use what it inherits.
                stored = isinstance(node.ctx, ast.Store) or ast.unparse(node.value) == "self"
                (own if stored else used.setdefault(parts[0], set())).add(node.attr)
    strangers = {package: names - defined[package] - FOREIGN for package, names in used.items()}
    assert "_models" in used["classifiers"]
    assert not any(strangers.values()), strangers
