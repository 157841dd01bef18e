"""For how many of 100 seeds each lesson passes each check: python -m tests.benchmarks.lessons [LESSON …]"""

import sys

from colonysim.ui.tabs.lessons import LESSONS
from tests.lesson_checks import CHECKS

SEEDS = range(1, 101)


def main():
    print("| lesson |", " | ".join(check.__name__.replace("_", " ") for check in CHECKS), "|\n|---|---|---|---|---|")
    for number in map(int, sys.argv[1:] or range(1, len(LESSONS) + 1)):
        counts = [sum(check(number, seed) for seed in SEEDS) for check in CHECKS]
        print(f"| {number} |", " | ".join(map(str, counts)), "|", flush=True)


if __name__ == "__main__":
    main()
