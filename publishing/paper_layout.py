"""Give the PDF the site's parts and numbers."""

from pathlib import Path
from typing import Any

import yaml
from docutils import nodes
from sphinx import addnodes
from sphinx.application import Sphinx

# Sphinx numbers by the chapter's position, so Appendix B would repeat the numbers of Chapter 2.
APPENDICES = r"""\appendix
\renewcommand{\theequation}{\thechapter.\arabic{equation}}
\renewcommand{\thefigure}{\thechapter.\arabic{figure}}"""


def latex(text: str) -> nodes.raw:
    return nodes.raw("", f"\n{text}\n", format="latex")


def unnumber_introduction(tree: nodes.document) -> None:
    """Sphinx would make each section of the first page a chapter, ahead of Chapter 1."""
    root = tree.next_node(nodes.section)
    root.insert(1, latex(r"\chapter*{Introduction}\markboth{Introduction}{Introduction}"))
    for section in [child for child in root.children if isinstance(child, nodes.section)]:
        title, *body = section.children
        anchor = rf"\phantomsection\label{{book/intro:{section['ids'][0]}}}"
        root.replace(section, [latex(rf"\section*{{{title.astext()}}}{anchor}"), *body])


def add_parts(tree: nodes.document, contents: dict[str, Any]) -> None:
    openers = {part["chapters"][0]["file"]: part for part in contents["parts"]}
    numbered = [part for part in contents["parts"] if part.get("numbered")]
    front, lettered = contents["parts"][0], contents["parts"][len(numbered) + 1]
    for start in list(tree.findall(addnodes.start_of_file)):
        if (part := openers.get(start["docname"])) is front:
            start.insert(0, latex(r"\setcounter{secnumdepth}{-2}"))
        elif part:
            heading = rf"\setcounter{{secnumdepth}}{{1}}\part{{{part['caption']}}}"
            start.insert(0, latex(heading + APPENDICES * (part is lettered)))


def drop_folded_inputs(tree: nodes.document) -> None:
    for cell in list(tree.findall(nodes.container)):
        if "tag_hide-input" in cell["classes"]:
            for part in list(cell.findall(nodes.container)):
                if "cell_input" in part["classes"]:
                    part.parent.remove(part)


def lay_out_for_paper(app: Sphinx, tree: nodes.document, name: str) -> None:
    if app.builder.format == "latex":
        unnumber_introduction(tree)
        add_parts(tree, yaml.safe_load(Path(app.srcdir, "_toc.yml").read_text(encoding="utf-8")))
        drop_folded_inputs(tree)
