"""A run's history and tracks, taken down as it goes, so that no frame that is thinned out must be computed again."""

import math
import os
import zlib
from collections.abc import Callable, Iterator
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import BinaryIO

from colonysim.engine.state import State
from colonysim.engine.trajectory import Cursor
from colonysim.runs.exports import cells_header, cells_rows
from colonysim.runs.observer import Observer
from colonysim.runs.table_notes import Mark, TableNotes, blocks
from colonysim.support.files import naming, put_in_place, replacing
from colonysim.support.partial_files import partial_path


class GrowingTracks:
    """`tracks.csv` under a hidden name. Only the bytes up to its `mark` count, so Ctrl-C may come at any moment."""

    def __init__(self, folder: Path) -> None:
        with ExitStack() as stack:
            self._path = stack.enter_context(partial_path(folder, ".csv"))
            self._file = stack.enter_context(self._path.open("wb+"))
            self._stack = stack.pop_all()
        self.mark = Mark(frames=0, size=0, checksum=0)

    def start_from(self, earlier: BinaryIO, mark: Mark) -> None:
        with earlier:  # closed at once, as Windows could not rename it otherwise
            self._file.writelines(blocks(earlier, mark.size))
        self._file.flush()
        self.mark = mark

    def add(self, observer: Observer, state: State) -> None:
        frames, size, checksum = self.mark
        text = cells_rows(observer, state) if frames else cells_header(observer, state) + cells_rows(observer, state)
        data = text.encode()
        self._file.seek(size)
        self._file.write(data)
        self._file.flush()
        self.mark = Mark(frames + 1, size + len(data), zlib.crc32(data, checksum))

    def sync(self) -> None:
        """So that little is left for the disk to do when the run is told to stop."""
        os.fsync(self._file.fileno())

    def finish(self, observer: Observer, state: State, path: Path) -> None:
        """End the table with this state, and give it its name."""
        with naming(path):
            self.add(observer, state)
            if self._path.parent == path.parent and self._path.exists():
                self._file.truncate()
                self._file.close()
                put_in_place(self._path, path)
            else:  # the run has had to leave its folder, perhaps for another disk
                with replacing(path) as temporary, temporary.open("wb") as copy:
                    copy.writelines(blocks(self._file, self.mark.size))

    def discard(self) -> None:
        with suppress(OSError):  # closing writes out the buffer, for which there may be no room
            self._stack.close()


class Recorder:
    """Follows a run. A failure to write the tracks costs only them, and is told to `on_loss`."""

    def __init__(
        self, observer: Observer, notes: TableNotes, is_resumed: bool, on_loss: Callable[[OSError], None]
    ) -> None:
        self.tracks: GrowingTracks | None = None
        self.has_caught_up = not is_resumed  # with the frames from before the start
        self._observer, self._earlier_marks, self._on_loss = observer, notes.marks, on_loss
        self._frames = 0  # how many have been taken down
        observer.living_rows.update((row[0], row) for row in notes.history)

    def start_tracks(self, folder: Path, earlier: tuple[BinaryIO, Mark] | None) -> None:
        try:
            self.tracks = GrowingTracks(folder)
            if earlier:
                self.tracks.start_from(*earlier)
        except OSError as error:
            self.give_up_tracks(error)

    def catch_up(self, state: State, progress: Callable[[int, int], None]) -> None:
        """Compute again those earlier frames that the tables lack."""
        for done, total in self._take_down(state):
            progress(done, total)
        self._observer.history(state)  # measures the kept frames, for which a stop should not have to wait
        self.has_caught_up = True

    def follow(self, state: State) -> None:
        """Call it with every state of the run, while the frames just before that are sure to be kept."""
        for _ in self._take_down(state):
            pass

    def notes(self, state: State) -> TableNotes:
        """To be saved with the run in this state."""
        known = self._observer.living_rows
        rows = [known[time] for time in self._observer.living_times(state.time) if time in known]
        return TableNotes(rows, [self.tracks.mark, *self._earlier_marks] if self.tracks else self._earlier_marks)

    def sync(self) -> None:
        try:
            if self.tracks:
                self.tracks.sync()
        except OSError as error:
            self.give_up_tracks(error)

    def give_up_tracks(self, error: OSError) -> None:
        self.close()
        self._on_loss(error)

    def close(self) -> None:
        tracks, self.tracks = self.tracks, None
        if tracks:
            tracks.discard()

    def _take_down(self, state: State) -> Iterator[tuple[int, int]]:
        """The frames before this state, which itself ends each table. It yields how many are done, and of how many."""
        observer, trajectory, cursor = self._observer, self._observer.trajectory, Cursor()
        count = math.ceil(state.time / trajectory.spacing)
        if count == self._frames:
            return
        for_history = set(observer.living_times(state.time)) - observer.living_rows.keys()
        for number in range(self._frames, count):
            time = number * trajectory.spacing
            if time in for_history:
                observer.living_rows[time] = observer.row(trajectory.at(time, cursor=cursor))
                yield number + 1, count
            if self.tracks and self.tracks.mark.frames == number:
                try:
                    self.tracks.add(observer, trajectory.at(time, cursor=cursor))
                except OSError as error:
                    self.give_up_tracks(error)
                yield number + 1, count
        self._frames = count
