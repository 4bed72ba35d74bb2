"""A Sphinx extension that leaves folded plotting code out of the PDF."""

from typing import Any

from docutils import nodes
from sphinx.application import Sphinx


def drop_plotting_code(app: Sphinx, tree: nodes.document, name: str) -> None:
    """Paper cannot fold, so leave out the inputs that the site hides."""
    if app.builder.format != "latex":
        return
    for cell in tree.findall(nodes.container):
        if "tag_hide-input" in cell["classes"]:
            for part in list(cell.findall(nodes.container)):
                if "cell_input" in part["classes"]:
                    part.parent.remove(part)


def setup(app: Sphinx) -> dict[str, Any]:
    app.connect("doctree-resolved", drop_plotting_code)
    return {"parallel_read_safe": True}
