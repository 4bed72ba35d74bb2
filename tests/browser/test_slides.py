from pathlib import Path

import pytest
from built_site import CHAPTERS, NEEDS_SITE, SITE

pytestmark = NEEDS_SITE

OVERFLOWING = """() => Reveal.getSlides().flatMap((slide, number) => {
    Reveal.slide(number);
    const frame = slide.getBoundingClientRect();
    const parts = [...slide.querySelectorAll(".body :is(p, li, img, mjx-math, .answer)")];
    const sticksOut = ({ left, right, bottom }) =>
        left < frame.left || right > frame.right || bottom > frame.bottom;
    return parts.some((part) => sticksOut(part.getBoundingClientRect())) ? [number + 1] : [];
})"""


def open_deck(browser, name):
    """From the disk, with no network."""
    context = browser.new_context(offline=True, viewport={"width": 1280, "height": 720})
    context.set_default_timeout(900_000)
    page = context.new_page()
    page.goto((SITE / f"{name}-slides.html").as_uri())
    page.wait_for_function("window.Reveal?.isReady()")
    page.evaluate("document.fonts.ready")
    return page


@pytest.mark.parametrize("name", CHAPTERS)
def test_a_deck_is_whole_and_no_slide_overflows(browser, name):
    page, chapter = open_deck(browser, name), (SITE / f"{name}.html").read_text("utf-8")
    assert page.evaluate(OVERFLOWING) == []
    assert page.locator("mjx-merror, .body .math:not(:has(mjx-container))").count() == 0
    assert page.evaluate("[...document.images].every((image) => image.naturalWidth)")
    counts = [page.locator(f"section.{kind}").count() for kind in ("goals", "check", "summary")]
    assert counts == [1, 3, 1]
    assert page.locator(".caption-number").count() == chapter.count("<figcaption")
    marked = chapter.count('class="eqno"') + chapter.count("% slide")
    assert page.locator("section.equation").count() == marked
    link = f'href="{Path(name).name}-slides.html"'
    assert link in chapter
    assert link in (SITE / "book" / "instructors.html").read_text("utf-8")
    page.context.close()


def test_the_check_notices_a_slide_that_overflows(browser):
    page = open_deck(browser, CHAPTERS[0])
    page.locator(".goals li").first.evaluate("(item) => item.append(' more words'.repeat(300))")
    assert page.evaluate(OVERFLOWING) == [2]


def test_an_answer_is_held_back_until_the_next_key(browser):
    page = open_deck(browser, CHAPTERS[0])
    page.evaluate("Reveal.slide(Reveal.getIndices(document.querySelector('.check')).h)")
    assert page.locator(".present .answer.visible").count() == 0
    page.keyboard.press("ArrowRight")
    assert page.locator(".present .answer.visible").count() == 1
