"""Lets notebooks share a kernel, where the question is only whether they run."""

from nbformat import v4

# nbval gives each notebook a kernel of its own, and renders every figure.
SOURCE = """\
%reset -sf
%config InlineBackend.figure_formats = set()
__import__("os").chdir({folder!r})"""


def afresh(notebook, folder):
    """Return the notebook's cells, after one that clears the kernel and enters the folder."""
    return [v4.new_code_cell(SOURCE.format(folder=str(folder))), *notebook.cells]
