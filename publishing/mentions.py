"""Link each mention of a chapter, theorem, lemma, assumption, figure or source.

The notebooks say "Chapter 5" and "Hansen (2000)" in plain words, which read well in JupyterLab.
A mention of something that does not exist is a warning, and so stops the build.
"""

import re
from collections.abc import Iterator
from functools import cache
from pathlib import Path
from typing import cast

from docutils import nodes
from pybtex.database import parse_file
from pybtex.richtext import Text
from sphinx import addnodes
from sphinx.application import Sphinx
from sphinx.domains.std import StandardDomain

ASSUMPTION = r"\b(?:H|S|P|NLH|NLP)\.\d+"
NUMBER = r"\b(?:\d+(?:\.\d+)?|[A-H])\b"
NUMBERED = rf"\b(Chapter|Theorem|Lemma|Figure)(?:s (?:{NUMBER}(?:, | and | to ))+| ){NUMBER}"
LEFT_ALONE = (
    nodes.title, nodes.reference, nodes.literal, nodes.math, nodes.FixedTextElement, nodes.raw,
    addnodes.pending_xref, addnodes.desc_signature,
)  # fmt: skip
Mention = tuple[int, int, str]  # where it starts and ends in a text, and its label


def label(kind: str, name: str) -> str:
    return nodes.make_id(f"{kind} {name}")


@cache
def sources(bibliography: Path) -> dict[str, str]:
    """For each entry, a pattern for "A and B (1999)", "A and B's (1999)" and "A and B, 1999"."""
    patterns = {}
    for key, entry in parse_file(bibliography).entries.items():
        names = [" ".join(p.prelast_names + p.last_names) for p in entry.persons["author"]]
        *others, last = (str(Text.from_latex(name)) for name in names)
        authors, year = f"{', '.join(others)} and {last}" if others else last, entry.fields["year"]
        patterns[key] = rf"{re.escape(authors)}(?:(?:['\u2019]s)? \({year}\)|, {year})"
    return patterns


def mentions(text: str, bibliography: Path, in_proofs: bool) -> Iterator[Mention]:
    for found in re.finditer(NUMBERED, text):
        # The proofs use their own statement of each theorem.
        kind = "proof theorem" if in_proofs and found[1] == "Theorem" else found[1]
        for k, number in enumerate(re.compile(NUMBER).finditer(text, *found.span())):
            yield number.start() if k else found.start(), number.end(), label(kind, number[0])
    for found in re.finditer(ASSUMPTION, text):
        yield *found.span(), label("assumption", found[0])
    for key, pattern in sources(bibliography).items():
        for found in re.finditer(pattern, text):
            yield *found.span(), label("source", key)


def note_target(app: Sphinx, name: str, node: nodes.Element) -> None:
    node["ids"] = node["ids"] or [name]
    labels = cast(StandardDomain, app.env.get_domain("std"))
    labels.note_hyperlink_target(name, app.env.docname, node["ids"][0])
    if not isinstance(node, nodes.section | nodes.figure):  # LaTeX labels only these by itself
        anchor = rf"\phantomsection\label{{\detokenize{{{app.env.docname}:{node['ids'][0]}}}}}"
        node.insert(isinstance(node, nodes.admonition), nodes.raw("", anchor, format="latex"))


def note_targets(app: Sphinx, tree: nodes.document) -> list[nodes.Element]:
    """Give a label to all that this page defines. Returns the defining words, which get no link."""
    page, definitions = app.env.docname, []
    if number := re.match(r"book/0?(\d+)-", page):
        note_target(app, label("chapter", number[1]), tree.next_node(nodes.section))
    for box in tree.findall(nodes.admonition):
        found = re.match(rf"(Theorem|Lemma) ({NUMBER})", box[0].astext())
        if found and (found[1] == "Lemma") == ("/proofs/" in page):
            if (name := label(found[1], found[2])) in tree.ids:  # a heading has the same words
                box["ids"] = [f"{name}-statement"]
            note_target(app, name, box)
    for bold in list(tree.findall(nodes.strong)):
        if found := re.match(f"({ASSUMPTION}),", bold.astext()):
            note_target(app, label("assumption", found[1]), bold.parent)
            definitions.append(bold)
    for place, listing in app.env.domaindata["cite"]["bibliographies"].items():
        if place.docname == page:
            for key, item in listing.citation_nodes.items():
                note_target(app, label("source", key), item)
    return definitions


def may_link(node: nodes.Node) -> bool:
    output = isinstance(node, nodes.container) and "cell_output" in node["classes"]
    return not (output or isinstance(node, LEFT_ALONE)) and (
        not node.parent or may_link(node.parent)
    )


def link_mentions(app: Sphinx, tree: nodes.document) -> None:
    definitions, page = note_targets(app, tree), app.env.docname
    bibliography = Path(app.srcdir, app.config.bibtex_bibfiles[0])
    for node in list(tree.findall(nodes.Text)):
        if not may_link(node.parent) or node.parent in definitions:
            continue
        text, done, pieces = str(node), 0, list[nodes.Node]()
        for start, end, name in sorted(mentions(text, bibliography, "/proofs/" in page)):
            if start >= done:  # one list of authors may end in another
                link = addnodes.pending_xref(
                    "", nodes.inline("", text[start:end]), refdomain="std", reftype="ref",
                    reftarget=name, refexplicit=True, refwarn=True, refdoc=page,
                )  # fmt: skip
                pieces, done = [*pieces, nodes.Text(text[done:start]), link], end
        if pieces:
            siblings = node.parent
            place = next(k for k, child in enumerate(siblings) if child is node)
            siblings[place : place + 1] = [*pieces, nodes.Text(text[done:])]
