"""Imports run one way, down the table in docs/architecture.md. Those inside functions count too."""

import ast
import graphlib
import re
from collections import Counter

from tests.serving import ROOT

MODULES = {
    ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__"): path
    for path in (ROOT / "colonysim").rglob("*.py")
}
ENTRANCES = {"colonysim", "colonysim.__main__"}
UPWARDS = {("colonysim.runs.simulation", "colonysim.player.replay")}  # for a method that users call


def imported_by(module, part=None):
    for node in ast.walk(part or ast.parse(MODULES[module].read_text("utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert node.level == 0, f"{module} has a relative import, which this test cannot follow"
            names = (f"{node.module}.{alias.name}" for alias in node.names)
            yield from (name if name in MODULES else node.module for name in names)


IMPORTS = {module: set(imported_by(module)) & MODULES.keys() for module in MODULES.keys() - ENTRANCES}


def test_no_module_lies_loose_at_the_top():
    assert {path.stem for path in (ROOT / "colonysim").glob("*.py")} == {"__init__", "__main__"}


def test_imports_run_down_the_manuals_table():
    rows = re.findall(r"^\| (`\w+/`.*?) \|", (ROOT / "docs/architecture.md").read_text("utf-8"), re.MULTILINE)
    order = re.findall(r"`(\w+)/`", " ".join(rows))
    order[order.index("engine") + 1 : order.index("engine") + 1] = [
        "engine.biology",
        "engine.medium",
        "engine.mechanics",
        "engine.inputs",
        "engine.state",
    ]

    def floor(module):
        if module == "colonysim":  # the public names, which stand on everything but the page
            return order.index("ui") + 0.5
        return max(place for place, part in enumerate(order) if f"{module}.".startswith(f"colonysim.{part}."))

    upwards = {(module, other) for module in IMPORTS for other in IMPORTS[module] if floor(other) < floor(module)}
    assert upwards == UPWARDS


def test_there_is_no_circle():
    assert len(list(graphlib.TopologicalSorter(IMPORTS).static_order())) >= len(IMPORTS)  # or it names the circle


def test_each_class_has_a_sentence_and_a_name_of_its_own():
    trees = [ast.parse(path.read_text("utf-8")) for path in MODULES.values()]
    classes = [node for tree in trees for node in ast.walk(tree) if isinstance(node, ast.ClassDef)]
    assert [node.name for node in classes if not ast.get_docstring(node)] == []
    assert [name for name, count in Counter(node.name for node in classes).items() if count > 1] == []
