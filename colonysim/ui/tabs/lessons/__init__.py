"""The lessons: predict, run, see why, and try a challenge. tests/ui/test_lessons.py checks every claim and number."""

from colonysim.ui.tabs.lessons.colony import COLONY_LESSONS
from colonysim.ui.tabs.lessons.scenes import SCENE_LESSONS

LESSONS = (*COLONY_LESSONS, *SCENE_LESSONS)  # links name a lesson by its place here, so add new ones at the end
