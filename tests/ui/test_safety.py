"""Nothing that a visitor does loses a colony or their data."""

import io
import random
import re
import xml.etree.ElementTree as ElementTree

import pandas as pd
import pytest

from colonysim import Parameters, Simulation
from colonysim.ui.limits import LIMITS
from colonysim.ui.server.data.form import in_page_words
from colonysim.ui.visitor import tab_state
from colonysim.ui.visitor.link import read_link
from colonysim.ui.visitor.workspace import TABS
from tests import formats
from tests.serving import ROOT
from tests.ui.driver import Browser

STEERED = "changes=100:A:0.2&t=250&paused=1"
CELLS = b"x,y,angle,length,width\n0,0,0,4,1\n"


@pytest.mark.parametrize("tab", TABS[1:])
def test_visiting_a_tab_leaves_the_live_colony_alone(tab):
    browser = Browser(STEERED + "&colour=order")
    link, shown = browser.link, browser.angles()
    browser.do("tab", tab, jobs=False)
    for action in (("set", "alpha", "0.6"), ("set", "until", "16"), ("new_seed",)):
        browser.do(*action, jobs=False)
    browser.do("tab", "live")
    assert (browser.link, browser.angles()) == (link, shown)


def test_leaving_a_lesson_restores_the_stop_speed_and_look():
    browser = Browser("t=50&speed=30&until=1000")
    link = browser.link
    browser.do("lesson", 3)
    assert (browser.state["values"]["until"], browser.look["poles"]) == (4, True)
    browser.do("tab", "live")
    assert (browser.link, browser.playing) == (link, True)


def test_compare_keeps_its_colonies_until_the_live_one_changes():
    browser = Browser("t=90&paused=1")
    browser.do("tab", "compare")
    browser.do("set", "theta", "0.3")
    link = browser.link
    for tab in ("live", "compare"):
        browser.do("tab", tab)
    assert browser.link == link
    browser.do("take_to_live")
    assert browser.state["link"] == "preset=dataset1&case=4&seed=1&A=1&theta=0.3"


@pytest.mark.parametrize("action", ["restart", "new_seed"])
@pytest.mark.parametrize("playing", [False, True])
def test_restart_and_new_seed_keep_a_pause(action, playing):
    browser = Browser("t=100" + "&paused=1" * (not playing))
    browser.do(action)
    assert (browser.time, browser.playing) == (0, playing)


def test_compare_holds_two_species_on_one_clock(case4):
    browser = Browser("tab=compare&t=200&paused=1")
    browser.do("set", "preset", "dataset2")
    assert browser.state["species"] == ["E. coli, dataset 1", "Pseudomonas, dataset 2"]
    slow = Parameters.preset("dataset2", **case4.replace(A=1).sliders())
    for opened in (browser, Browser(browser.link)):
        assert opened.shows(Simulation(case4).run(until_time=200))
        assert opened.shows(Simulation(slow).run(until_time=200), pane=1)


def test_cells_that_all_divide_at_once_stay_under_the_limit(monkeypatch):
    monkeypatch.setattr(tab_state, "LIMITS", LIMITS._replace(cells=100))
    browser = Browser("increment_cv=0&growth_rate_cv=0&t=10000&paused=1")
    assert (len(browser.on_show()[0]["id"]), browser.state["can_grow"]) == (64, False)


def random_action(draw, browser):
    tab = browser.state["values"]["tab"]
    actions = [
        ("tab", draw.choice(TABS)),
        ("tab", draw.choice(TABS)),
        ("set", "A", draw.choice(["0.2", "0.6", "1"])),
        ("set", "theta", draw.choice(["0.001", "0.3"])),
        ("set", "t_alpha", "inf"),
        ("set", "cohesion", draw.choice(["0", "8"])),
        ("set", "case", draw.choice("1234")),
        ("set", "preset", draw.choice(["dataset1", "dataset2", "ecoli"])),
        ("set", "Y", draw.choice(["2", "8", "-1"])),
        ("set", "seed", draw.choice("123")),
        ("set", "until", draw.choice(["4", "16", "50"])),
        *[(name,) for name in ("restart", "new_seed", "grow_on", "clear_earlier_runs", "band", "restyled")],
        ("reset_all", True),
    ]
    own = {
        "compare": [
            ("colonies", draw.choice([2, 4])),
            ("select", draw.randrange(2)),
            ("paper_cases",),
            ("take_to_live",),
        ],
        "explore": [("axis", "up", "theta"), ("tile", draw.randrange(36)), ("fill_map",)],
        "data": [("example",), ("take_to_live",)],
        "learn": [("lesson", draw.choice([1, 2, 3, 5, 6])), ("predict", 0), ("judge",), ("challenge",), ("attempt", 0)],
    }
    return draw.choice(actions + 3 * own.get(tab, []))


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.slow
def test_a_random_walk_loses_no_colony_and_its_link_is_always_what_is_on_screen(seed):
    random.seed(seed)  # for New seed
    draw, browser = random.Random(seed), Browser("tolerance=0.008&until=50&t=90")
    history = []  # as the browser's: each entry's step, its last link, and what it then showed

    def leave():
        link, shown = browser.link, browser.angles(jobs=False)
        for (experiment, _), angles in zip(read_link(link).content.colonies, shown, strict=True):
            options = {"tolerance": experiment.tolerance, "changes": experiment.changes}
            alone = Simulation(experiment.parameters, experiment.seed, **options).run(until_time=browser.time)
            assert alone.cells().angle.to_numpy("<f4").tolist() == angles, link
        return browser.state["step"], link, shown

    while len(history) < 25:
        if draw.random() < 0.6:  # time passes, or the user scrubs, plays or pauses
            browser.time = round(draw.uniform(0, min(browser.state["end"] - 0.01, 170)), 2)
            browser.playing = draw.random() < 0.5
        entry, colonies = leave(), browser.visit.workspace.tab.content.experiments
        if history and draw.random() < 0.15:
            step, link, shown = history.pop()
            browser.do("revisit", step, link, jobs=False)
            assert (browser.state["step"], browser.angles(jobs=False)) == (step, shown)
            continue
        browser.do(*random_action(draw, browser), jobs=False)
        if browser.state["step"]["name"] != entry[0]["name"]:
            history.append(entry)
        else:
            assert browser.visit.workspace.tab.content.experiments == colonies
    for index, (step, link, shown) in reversed(list(enumerate(history))):
        browser.do("revisit", step if index % 2 else step | {"name": "forgotten"}, link, jobs=False)
        assert browser.angles(jobs=False) == shown
    assert [notice for notice in browser.notices if "is not allowed" not in notice] == []
    browser.visit.close()


@pytest.mark.parametrize(
    ("name", "content"), [("notes.txt", b"\0\1\2\0\0"), ("other.csv", b"a,b\n1,2\n"), ("x.colony", b"no")]
)
@pytest.mark.slow
def test_a_wrong_upload_keeps_the_data(name, content):
    browser = Browser("tab=data")
    browser.upload("cells.csv", CELLS)
    notes, table = browser.state["data_notes"], browser.download("measurements.csv", action="save_result")
    browser.upload(name, content)
    assert browser.state["data_error"] or browser.notices
    assert (browser.state["data_notes"], len(browser.keys)) == (notes, 2)
    assert browser.download("measurements.csv", action="save_result") == table


@pytest.mark.slow
def test_all_that_a_file_lacks_is_asked_at_once_and_poor_data_is_said_first(case4, tmp_path):
    formats.write_all(formats.filmed(Simulation(case4, 2).run(20)), tmp_path)
    browser = Browser("tab=data")
    for name in ("masks.tif", "objects.csv"):
        browser.upload(name, (tmp_path / name).read_bytes())
        assert browser.state["data_form"]["fields"] == ["frame_interval", "pixel_size"]
        assert re.search("“Pixel size”.*“Between frames”", browser.state["data_error"])
    browser.do("read", {"pixel_size": "0.05", "frame_interval": "3"})
    browser.do("calibrate")
    assert browser.state["result_notes"][0].startswith("The data is poor")


def test_no_message_on_the_page_names_a_flag():
    sources = "".join(path.read_text() for path in (ROOT / "colonysim/measured").rglob("*.py"))
    mentions = re.findall(r"\((?:see )?--[^)]*\)", sources.replace("{missing[0]}", "x").replace("{hint}", "; 1"))
    assert len(mentions) > 8
    assert [mention for mention in mentions if "--" in in_page_words(mention)] == []
    browser = Browser()
    browser.do("set", "growth_rate_mean", "5")
    assert browser.notices[0].startswith("Mean growth rate = 5 is not allowed")


def test_labels_beyond_ascii_are_marked_for_excel():
    browser = Browser("tab=data")
    browser.upload("cells.csv", "colony,x,y,angle,length,width\nΔflu é,0,0,0,4,1\n".encode())
    content = browser.download("measurements.csv", action="save_result")
    assert content.startswith(b"\xef\xbb\xbfcolony,")
    assert pd.read_csv(io.BytesIO(content)).colony.tolist() == ["Δflu é"]


def test_tracks_end_with_the_state_on_screen(case4):
    tracks = pd.read_csv(io.BytesIO(Browser("t=100.7&paused=1").download("tracks.csv")))
    assert tracks.time.unique()[-2:].tolist() == [99, 100.7]
    assert tracks[tracks.time == 100.7].x.tolist() == pytest.approx(
        Simulation(case4).run(until_time=100.7).cells().x.tolist()
    )


@pytest.mark.slow
def test_a_figure_shows_what_is_on_screen():
    browser = Browser("changes=100:A:0.2&t=150&paused=1&hull=1&envelope=1&poles=1&tab=compare")
    browser.do("colonies", 4)
    plain, with_plots = (browser.download("figure.svg", plots).decode() for plots in (False, True))
    ids = [node.get("id") for node in ElementTree.fromstring(plain).iter()]
    assert (ids.count("hull"), ids.count("envelope") >= 4, ids.count("poles")) == (4, True, 8)
    assert "steered: A 0.5 → 0.2 at 100 min" in plain and "Model 4" in plain
    assert "Colony area" in with_plots and "Real E. coli" in with_plots and "Colony area" not in plain

    browser.do("tab", "explore")
    pictures, heat = (browser.download("figure.svg", False, shows).decode() for shows in ("pictures", "order"))
    assert pictures.count("PolyCollection") == 36
    assert f"<!-- {browser.state['tile7']['values']['order']:.2f} -->" in heat
