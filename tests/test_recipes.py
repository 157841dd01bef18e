"""The recipes of docs/extending.md, read from its text. That page says what each kind of block means.

Each section whose title starts with "A" is a recipe, so a new one needs no change here.
"""

import re
import shlex

import pytest

from tests.project_copy import copy_project, replace_once, run_python
from tests.serving import ROOT

pytestmark = pytest.mark.slow

MANUAL = (ROOT / "docs/extending.md").read_text("utf-8")
SECTION = re.compile(r"^## (An? .+)\n((?:(?!## ).*\n)*)", re.MULTILINE)
BLOCK = re.compile(r"^```(\w+)\n(?:# (\S+\.\w+)\n)?((?:.*\n)*?)```$", re.MULTILINE)  # language, file if any, and text
RECIPES = {title: BLOCK.findall(text) for title, text in SECTION.findall(MANUAL)}


def apply_diff(path, diff):
    for hunk in diff.split("@@\n"):
        lines = hunk.splitlines()
        old = "".join(f"{line[1:]}\n" for line in lines if not line.startswith("+"))
        new = "".join(f"{line[1:]}\n" for line in lines if not line.startswith("-"))
        replace_once(path, f"\n{old}", f"\n{new}")  # whole lines only


@pytest.fixture(scope="module")
def project(tmp_path_factory):
    """With the edits of all recipes, so that the kernels are compiled only once."""
    folder = copy_project(tmp_path_factory.mktemp("project"))
    for blocks in RECIPES.values():
        for language, file, text in blocks:
            if language == "diff":
                apply_diff(folder / file, text)
            elif file:
                assert not (folder / file).exists()
                (folder / file).write_text(text, "utf-8")
    return folder


def test_no_example_is_passed_over():
    assert len(RECIPES) >= 7
    assert 2 * sum(map(len, RECIPES.values())) == MANUAL[MANUAL.index("## A ") :].count("```")


@pytest.mark.parametrize("title", RECIPES)
def test_a_recipe_does_what_the_manual_says(project, title):
    to_run = [(language, text) for language, file, text in RECIPES[title] if not file]
    assert to_run, "end it with a block that tries it"
    for language, text in to_run:
        if language == "python":
            run_python(project, "-c", text)
        else:
            for program, *arguments in map(shlex.split, text.splitlines()):
                run_python(project, *(arguments if program == "python" else ["-m", program, *arguments]))


FOLLOWING_FROM_A_PLOT = """
import numpy as np
from colonysim import Parameters, Scene, ensemble, sweep
from colonysim.ui.page import page_template
from tests.ui.driver import Browser

assert page_template().render(doc={}).count('id="now-mean_length"') == 1
for name, link in {"colony": "until=16&t=100", "collision": "scene=collision&minutes=60&t=60"}.items():
    page = Browser(f"{link}&paused=1")
    (info,) = next(packet["playbacks"] for packet in page.packets if "playbacks" in packet)
    assert info["plots"]["shown"]["mean_length"]["unit"] == "µm"
    page.do("band")
    assert 2 < np.mean(page.state["band"]["curves"]["mean_length"]) < 8
    assert "Mean length, µm" in page.download("figure.svg", True).decode()
    assert b"mean_length" in page.download("history.csv")
    page.do("tab", "explore")
    assert ["mean_length", "Mean length, µm"] in page.state["map"]["shows"]
    assert 2 < page.state["tile0"]["values"]["mean_length"] < 8

    options = {"until_time": 30, "scene": Scene.preset(name), "workers": 1}
    assert sweep(Parameters(), {"A": [0.5]}, 1, **options).mean_length.between(2, 8).all()
    ensemble(Parameters(), 2, **options).plot("bands.svg")
    assert "Mean length, µm" in open("bands.svg", encoding="utf-8").read()
"""


def test_all_else_follows_from_a_plots_one_line(project):
    run_python(project, "-c", FOLLOWING_FROM_A_PLOT)


def test_a_new_plots_column_does_not_upset_the_fit(project):
    program = """
from colonysim import Parameters, ensemble, fit, read
curves = ensemble(Parameters(), 3, 40, workers=1).histories().rename(columns={"seed": "colony"})
assert "mean_length" in curves
curves.to_csv("curves.csv", index=False)
fit(read("curves.csv"), Parameters(), fixed={"cohesion": 0}, width_scale=1, runs=100, workers=1)
"""
    run_python(project, "-c", program)


def test_the_edits_pass_the_linter(project):
    run_python(project, "-m", "ruff", "check", "colonysim")
    run_python(project, "-m", "ruff", "format", "--check", "colonysim")
