"""Open the built site in Chromium, as a reader would."""

import os
import shutil
import threading
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from urllib.parse import unquote, urldefrag

import pytest
import yaml

ROOT = Path(__file__).parents[2]
SITE = ROOT / "_build" / "html"
CONTENTS = yaml.safe_load((ROOT / "_toc.yml").read_text(encoding="utf-8"))
PAGES = [CONTENTS["root"], *(c["file"] for part in CONTENTS["parts"] for c in part["chapters"])]
BROWSERS = [os.environ.get("CHROMIUM", "chromium"), "chromium-browser", "google-chrome"]
CHROMIUM = next(filter(None, map(shutil.which, BROWSERS)), None)
PHONE, LAPTOP = {"width": 375, "height": 700}, {"width": 1280, "height": 800}

pytestmark = [
    pytest.mark.skipif(CHROMIUM is None, reason="no Chromium on PATH or in the setting CHROMIUM"),
    pytest.mark.skipif(not SITE.is_dir(), reason="the site is not built: run `make book`"),
]

FAULTS = """() => {
    const all = (selector) => [...document.querySelectorAll(selector)];
    const texts = (selector) => all(selector).map((node) => node.textContent.slice(0, 60));
    const prose = document.querySelector("article").cloneNode(true);
    prose.querySelectorAll("pre, code, mjx-container, table").forEach((node) => node.remove());
    return {
        "maths errors": texts("mjx-merror, mjx-mtext[style*=red]"),
        "maths not typeset": texts("article .math:not(:has(mjx-container))"),
        "raw markup": prose.textContent.match(/(\\$|:::|\\{eq\\}|\\\\[a-z]{3}).{0,40}/g) || [],
        "broken images": all("img").filter((i) => !i.naturalWidth).map((i) => i.src),
        "no alternative text": all("article img").map((i) => i.alt).filter((a) => !a.includes(" ")),
        "broken references": texts(".xref.myst, .problematic"),
        "sideways scrolling": [document.documentElement.scrollWidth].filter((w) => w > innerWidth),
    };
}"""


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


@pytest.mark.parametrize("name", PAGES)
def test_page_is_whole_on_a_phone(visit, address, name):
    page = visit(name, PHONE)
    assert {kind: found for kind, found in page.evaluate(FAULTS).items() if found} == {}
    for link in set(page.eval_on_selector_all("a[href]", "links => links.map((a) => a.href)")):
        if link.startswith(address):
            path, anchor = map(unquote, urldefrag(link.removeprefix(address)))
            assert (SITE / path).is_file(), link
            assert not anchor or f'id="{anchor}"' in (SITE / path).read_text("utf-8"), link


def test_the_checks_notice_a_broken_page(visit):
    page = visit(PAGES[1], PHONE)
    page.evaluate(
        """async () => {
            const broken = '<p class="math">\\\\(\\\\nosuchmacro\\\\)</p><img alt="">';
            document.querySelector("article").insertAdjacentHTML("beforeend", broken);
            document.body.style.width = "900px";
            await MathJax.typesetPromise();
        }"""
    )
    noticed = {kind for kind, found in page.evaluate(FAULTS).items() if found}
    assert noticed >= {"maths errors", "broken images", "no alternative text", "sideways scrolling"}


def test_search_finds_a_chapter(visit):
    page = visit(PAGES[0], LAPTOP)
    page.locator(".search-button__button:visible").first.click()
    page.locator("input[type=search]:visible").fill("Epanechnikov")
    page.keyboard.press("Enter")
    assert "Confidence sets" in page.locator("ul.search li a").first.inner_text()


def test_the_menu_opens_on_a_phone(visit):
    page = visit(PAGES[0], PHONE)
    page.locator(".primary-toggle:visible").first.click()
    page.locator(".bd-sidebar-primary").get_by_text("Common factors and CCE").click()
    page.wait_for_url("**/02-common-factors.html")
    assert "Common factors" in page.title()


def test_a_solution_is_folded_and_unfolds(visit):
    solution = visit(PAGES[1], LAPTOP).locator("div.solution").first
    folded = solution.bounding_box()["height"]
    solution.locator(".admonition-title").click(position={"x": 15, "y": 10})
    solution.evaluate("(box) => box.getAnimations({subtree: true}).forEach((a) => a.finish())")
    assert solution.bounding_box()["height"] > 2 * folded


def test_figures_keep_a_white_ground_in_the_dark_theme(visit):
    page = visit(PAGES[1], LAPTOP)
    corner = page.evaluate(
        """() => {
            document.documentElement.dataset.theme = "dark";
            const image = document.querySelector(".cell_output img");
            const canvas = document.createElement("canvas").getContext("2d");
            canvas.drawImage(image, 0, 0);
            return [getComputedStyle(image).filter, ...canvas.getImageData(0, 0, 1, 1).data];
        }"""
    )
    assert corner == ["none", 255, 255, 255, 255]


def test_the_site_offers_the_problem_sets_without_solutions():
    assert len(list((SITE / "_downloads").rglob("ps*.ipynb"))) == 4
    for path in SITE.rglob("*"):
        if path.suffix in (".html", ".ipynb", ".md", ".js"):
            text = path.read_text(encoding="utf-8")
            assert "BEGIN SOLUTION" not in text, path
            assert "BEGIN HIDDEN TESTS" not in text, path
