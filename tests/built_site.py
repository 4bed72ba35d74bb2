"""The site that `make book` built, and fixtures that open it in Chromium as a reader would."""

import os
import shutil
import threading
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

import pytest
import yaml

ROOT = Path(__file__).parents[1]
SITE = ROOT / "_build" / "html"
CONTENTS = yaml.safe_load((ROOT / "_toc.yml").read_text(encoding="utf-8"))
PAGES = [CONTENTS["root"], *(c["file"] for part in CONTENTS["parts"] for c in part["chapters"])]
CHAPTERS = [page for page in PAGES if Path(page).name[0].isdigit()]
BROWSERS = [os.environ.get("CHROMIUM", "chromium"), "chromium-browser", "google-chrome"]
CHROMIUM = next(filter(None, map(shutil.which, BROWSERS)), None)
PHONE, LAPTOP = {"width": 375, "height": 700}, {"width": 1280, "height": 800}

NEEDS_SITE = [
    pytest.mark.skipif(CHROMIUM is None, reason="no Chromium on PATH or in the setting CHROMIUM"),
    pytest.mark.skipif(not SITE.is_dir(), reason="the site is not built: run `make book`"),
]


class QuietHandler(SimpleHTTPRequestHandler):
    def log_message(self, *args):
        pass


@pytest.fixture(scope="module")
def address():
    with ThreadingHTTPServer(("127.0.0.1", 0), partial(QuietHandler, directory=SITE)) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}/"
        server.shutdown()


@pytest.fixture(scope="module")
def browser():
    with pytest.importorskip("playwright.sync_api").sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=CHROMIUM, timeout=0)


@pytest.fixture
def visit(browser, address):
    """Opens a page. The test fails afterwards if anything was missing or came from outside."""
    context, bad = browser.new_context(), []
    context.set_default_timeout(900_000)  # so long that only a missing element meets it

    def refuse(route):
        bad.append(route.request.url)
        route.abort()

    context.route(lambda url: not url.startswith(address), refuse)
    context.on("response", lambda response: response.status < 400 or bad.append(response.url))

    def open_page(name, size):
        page = context.new_page()
        page.set_viewport_size(size)
        page.goto(f"{address}{name}.html")
        page.evaluate("async () => { await window.MathJax?.startup?.promise; }")
        return page

    yield open_page
    context.close()
    assert bad == []
