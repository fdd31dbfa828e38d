"""Sphinx's settings for the exported site."""

import gc
from typing import Any

from docutils import nodes

# Sphinx keeps most of what it makes, and would spend a tenth of its time looking for garbage.
gc.set_threshold(100_000)

project = html_title = "Barrier options"
language = "en"
extensions = ["myst_nb"]
exclude_patterns = ["_static"]
nb_execution_mode = "off"
myst_enable_extensions = ["dollarmath"]
myst_dmath_allow_labels = False
myst_dmath_double_inline = True
suppress_warnings = ["myst.header"]
smartquotes = False

html_theme = "sphinx_book_theme"
html_theme_options = {
    "use_download_button": False,
    "use_fullscreen_button": False,
    "footer_content_items": [],
    "navbar_persistent": [],
    "toc_title": "On this page",
    "search_bar_text": "Search the course",
}
html_context = {"default_mode": "auto"}
html_static_path = ["_static"]
html_css_files = ["course.css"]
html_js_files = ["course.js"]
html_copy_source = html_use_index = False
# A summary is fetched from each page found, which a browser refuses for files on disk.
html_show_search_summary = False

mathjax_path = "mathjax/tex-svg-full.js"
mathjax3_config = {
    # Without these two, a faulty formula is marked as an error instead of passing as text.
    "tex": {"packages": {"[-]": ["noerrors", "noundefined"]}},
    "svg": {"fontCache": "global"},
    "options": {"enableMenu": False},  # its entries would load further scripts
}


def _leave_formulas_alone(_app: Any, doctree: Any) -> None:
    """Sphinx would wrap a formula with a line break in `split`, where a number is an error."""
    for node in doctree.findall(nodes.math_block):
        node["no-wrap"] = node["nowrap"] = True
        node[:] = [nodes.Text(rf"\[{node.astext()}\]")]


def setup(app: Any) -> None:
    """Add the course's one change to the way Sphinx reads a page."""
    app.connect("doctree-read", _leave_formulas_alone)
