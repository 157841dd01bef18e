"""Grow each preset scene, and write its picture for the page's gallery: python docs/scene_pictures.py"""

from pathlib import Path

import colonysim
from colonysim import Parameters, Scene
from colonysim.pictures.look import Look
from colonysim.pictures.still import still_of
from colonysim.pictures.thumbnail import thumbnail
from colonysim.setup.experiment import Experiment
from colonysim.setup.scene import ALL_SCENES
from colonysim.studies.runs import Task, grow
from colonysim.ui.visitor.scene_defaults import scene_colour

FOLDER = Path(colonysim.__file__).parent / "ui/browser/scenes"
ASPECT = 3 / 2
# Minutes and sizes at which a small picture says more than it would at the scene's end.
MOMENTS: dict[str, tuple[float, dict[str, float]]] = {
    "colony": (215, {}),
    "drop": (90, {}),
    "collision": (190, {"distance": 24}),
    "ring": (100, {"radius": 24, "founders": 24}),
    "channel": (150, {"width": 16, "length": 36}),
    "trap": (160, {"length": 44, "width": 24, "founders": 8}),
    "mother_machine": (240, {}),
    "antibiotic": (435, {}),
    "plasmid": (210, {}),
    "quorum": (327, {}),
}

FOLDER.mkdir(exist_ok=True)
for name, preset in ALL_SCENES.items():
    minutes, sizes = MOMENTS.get(name, (preset.minutes, {}))
    scene = Scene.preset(name, None, **sizes)
    parameters = Parameters.preset("dataset1", 4, **({} if preset.minutes else {"A": 0.8}))
    still = still_of(*grow(Task(Experiment(parameters, scene=scene), None, minutes)), Look(scene_colour(scene)))
    left, bottom, right, top = still.box()
    picture = thumbnail(still, 1.06 * max(right - left, ASPECT * (top - bottom)), ASPECT)
    (FOLDER / f"{name}.svg").write_text(picture + "\n", "utf-8")
