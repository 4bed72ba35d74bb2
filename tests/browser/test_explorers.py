import pytest
from built_site import LAPTOP, NEEDS_SITE, PAGES, PHONE, SITE
from explorers.embedding import SCENES

pytestmark = NEEDS_SITE
TEXTS = {
    name: path.read_text("utf-8") for name in PAGES if (path := SITE / f"{name}.html").exists()
}
WITH_ONE = [name for name, text in TEXTS.items() if "explorer scene-" in text]


def picture(box):
    return box.locator(".panels").screenshot()


def test_every_scene_is_used_and_only_its_page_pays_for_it():
    assert all(any(f'id="explore-{scene}"' in text for text in TEXTS.values()) for scene in SCENES)
    assert [name for name, text in TEXTS.items() if "plotly.min.js" in text] == WITH_ONE
    assert max(len(text.encode()) for text in TEXTS.values()) < 1_000_000


@pytest.mark.parametrize("name", WITH_ONE)
def test_the_keyboard_moves_every_control_on_a_phone_in_the_dark(visit, name):
    page = visit(name, PHONE)
    page.evaluate("document.documentElement.dataset.theme = 'dark'")
    box = page.locator(".explorer.running")
    assert not box.locator(".still").is_visible()
    for control in box.locator("input, select").all():
        before, reading = picture(box), box.get_by_role("status").inner_text()
        assert picture(box) == before
        control.press("ArrowDown")
        assert picture(box) != before
        assert box.get_by_role("status").inner_text() != reading
    label = box.locator(".xtitle").first
    assert label.evaluate("(text) => parseInt(getComputedStyle(text).fill.slice(4))") > 150
    for plot in box.locator(".svg-container").all():
        assert 250 < plot.bounding_box()["width"] < PHONE["width"]


def test_dragging_puts_the_threshold_under_the_pointer(visit):
    page = visit("book/01-one-series", LAPTOP)
    box = page.locator(".explorer.running")
    box.locator(".draggable").first.hover()
    page.mouse.down()
    tick = box.locator(".xtick text", has_text="3").first.bounding_box()
    page.mouse.move(tick["x"] + tick["width"] / 2, tick["y"] - 60)
    page.mouse.up()
    assert box.get_by_role("status").inner_text().startswith("At 3.00")


def test_a_reader_without_scripts_gets_the_still(browser):
    page = browser.new_context(java_script_enabled=False).new_page()
    page.goto((SITE / "book" / "04-rate-and-limit-law.html").as_uri(), timeout=0)
    assert page.locator(".explorer .still img").bounding_box()["height"] > 200
