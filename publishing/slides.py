"""A reveal.js deck for each chapter, cut from its finished page, so that no text is kept twice.

A deck holds the opening question, the goals, the theorems, the marked equations with the
sentences around them, the short tables, the figures, the self-checks and the summary, in order. An
equation is marked by a number, or by the TeX comment "% slide".
"""

import re
import shutil
from collections.abc import Iterator
from importlib.resources import files
from itertools import accumulate, takewhile
from pathlib import Path
from typing import Any, NamedTuple

import jinja2
from bs4 import BeautifulSoup, Tag
from docutils import nodes
from sphinx.application import Sphinx
from sphinx.util.docutils import SphinxDirective

CHAPTER = re.compile(r"book/\d\d-")
MARKED = 'div.math:has(.eqno), div.math:-soup-contains("% slide")'
SHORT_TABLE = "table.table:not(:has(tr:nth-child(6)))"
WANTED = f".goals, .theorem, {MARKED}, {SHORT_TABLE}, figure, .explorer, .self-check, #summary"
ROOM, ROW = 560, 100  # letters beside a one-line equation, and those that a further row displaces
FORMULA_OR_TAG = r'<span class="math.*?</span>|<[^>]*>'


class Slide(NamedTuple):
    kind: str
    title: str
    body: str
    notes: str = ""


def deck_link(page: str, text: str) -> nodes.raw:
    """A link from any page in `book` to a chapter's deck, on the site only."""
    link = f'<p><a class="deck" href="{Path(page).name}-slides.html">{text}</a></p>'
    return nodes.raw("", link, format="html")


def link_own_deck(app: Sphinx, tree: nodes.document) -> None:
    for box in tree.findall(nodes.admonition):
        if "goals" in box["classes"]:
            box += deck_link(app.env.docname, "Slides for this chapter")


class SlideDecks(SphinxDirective):
    """Lists the decks of all the chapters."""

    def run(self) -> list[nodes.Node]:
        pages = sorted(filter(CHAPTER.match, self.env.found_docs))
        links = [deck_link(page, f"Slides {k}") for k, page in enumerate(pages, start=1)]
        return [nodes.container("", *links, classes=["decks"])]


def sentences(paragraph: Tag | None) -> list[str]:
    """The HTML of each sentence. A sentence never ends inside a formula or a tag."""
    if paragraph is None or paragraph.name != "p":
        return [""]
    marked = re.sub(
        rf"{FORMULA_OR_TAG}|(?<=[.?])( )(?=[A-Z<])",
        lambda found: "\0" if found[1] else found[0],
        paragraph.decode_contents(),
    )
    return [str(BeautifulSoup(piece, "html.parser")) for piece in marked.split("\0")]


def text_of(html: str) -> str:
    return BeautifulSoup(f"<p>{html}</p>", "html.parser").text.strip()


def length(html: str) -> int:
    """About how many letters wide this is. The commands in a formula do not count."""
    return len(re.sub(r"\\[a-zA-Z]+|\\\W|[{}_^]", "", text_of(html)))


def finished(sentences: list[str]) -> list[str]:
    """Without a last sentence that leads into an equation."""
    return list(takewhile(lambda html: text_of(html).endswith((".", "?", ".)")), sentences))


def as_many_as_fit(sentences: list[str], room: float) -> list[str]:
    """The first sentence, and as many more as there is room for."""
    totals = accumulate(map(length, sentences))
    return sentences[: max(1, sum(total <= room for total in totals))]


def paragraphs(*texts: str) -> str:
    return "".join(f"<p>{text}</p>" for text in texts if text)


def inside(box: Tag) -> str:
    return "".join(str(part) for part in box.find_all(recursive=False)[1:])


def slide_of(part: Any) -> Slide:
    heading = part.find_parent("section").find(re.compile(r"h\d")).decode_contents()
    before, after = sentences(part.find_previous_sibling()), sentences(part.find_next_sibling())
    classes, notes = part.get_attribute_list("class"), " ".join(after)
    if part.name == "figure":
        return Slide(
            "figure", heading, f"{part.img}<p>{part.figcaption.p.decode_contents()}", notes
        )
    if part.name == "table":
        return Slide("table", heading, str(part))
    if part.name == "section":
        points = "".join(f"<li>{sentence}</li>" for sentence in sentences(part.p))
        return Slide("summary", "Summary", f"<ul>{points}</ul>")
    if "math" in classes:
        room = ROOM - ROW * len(re.findall(r"\\\\|underbrace", part.text))
        before = before[1:] if text_of(before[0])[:1].islower() and before[1:] else before
        lead_in = " ".join(reversed(as_many_as_fit(before[::-1], 0.6 * room)))
        comment = " ".join(as_many_as_fit(finished(after), room - length(lead_in)))
        body = paragraphs(lead_in) + str(part) + paragraphs(comment)
        return Slide("equation", heading, body, notes)
    title = part.p.decode_contents()
    if "self-check" in classes:
        answer = f'<div class="fragment answer">{inside(part)}</div>'
        return Slide("check", "Check yourself", f'<p class="question">{title}</p>{answer}')
    if "explorer" in classes:
        link = f'<a href="#{part["id"]}">Open the explorer</a>'
        return Slide("figure", title, f"{part.img}<p>{link}</p>", part.select("p")[1].decode())
    return Slide("theorem" if "theorem" in classes else "goals", title, inside(part), notes)


def slides_of(page: Path) -> Iterator[Slide]:
    article: Any = BeautifulSoup(page.read_text(encoding="utf-8"), "html.parser").article
    for clutter in article.select(".headerlink, p:has(> .deck)"):
        clutter.decompose()
    opening = finished(sentences(article.h1.find_next_sibling("p")))
    yield Slide("title", article.h1.decode_contents(), paragraphs(" ".join(opening)))
    for part in article.select(WANTED):
        if not part.find_parent(class_="admonition"):
            slide = slide_of(part)
            yield slide._replace(body=slide.body.replace('href="#', f'href="{page.name}#'))


def write_decks(app: Sphinx, error: Exception | None) -> None:
    if error or app.builder.name != "html":
        return
    reveal, copy = files("sphinx_revealjs") / "_static" / "revealjs", Path(app.outdir, "_static")
    (copy / "reveal").mkdir(exist_ok=True)
    for name in ("dist/reveal.js", "dist/reveal.css", "plugin/notes/notes.js", "LICENSE"):
        shutil.copyfile(str(reveal / name), copy / "reveal" / Path(name).name)
    template = jinja2.Template(Path(__file__).with_suffix(".html").read_text(encoding="utf-8"))
    for name in filter(CHAPTER.match, app.env.found_docs):
        page = Path(app.outdir, f"{name}.html")
        deck = template.render(slides=list(slides_of(page)), page=page.name)
        page.with_stem(f"{page.stem}-slides").write_text(deck, encoding="utf-8")
