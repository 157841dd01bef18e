"""Nothing that a visitor made is lost: to undo, to a reload, to another tab, or to a gesture."""

import pytest

from colonysim import Simulation
from colonysim.pictures.colours import STRAINS
from colonysim.ui.visitor.link import read_link
from tests.ui.driver import Browser


def entry(browser):
    """As the browser's history holds it."""
    return browser.state["step"], browser.link


def name_of_step(browser):
    return browser.state["step"]["name"]


def steps_left(browser):
    return [step for packet in browser.packets for step in packet.get("steps_left", [])]


def test_a_server_that_has_forgotten_the_steps_adds_none_on_the_way_back():
    browser, taken = Browser("t=150&paused=1"), []
    for _ in range(3):
        taken.append((*entry(browser), browser.angles()))
        browser.do("new_seed")
        browser.time = 150
    again = browser.reloaded()
    assert name_of_step(again) == name_of_step(browser)
    for step, link, angles in reversed(taken):
        again.do("revisit", step, link)
        assert (name_of_step(again), again.angles()) == (step["name"], angles)
    assert steps_left(again) == []


def test_actions_that_arrive_together_are_a_step_each():
    browser = Browser("t=150&paused=1")
    for seed in "234":
        browser.post("set", "seed", seed)
    browser.settle()
    assert [read_link(step["address"]).content.experiment.seed for step in steps_left(browser)] == [1, 2, 3]
    assert len({step["step"]["name"] for step in steps_left(browser)} | {name_of_step(browser)}) == 4


def test_restart_is_a_step_unless_it_changes_nothing(case4):
    browser = Browser("t=150&paused=1")
    browser.do("set", "A", "0.3")
    step, link = entry(browser)
    browser.do("restart")
    restarted = name_of_step(browser)
    browser.do("restart")
    assert name_of_step(browser) == restarted != step["name"]
    browser.do("revisit", step, link)
    assert browser.shows(Simulation(case4.replace(A=0.3)).run(until_time=150))
    assert [earlier_run["label"] for earlier_run in browser.state["earlier_runs"]] == ["A 0.5"]


def test_the_link_overrules_what_the_server_remembers():
    browser = Browser("t=150&paused=1")
    browser.do("revisit", browser.state["step"], "seed=9&t=150&paused=1")
    assert browser.state["values"]["seed"] == "9"


@pytest.mark.parametrize("stored", [{}, {"name": 1, "tabs": {}}, {"name": "a", "tabs": {"live": [1]}}, {"tabs": 3}])
def test_an_entry_in_another_form_opens_by_its_address(stored):
    browser = Browser("seed=5&paused=1", step=stored)
    browser.do("revisit", stored, "seed=6&paused=1")
    assert (browser.state["values"]["seed"], browser.notices) == ("6", [])


def test_undo_keeps_the_theme():
    browser = Browser()
    step, link = entry(browser)
    browser.do("new_seed")
    browser.look |= {"theme": "dark", "safe": True, "hull": True}
    browser.do("revisit", step, link)
    assert (browser.look["theme"], browser.look["safe"], browser.look["hull"]) == ("dark", True, False)


@pytest.mark.parametrize("is_forgotten", [False, True])
def test_back_from_a_challenge_adds_no_step(is_forgotten):
    browser = Browser("tab=learn&lesson=1")
    browser.do("predict", 1)
    browser.finish_lesson_run()
    explanation = entry(browser)
    browser.do("challenge")
    browser.finish_lesson_run()
    challenge, browser = entry(browser), browser.reloaded() if is_forgotten else browser
    for (step, link), stage, words in ((explanation, "explain", "You were right"), (challenge, "challenge", "Not yet")):
        browser.do("revisit", step, link)
        browser.finish_lesson_run()
        assert (name_of_step(browser), browser.state["stage"]) == (step["name"], stage)
        assert browser.state["finding"]["verdict"].startswith(words)


def test_a_lesson_that_is_begun_again_does_not_give_its_answer_away():
    browser = Browser("tab=learn&lesson=1")
    for _ in range(2):
        browser.do("lesson", 1)
        browser.do("predict", 1)
        assert browser.state["stage"] == "run"
        browser.finish_lesson_run()


def test_a_prediction_stays_with_whoever_made_it():
    teacher = Browser("tab=learn&lesson=1")
    teacher.do("predict", 0)
    teacher.finish_lesson_run()
    for browser, words in ((teacher.reloaded(), "You said"), (Browser(teacher.link), "The answer is")):
        browser.finish_lesson_run()
        assert browser.state["finding"]["verdict"].startswith(words)


def test_a_reload_keeps_every_tab():
    browser, shown = Browser("scene=antibiotic&t=60&colour=drug&speed=7.5"), {}
    browser.do("set", "A", "0.2")
    browser.time, browser.playing = 80.5, False
    own = {"live": ("restyled",), "learn": ("lesson", 3), "data": ("set", "A", "0.9"), "compare": ("colonies", 4)}
    for tab, action in own.items():
        browser.do("tab", tab)
        browser.do(*action)
        shown[tab] = read_link(browser.link), browser.angles()
    again = browser.reloaded()
    for tab in own:
        again.do("tab", tab)
        assert (read_link(again.link), again.angles()) == shown[tab]
    assert (shown["live"][0].content.experiment.changes, shown["live"][0].look.colour) == (((60, "A", 0.2),), "drug")
    assert again.notices == []


@pytest.mark.parametrize("is_reloaded", [False, True])
def test_a_tab_follows_live_until_something_is_made_on_it(is_reloaded):
    browser = Browser("t=90&paused=1")

    def seeds_in_compare_after_live_takes(seed):
        nonlocal browser
        browser = browser.reloaded() if is_reloaded else browser
        browser.do("tab", "live")
        browser.do("set", "seed", str(seed))
        browser = browser.reloaded() if is_reloaded else browser
        browser.do("tab", "compare")
        return [each.seed for each in browser.visit.workspace.tab.content.experiments], browser.state["is_behind_live"]

    browser.do("tab", "compare")
    assert seeds_in_compare_after_live_takes(2) == ([2, 2], False)
    browser.do("colonies", 4)
    assert seeds_in_compare_after_live_takes(3) == ([2] * 4, True)
    browser.do("copy_live")
    assert seeds_in_compare_after_live_takes(4) == ([4, 4], False)


def test_taking_one_to_live_keeps_the_comparison():
    browser = Browser("tab=compare&t=90&paused=1")
    browser.do("colonies", 4)
    four = browser.angles()
    browser.do("take_to_live")
    assert browser.angles() == [four[1]]
    browser.do("tab", "compare")
    assert browser.angles() == four


def test_a_maps_choices_are_steps_and_are_in_its_link():
    browser, names = Browser("tab=explore", jobs=False), set()
    for action in (("restyled",), ("axis", "up", "theta"), ("axis", "across", "theta"), ("show_outcome", "order")):
        browser.do(*action, jobs=False)
        names.add(name_of_step(browser))
    shared = Browser(browser.link, jobs=False)
    assert (len(names), [shared.state[key] for key in ("across", "up", "show")]) == (4, ["theta", "A", "order"])
    for action in (("tab", "live"), ("new_seed",), ("tab", "explore")):
        browser.do(*action, jobs=False)
    assert [browser.state[key] for key in ("across", "up", "show")] == ["theta", "A", "order"]
    for each in (browser, shared):
        each.visit.close()


@pytest.mark.parametrize(
    ("keys", "axes", "bad"),
    [("up=A", ["alpha", "A"], 0), ("across=alpha&up=alpha", ["alpha", "A"], 1), ("across=x&show=y", ["A", "alpha"], 2)],
)
def test_a_link_never_gives_a_map_one_axis_twice(keys, axes, bad):
    browser = Browser(f"tab=explore&{keys}", jobs=False)
    assert ([browser.state["across"], browser.state["up"]], len(browser.notices)) == (axes, bad)
    browser.visit.close()


def test_a_maps_link_holds_no_choice_that_its_scene_lacks():
    browser = Browser("scene=antibiotic&minutes=10&tab=explore&across=dose&up=A&show=living", jobs=False)
    for action in (("tab", "live"), ("scene", "colony", False), ("tab", "explore")):
        browser.do(*action, jobs=False)
    assert (read_link(browser.link).notices, browser.state["across"], browser.state["up"]) == ([], "A", "alpha")
    browser.visit.close()


def test_a_gesture_is_on_one_control_and_one_that_changes_nothing_is_no_step():
    browser = Browser("scene=channel&sizes=width:8&t=120")
    browser.do("set", "A", "0.4", True)  # and the end of this drag is never told
    browser.do("size", "width", "8")
    assert (len(steps_left(browser)), "changes=120:A:0.4" in browser.link) == (1, True)
    browser.do("set", "A", "0.3", True)
    browser.playing = False
    browser.do("set", "theta", "0.2", True)
    assert (len(steps_left(browser)), "changes" in browser.link) == (3, False)


@pytest.mark.parametrize("by_keys", [False, True])
def test_a_gesture_that_outlasts_the_run_goes_on_steering(by_keys):
    browser = Browser("changes=50:theta:0.3&t=120&until=50")
    browser.do("set", "A", "0.4", not by_keys)
    step, browser.time, browser.playing = name_of_step(browser), browser.state["end"], False
    at_the_stop = browser.angles()
    browser.do("set", "A", "0.3", not by_keys, repeats=by_keys)
    browser.do("set", "A", "0.2", False, repeats=by_keys)
    changes = browser.visit.workspace.tab.content.experiment.changes
    assert changes == ((50, "theta", 0.3), (120, "A", 0.4), (browser.time, "A", 0.2))
    assert (name_of_step(browser), browser.angles()) == (step, at_the_stop)
    browser.do("set", "A", "0.9")  # a new gesture, on a paused colony
    assert (len(browser.state["earlier_runs"]), browser.visit.workspace.tab.content.experiment.changes) == (1, ())


@pytest.mark.parametrize(
    ("query", "move", "values"),
    [("", ("set", "A"), ["0.49", "0.48", "0.47"]), ("scene=channel", ("size", "width"), ["8", "6", "4"])],
)
def test_a_run_of_arrow_keys_is_one_step_and_leaves_one_earlier_run(query, move, values):
    browser = Browser(f"{query}&t=150&paused=1")
    for press, value in enumerate(values):
        browser.do(*move, value, repeats=press > 0)
        browser.on_show()
    assert (len(browser.state["earlier_runs"]), len(steps_left(browser))) == (1, 1)
    browser.do(*move, values[0])
    assert (len(browser.state["earlier_runs"]), len(steps_left(browser))) == (2, 2)


def test_no_earlier_run_repeats_the_colony_on_show_or_another_earlier_run():
    browser = Browser("t=150&paused=1")
    browser.do("set", "A", "0.8", True)
    browser.do("set", "A", "0.5")
    assert browser.state["earlier_runs"] == []
    browser.on_show()
    browser.do("set", "A", "0.3")
    assert [earlier_run["label"] for earlier_run in browser.state["earlier_runs"]] == ["A 0.5"]


@pytest.mark.parametrize("number", [9, 11, 13])
@pytest.mark.slow
def test_no_earlier_run_has_a_strains_colour(number):
    browser = Browser(f"tab=learn&lesson={number}&stage=challenge")
    slider = browser.state["attempt"]
    for position in [place for place, stop in enumerate(slider["stops"]) if stop != slider["value"]][:4]:
        browser.finish_lesson_run()
        browser.do("attempt", position)
    colours = {earlier_run["colour"] for earlier_run in browser.state["earlier_runs"]}
    assert len(colours) == 4 and not colours & set(STRAINS.values())
