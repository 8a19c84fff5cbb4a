"""Sphinx settings. Build with ``sphinx-build docs docs/_build``."""

import skdfe

project = "skdfe"
release = skdfe.__version__
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
exclude_patterns = ["_build"]
html_theme = "furo"
html_show_copyright = False
myst_enable_extensions = ["dollarmath"]
myst_heading_anchors = 2
napoleon_use_ivar = True
autodoc_typehints = "none"
autodoc_default_options = {
    "members": True,
    "inherited-members": "BaseEstimator,tuple,Mapping,Sequence,object",
}


def _skip(app, what, name, obj, skip, options):
    """Leave out what every scikit-learn estimator has, and fields that a class lists itself."""
    common = (getattr(obj, "__module__", None) or "").startswith("sklearn.")
    return (
        True
        if common or name.endswith("_request") or type(obj).__name__ == "_tuplegetter"
        else None
    )


def setup(app):
    app.connect("autodoc-skip-member", _skip)
