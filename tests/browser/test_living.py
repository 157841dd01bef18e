"""A living dish, by mouse, keyboard and touch."""

import random
import re

import numpy as np
import pytest
from playwright.sync_api import expect

from colonysim import Scene, Simulation
from tests.browser.test_scenes import experiment_in, has_events
from tests.serving import ROOT

pytestmark = pytest.mark.slow

PHONE = {"viewport": {"width": 390, "height": 800}, "has_touch": True, "is_mobile": True}
# The background's opacity in the middle of the picture and in a corner.
BACKGROUND = """() => {
  const canvas = document.querySelector("#background"), copy = new OffscreenCanvas(canvas.width, canvas.height);
  const context = copy.getContext("2d", { willReadFrequently: true });
  context.drawImage(canvas, 0, 0);
  return [[canvas.width / 2, canvas.height / 2], [1, 1]].map(([x, y]) => context.getImageData(x, y, 1, 1).data[3]);
}"""
# Whatever a hand can do in the Rules dialog, by the place of a control among those that are enabled.
MEDDLE = """([which, what]) => {
  const all = [...document.querySelectorAll("#rules-dialog :is(li :is(select, input, button), [id^=add]):enabled")];
  const weighted = all.flatMap((each) => Array(each.id ? 12 : each.matches("select") ? 4 : 1).fill(each));
  const control = weighted[Math.floor(which * weighted.length)], pick = (list) => list[Math.floor(what * list.length)];
  if (control.matches("button")) return control.click();
  if (control.matches("select")) control.selectedIndex = Math.floor(what * control.length);
  else control.value = pick(control.type === "text" ? ["<b>", " a\u00a0b ", "7"] : ["", "-1", "0", "0.3", "1e99"]);
  control.dispatchEvent(new Event(control.type === "text" ? "input" : "change"));
  if (control.validity.customError) control.value = `name ${which}`.slice(0, 12);
  if (control.validity.customError) control.dispatchEvent(new Event("input"));
}"""


def test_a_finger_pours_a_drug_and_cells_die_where_it_fell(visit, case4):
    asked = []
    tab = visit(
        "?scene=antibiotic&sizes=dose:0&t=240&paused=1",
        prepare=lambda page: page.on("request", lambda request: asked.append(request.url)),
        **PHONE,
    )
    page = tab.page
    expect(tab.status).to_contain_text("240 min")
    assert [url for url in asked if "scenes/" in url] == []  # the gallery's pictures wait until it is opened
    tab.button("Pour a chemical").tap()
    box = page.locator("#canvas").bounding_box()
    page.touchscreen.tap(box["x"] + box["width"] / 2, box["y"] + box["height"] / 2)
    has_events(tab, "pour")
    page.wait_for_function(f"({BACKGROUND})()[0] > 80")
    assert page.evaluate(BACKGROUND)[1] == 0
    expect(page.locator("#pours i").first).to_have_attribute("title", "drug at 240 min")
    page.get_by_role("slider", name="Time", exact=True).fill(str(252 / 540))
    expect(tab.status).to_contain_text(re.compile(r"252 min · \d+ alive"))
    experiment = experiment_in(tab)
    cells = Simulation(case4, scene=experiment.scene, events=experiment.events).run(until_time=252).cells()
    assert (np.array(tab.source("cells")["activity"]) >= 0).tolist() == cells.alive.tolist()
    tab.until("scene_marks", "data.label[0] == 'drug'")
    tab.button("Whole dish").tap()
    page.wait_for_function(f"({BACKGROUND})()[1] > 80")
    tab.button("Done").tap()
    expect(page.locator("#states .dead")).to_be_visible()
    assert page.evaluate("document.documentElement.scrollWidth") == 390


def test_a_cell_says_what_holds_it_back_and_the_keyboard_pours_and_slides(visit):
    tab = visit("?scene=growth_curve&sizes=agar:30&t=300&paused=1")
    page = tab.page
    expect(tab.status).to_contain_text("300 min")
    page.locator("#canvas").press("ArrowLeft")
    expect(page.locator("#tooltip")).to_contain_text("Stalled by too little food")
    expect(page.locator("#plots figure:visible b")).to_have_text(["Living cells", "Food left"])
    page.get_by_label("Colour by").select_option("food")
    expect(page.locator("#legend")).to_have_text("00.25+")
    expect(tab.button("Erase a wall")).to_be_hidden()
    tab.button("Pour a chemical").press("Enter")
    page.keyboard.press("Enter")
    has_events(tab, "pour")
    tab.until("cells", "Math.max(...data.shade) == 1")
    page.get_by_role("slider", name="Food").press("ArrowRight")
    expect(page).to_have_url(re.compile("food:0.3.*events=300:pour"))
    page.locator("#scene").click()
    page.get_by_role("button", name="Duel").click()
    expect(page.locator("#tool-hint")).to_be_hidden()
    expect(page.locator("#background")).to_be_hidden()
    tab.button("Erase a wall").click()
    box = page.locator("#canvas").bounding_box()
    page.mouse.move(box["x"] + box["width"] / 2, box["y"] + 100)
    page.mouse.down()
    page.mouse.move(box["x"] + box["width"] / 2, box["y"] + 220)
    page.mouse.up()
    has_events(tab, "remove_walls")
    page.locator("#rules").click()
    page.keyboard.press("Control+z")  # which must not undo the dish behind the dialog
    tab.button("Add a rule").click()
    has_events(tab, "remove_walls")


def test_a_rule_is_put_together_from_the_papers_colony(visit):
    tab = visit("?paused=1")
    page, rule = tab.page, tab.page.locator("#rule-list li").last
    page.locator("#scene").click()
    page.get_by_role("button", name="Your own rules").click()
    tab.button("Add a rule").click()
    expect(rule.get_by_label("What they do").locator("option")).to_have_text(["grow", "die", "become", "mutate to"])
    tab.button("Add a chemical").click()
    page.keyboard.press("Control+a")
    page.keyboard.type("drug")
    tab.button("Remove rule 1").click(delay=90)  # straight from the name
    expect(rule).to_have_count(0)
    tab.button("Add a rule").click()
    rule.get_by_label("Which cells").select_option("Pink")
    rule.get_by_label("Condition").select_option("when")
    rule.get_by_label("Bodies stay").fill("")
    page.add_script_tag(path=ROOT / "tests/js/node_modules/axe-core/axe.min.js")
    assert [found["id"] for found in page.evaluate("axe.run()")["violations"]] == []
    tab.button("Run").click()
    expect(page).to_have_url(re.compile("chemistry="))
    dying = {"strain": 1, "does": "die", "rate": 0.1, "when": "drug", "half": 0.5, "power": 4, "corpse": "inf"}
    drug = {"level": 0.5, "diffusion": 10}
    assert experiment_in(tab).scene == Scene(strains=[{}, {}], chemicals={"drug": drug}, rules=[dying])
    expect(page.locator("#scene")).to_contain_text("Your own")
    assert [found["id"] for found in page.evaluate("axe.run()")["violations"]] == []


def test_no_meddling_with_the_rules_puts_an_impossible_one_together(visit):
    tab, draw = visit("?scene=antibiotic&paused=1", reduced_motion="reduce"), random.Random(1)
    for _ in range(5):
        tab.page.locator("#rules").click()
        for _ in range(25):
            tab.page.evaluate(MEDDLE, [draw.random(), draw.random()])
        tab.button("Run").click()
        tab.page.wait_for_function("!document.querySelector('#rules-dialog[open] #rules-problem[hidden]')")
        expect(tab.page.locator("#rules-problem")).to_be_empty()
    expect(tab.page.locator("#notices")).to_be_empty()
    assert len(experiment_in(tab).scene.rules) > 3
