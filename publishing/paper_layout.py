"""A Sphinx extension that runs the chapters, and gives the PDF the site's parts and numbers."""

from pathlib import Path
from typing import Any

import yaml
from chapter_cache import update_cache
from docutils import nodes
from sphinx import addnodes
from sphinx.application import Sphinx
from sphinx.config import Config


def latex(text: str) -> nodes.raw:
    return nodes.raw("", f"\n{text}\n", format="latex")


def unnumber_introduction(tree: nodes.document) -> None:
    """Sphinx would make each section of the first page a chapter, ahead of Chapter 1."""
    root = tree.next_node(nodes.section)
    root.insert(1, latex(r"\chapter*{Introduction}\markboth{Introduction}{Introduction}"))
    for section in [child for child in root.children if isinstance(child, nodes.section)]:
        title, *body = section.children
        root.replace(section, [latex(rf"\section*{{{title.astext()}}}"), *body])


def add_parts(tree: nodes.document, contents: dict[str, Any]) -> None:
    openers = {part["chapters"][0]["file"]: part for part in contents["parts"]}
    for start in list(tree.findall(addnodes.start_of_file)):
        if part := openers.get(start["docname"]):
            heading = rf"\part{{{part['caption']}}}"
            start.insert(0, latex(heading if part.get("numbered") else heading + r"\appendix"))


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


def run_chapters(app: Sphinx, config: Config) -> None:
    if config.nb_execution_mode == "cache":
        config.nb_execution_cache_path = str(update_cache(Path(app.srcdir)))


def setup(app: Sphinx) -> dict[str, Any]:
    app.connect("config-inited", run_chapters)
    app.connect("doctree-resolved", lay_out_for_paper)
    return {"parallel_read_safe": True}
