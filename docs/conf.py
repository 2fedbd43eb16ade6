"""Sphinx's settings. ``make docs`` builds the site."""

import sys
from pathlib import Path

import fleet_gym

sys.path.insert(0, str(Path(__file__).parent / "_site"))

project = html_title = "Fleet Gym"
release = fleet_gym.__version__
extensions = [
    "myst_parser",
    "sphinx.ext.autodoc",
    "sphinx.ext.napoleon",
    "sphinx_copybutton",
    "generated_reference",
    "executed_pages",
]
exclude_patterns = ["_site"]
myst_enable_extensions = ["deflist"]
myst_heading_anchors = 3
autodoc_member_order = "bysource"
autodoc_typehints = "none"
napoleon_use_ivar = True
toc_object_entries_show_parents = "hide"
smartquotes = False  # they would turn --flags into dashes
copybutton_selector = "div:not(.output) > div.highlight pre"

html_theme = "furo"
html_static_path = ["_site/static"]
html_css_files = ["site.css"]
html_show_copyright = False
