import pytest
from playwright.sync_api import expect

pytestmark = pytest.mark.slow

# A word has two letters or more. A picker counts with the choice that it shows.
CONTROLS_AND_WORDS = """() => {
  const isSeen = (node) => node.checkVisibility({ visibilityProperty: true });
  const controls = [...document.querySelectorAll("button, select, input, summary, a")].filter(isSeen);
  const texts = controls.flatMap((control) => control.selectedOptions?.[0].text ?? []);
  for (const walker = document.createTreeWalker(document.body, NodeFilter.SHOW_TEXT); walker.nextNode(); )
    if (isSeen(walker.currentNode.parentElement)) texts.push(walker.currentNode.data);
  return [controls.length, texts.join(" ").split(/\\s+/).filter((word) => /[a-z]{2}/i.test(word)).length];
}"""


def test_it_is_calm_and_the_rest_is_one_step_away(visit):
    tab = visit("?t=150&paused=1")
    tab.paused_at("150 min")
    page = tab.page
    controls, words = page.evaluate(CONTROLS_AND_WORDS)
    assert controls <= 25 and 80 < words <= 105
    for name in ("#about-A", "#about-alpha", "#about-t_alpha", "#about-theta", "#plot-aspect_ratio", "#plot-density"):
        expect(page.locator(name)).to_be_in_viewport(ratio=1)

    for door, behind in (
        ("More parameters", ["#set-cohesion", "#until", "#species"]),
        ("Tools", ["#hand [value=add_cell]", "#hand [value=remove_cells]", "#hand [value=add_wall]"]),
        ("View", ["[data-look=growth]", "[data-action=band]", "[data-look=sisters]"]),
    ):
        page.get_by_text(door, exact=True).press("Enter")
        for selector in behind:
            expect(page.locator(selector)).to_be_in_viewport()
    page.get_by_label("Sisters").press("Space")
    title, value = (page.locator(name).bounding_box() for name in ("#sisters figcaption b", "#d2"))
    assert abs(title["y"] - value["y"]) < 4
    assert tab.accessibility_problems() == []


@pytest.mark.parametrize("size", [(390, 664), (360, 560)])
def test_a_phone_needs_no_scrolling_to_start(visit, size):
    tab = visit("?t=150&paused=1", viewport=dict(zip(("width", "height"), size, strict=True)), is_mobile=True)
    for name in ("#canvas", "#play", "#set-A", "#undo"):
        expect(tab.page.locator(name)).to_be_in_viewport(ratio=1)
    assert tab.page.locator("#about").bounding_box()["height"] < 20  # one line
    assert tab.page.locator("#undo").bounding_box()["y"] < 20  # the header's first
