"""The book's Sphinx extension. Each of its jobs has a file of its own in this folder."""

from pathlib import Path
from typing import Any

from captions import make_figures
from chapter_cache import update_cache
from docutils import nodes
from explorers.embedding import add_scripts, embed
from mentions import link_mentions
from paper_layout import lay_out_for_paper
from slides import SlideDecks, link_own_deck, write_decks
from sphinx.application import Sphinx
from sphinx.config import Config
from sphinx.util.docutils import SphinxDirective


def run_chapters(app: Sphinx, config: Config) -> None:
    if config.nb_execution_mode == "cache":
        config.nb_execution_cache_path = str(update_cache(Path(app.srcdir)))


class WhereToGet(SphinxDirective):
    """Says where the code is, if the build knows the repository's address."""

    def run(self) -> list[nodes.Node]:
        options = self.config.html_theme_options
        if not options.get("use_repository_button"):
            return []
        return self.parse_text_to_nodes(
            f"The code is at <{options['repository_url']}>. The rocket button at the top of a "
            "chapter opens it in Binder, with nothing to install."
        )


def setup(app: Sphinx) -> dict[str, Any]:
    app.connect("config-inited", run_chapters)
    for step in (make_figures, link_mentions, embed, link_own_deck):
        app.connect("doctree-read", step, priority=400)  # before Sphinx collects the images
    app.connect("doctree-resolved", lay_out_for_paper)
    app.connect("html-page-context", add_scripts)
    app.connect("build-finished", write_decks)
    app.add_directive("where-to-get", WhereToGet)
    app.add_directive("slide-decks", SlideDecks)
    return {"parallel_read_safe": True}
