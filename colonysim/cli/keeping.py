"""A run's folder. Nothing of another run is destroyed there, and nothing of it stays under this run's names."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from time import monotonic

from colonysim.runs import storage
from colonysim.runs.simulation import Simulation
from colonysim.support.files import InUse, check_writable, set_aside, unused_name

CHECKPOINT_SECONDS = 60
TABLES = ("cells", "history", "tracks")
RUN, PICTURE, MASKS = "run.colony", "colony.png", "masks"
# These are written again each time. The run comes last, so that it can still be told apart after a kill.
_REWRITTEN = (*(f"{name}.csv" for name in TABLES), PICTURE, RUN)
_PICTURES = (".png", ".svg", ".gif", ".mp4", ".html")  # the endings of what `figure` and `movie` write
_FILMED = tuple(f"colony{suffix}" for suffix in _PICTURES[1:])  # as the manual names those


class RunFolder:
    """Where `run` writes. A file there that is in use costs no output, which goes under another name."""

    def __init__(self, path: Path) -> None:
        path.mkdir(parents=True, exist_ok=True)
        check_writable(path)  # now, and not when the colony has grown
        self.path = path
        self.is_as_asked = True  # until an output has to go elsewhere
        self._due = monotonic() + CHECKPOINT_SECONDS

    def checkpoint(self, simulation: Simulation) -> None:
        """Now and then, so that a crash or a kill loses little. A file that is further along the same run stays."""
        if monotonic() > self._due:
            if (time := self._time_in_file(simulation)) is None or time <= simulation.time:
                self.save(simulation)
            self._due = monotonic() + CHECKPOINT_SECONDS

    def save(self, simulation: Simulation) -> None:
        """If the files that are there cannot make way, this run moves to a new folder among them."""
        try:
            self._set_others_aside(simulation)
            simulation.save(self.path / RUN)
        except InUse as error:
            self.path, self.is_as_asked = unused_name(self.path / "run"), False
            self.path.mkdir()
            warnings.warn(f"{error} This run goes to {self.path}.", stacklevel=2)
            simulation.save(self.path / RUN)

    def make_room_for_masks(self) -> Path:
        """Those that are there may have another pixel size."""
        try:
            set_aside(self.path, (MASKS,), "other masks")
        except InUse as error:
            path, self.is_as_asked = unused_name(self.path / MASKS), False
            warnings.warn(f"{error} The new masks go to {path}.", stacklevel=2)
            return path
        return self.path / MASKS

    @contextmanager
    def writing(self, name: str) -> Iterator[Path]:
        """Yield an output's path. If that is in use, warn, so that the other outputs are still written."""
        try:
            yield self.path / name
        except InUse as error:
            self.is_as_asked = False
            warnings.warn(str(error), stacklevel=2)

    def _set_others_aside(self, simulation: Simulation) -> None:
        time, had_a_run = self._time_in_file(simulation), (self.path / RUN).exists()
        # These are made on request, and would be left behind. A folder of the user's own may be called `masks` too.
        requested = (*[MASKS] * any(self.path.glob(f"{MASKS}/man_track*")), *_FILMED)
        if time is None and not had_a_run:
            set_aside(self.path, (*requested, *_REWRITTEN), "files with the names of a run's outputs")
        elif time is None or time > simulation.time:
            set_aside(self.path, (*requested, *_REWRITTEN), "a different run" if time is None else "more of this run")
            self._point_out_other_pictures()
        elif time < simulation.time:
            set_aside(self.path, requested, "pictures of this run that end earlier")

    def _point_out_other_pictures(self) -> None:
        names = [path.name for path in self.path.iterdir() if path.suffix in _PICTURES and "-earlier-" not in path.name]
        if names:
            warnings.warn(f"Left as they are, and not of this run: {', '.join(sorted(names))}.", stacklevel=2)

    def _time_in_file(self, simulation: Simulation) -> float | None:
        """How far the saved run goes, if it is of this simulation's experiment."""
        found = storage.peek(self.path / RUN)
        return found[1] if found and found[0] == simulation._trajectory.experiment else None
