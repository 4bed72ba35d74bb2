import re
from urllib.parse import unquote, urldefrag

import pytest
from built_site import CHAPTERS, LAPTOP, NEEDS_SITE, PAGES, PHONE, ROOT, SITE

pytestmark = NEEDS_SITE

FAULTS = """() => {
    const all = (selector) => [...document.querySelectorAll(selector)];
    const texts = (selector) => all(selector).map((node) => node.textContent.slice(0, 60));
    const prose = document.querySelector("article").cloneNode(true);
    prose.querySelectorAll("pre, code, mjx-container, table, script").forEach((n) => n.remove());
    const unlinked = prose.cloneNode(true);
    const exempt = "a, h1, h2, h3, strong, .admonition-title, .caption-number, .cell, .live";
    unlinked.querySelectorAll(exempt).forEach((node) => node.replaceWith("_"));
    const mention = /(Chapter|Theorem|Lemma|Figure)s? (\\d|[A-H]\\b)|[HSP]\\.\\d|\\(\\d{4}\\)/g;
    const formulas = all("article div.math mjx-container");
    return {
        "mentions without a link": unlinked.textContent.match(mention) || [],
        "figures without a caption": all(".cell_output img:not(figure img)").map((i) => i.alt),
        "equations cut off": formulas.filter((f) => f.scrollWidth > f.clientWidth + 1)
            .map((f) => f.textContent.slice(0, 60)),
        "maths errors": texts("mjx-merror, mjx-mtext[style*=red]"),
        "maths not typeset": texts("article .math:not(:has(mjx-container))"),
        "raw markup": prose.textContent.match(/(\\$|:::|\\{eq\\}|\\\\[a-z]{3}).{0,40}/g) || [],
        "broken images": all("img").filter((i) => !i.naturalWidth).map((i) => i.src),
        "no alternative text": all("article img").map((i) => i.alt).filter((a) => !a.includes(" ")),
        "broken references": texts(".xref.myst, .problematic"),
        "sideways scrolling": [document.documentElement.scrollWidth].filter((w) => w > innerWidth),
    };
}"""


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
    page = visit(CHAPTERS[0], PHONE)
    page.evaluate(
        """async () => {
            const broken = '<p class="math">\\\\(\\\\nosuchmacro\\\\)</p><img alt="">'
                + '<p>See Chapter 2.</p><div class="cell_output"><img></div>'
                + `<div class="math">\\\\[${"x+".repeat(90)}x\\\\]</div>`;
            document.querySelector("article").insertAdjacentHTML("beforeend", broken);
            document.body.style.width = "900px";
            await MathJax.typesetPromise();
        }"""
    )
    noticed = {kind for kind, found in page.evaluate(FAULTS).items() if found}
    assert noticed >= {"maths errors", "broken images", "no alternative text", "sideways scrolling"}
    assert noticed >= {"mentions without a link", "figures without a caption", "equations cut off"}


@pytest.mark.parametrize("name", [page for page in PAGES if (ROOT / f"{page}.ipynb").exists()])
def test_figures_have_the_numbers_that_the_notebook_gives_them(name):
    stated = re.findall(r"\*\*(Figure [\d.]+)\.\*\*", (ROOT / f"{name}.ipynb").read_text("utf-8"))
    built = (SITE / f"{name}.html").read_text("utf-8")
    assert re.findall(r'class="caption-number">(Figure [\d.]+)', built) == stated


def test_a_mention_leads_to_what_it_names(visit):
    page = visit("book/07-common-threshold", LAPTOP)
    for words, expected in [
        ("Theorem 5", "Theorem 5 (the likelihood-ratio test)"),
        ("S.5", "S.5, identification"),
        ("Miao, Li and Su (2020)", "Panel Threshold Models with Interactive Fixed Effects"),
        ("Figure 7.4", "the kernel test rejects"),
    ]:
        address = page.get_by_role("link", name=words, exact=True).first.evaluate("(a) => a.href")
        other = visit(PAGES[0], LAPTOP)
        other.goto(address)
        assert expected in other.locator(":target").inner_text()


def test_code_is_large_enough_and_does_not_wrap_on_a_laptop(visit):
    page = visit("book/09-unit-tests", LAPTOP)
    size, lines = page.locator(".cell_input pre:visible").first.evaluate(
        """(pre) => {
            pre.innerHTML = `<span>${"x ".repeat(43)}xx</span>`;
            const lines = pre.firstChild.getClientRects().length;
            return [parseFloat(getComputedStyle(pre).fontSize), lines];
        }"""
    )
    assert (size >= 14, lines) == (True, 1)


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
    solution = visit(CHAPTERS[0], LAPTOP).locator("div.solution").first
    folded = solution.bounding_box()["height"]
    solution.locator(".admonition-title").click(position={"x": 15, "y": 10})
    solution.evaluate("(box) => box.getAnimations({subtree: true}).forEach((a) => a.finish())")
    assert solution.bounding_box()["height"] > 2 * folded


def test_figures_keep_a_white_ground_in_the_dark_theme(visit):
    page = visit(CHAPTERS[0], LAPTOP)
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
