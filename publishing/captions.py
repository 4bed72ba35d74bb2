"""Make a numbered figure of each cell's picture and the paragraph "**Figure 3.1.** ..." under it.

A caption in the cell's metadata would be hidden from students who read the notebook itself.
"""

import re

from docutils import nodes
from mentions import label, note_target
from sphinx.application import Sphinx
from sphinx.errors import ExtensionError


def make_figures(app: Sphinx, tree: nodes.document) -> None:
    for bold in list(tree.findall(nodes.strong)):
        if not (found := re.fullmatch(r"Figure ([\d.]+)\.", bold.astext())):
            continue
        paragraph = bold.parent
        cell = paragraph.previous_sibling()
        if cell is None or "cell_output" not in cell[-1].get("classes", []):
            raise ExtensionError(
                f"{app.env.docname}: put {found[0]} right after its figure's cell."
            )
        figure = nodes.figure(
            "", cell.pop(), nodes.caption("", "", *paragraph[paragraph.index(bold) + 1 :])
        )
        paragraph.replace_self(figure)
        note_target(app, label("figure", found[1]), figure)
