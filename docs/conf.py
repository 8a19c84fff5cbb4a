"""Sphinx settings. Build with ``sphinx-build docs docs/_build``."""

import skdfe

project = "skdfe"
release = skdfe.__version__
extensions = [
    "myst_parser",
    "sphinx.ext.autodoc",
    "sphinx.ext.napoleon",
    "sphinx_gallery.gen_gallery",
]
exclude_patterns = ["_build", "examples"]
sphinx_gallery_conf = {
    "examples_dirs": "examples",
    "gallery_dirs": "gallery",
    "within_subsection_order": "FileNameSortKey",
    "download_all_examples": False,
    "write_computation_times": False,
    "capture_repr": (),
    "min_reported_time": 3600,
}
html_theme = "furo"
html_show_copyright = False
myst_enable_extensions = ["dollarmath"]
myst_heading_anchors = 3
napoleon_use_ivar = True
autodoc_typehints = "none"
autodoc_default_options = {
    "members": True,
    "inherited-members": "BaseEstimator,tuple,Mapping,Sequence,object",
}


_HOOKS = {
    "transform_packed",
    "score_packed",
    "auto_eta",
    "make_criterion",
    "name_suffixes",
    "own_lengths",
    "familiarity",
    "has_background",
}


def _skip(app, what, name, obj, skip, options):
    """Leave out scikit-learn's members, listed fields, and hooks outside skdfe.base."""
    common = (getattr(obj, "__module__", None) or "").startswith("sklearn.")
    common |= name in _HOOKS and "inherited-members" in options
    return (
        True
        if common or name.endswith("_request") or type(obj).__name__ == "_tuplegetter"
        else None
    )


def setup(app):
    app.connect("autodoc-skip-member", _skip)
