"""Sphinx's settings for the manual."""

import shutil
from pathlib import Path

import gpusieve

project = "gpusieve"
release = gpusieve.__version__
extensions = ["myst_nb", "sphinx.ext.autosummary", "sphinx.ext.mathjax", "sphinx.ext.napoleon"]
templates_path = ["templates"]
exclude_patterns = ["templates"]
myst_enable_extensions = ["dollarmath"]
myst_heading_anchors = 3
nb_execution_mode = "off"  # the notebooks keep their outputs
autodoc_typehints = "none"
napoleon_use_ivar = True
napoleon_use_param = False  # keeps "data, axis, time" on one line
default_role = "py:obj"  # so that `bootstrap` in a docstring is a link
html_theme = "furo"
html_static_path = ["static"]
html_css_files = ["results.css"]
html_show_copyright = False

# Sphinx reads only what lies under this folder.
_DOCS = Path(__file__).parent
shutil.rmtree(_DOCS / "notebooks", ignore_errors=True)
shutil.copytree(
    _DOCS.parent / "notebooks", _DOCS / "notebooks", ignore=shutil.ignore_patterns(".*")
)


def _link_to_copied_notebooks(app, page, source):
    source[0] = source[0].replace("](../notebooks/", "](notebooks/")


def setup(app):
    app.connect("source-read", _link_to_copied_notebooks)
