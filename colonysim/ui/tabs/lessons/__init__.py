"""The lessons: predict, run, see why, and meet a challenge. tests/lesson_checks.py says what each must live up to."""

from colonysim.ui.tabs.lessons.colony import COHESION_LESSONS, PAPER_LESSONS
from colonysim.ui.tabs.lessons.living import LIVING_LESSONS
from colonysim.ui.tabs.lessons.scenes import SCENE_LESSONS

# Links name a lesson by its place here, so add new ones at the end.
LESSONS = (*PAPER_LESSONS, *COHESION_LESSONS, *SCENE_LESSONS, *LIVING_LESSONS)
LESSON_GROUPS = {"The paper": PAPER_LESSONS, "Beyond": LESSONS[len(PAPER_LESSONS) :]}
