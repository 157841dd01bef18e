"""Files in both directions, in pieces, so that a large one on a slow line holds nothing else up."""

from collections import deque
from typing import Any

import numpy as np

from colonysim.engine.state import State
from colonysim.engine.trajectory import Trajectory
from colonysim.pictures.look import usual_speed
from colonysim.player.packets import Packet
from colonysim.player.reel import Reel
from colonysim.runs import storage
from colonysim.setup.experiment import Experiment
from colonysim.setup.parameters import Parameters, from_json
from colonysim.setup.scene import CHEMISTRY, GEOMETRY, Scene, scene_from_json
from colonysim.support.files import read_json
from colonysim.ui.limits import LIMITS, playable
from colonysim.ui.tabs.data import Data
from colonysim.ui.tabs.uploads import Upload
from colonysim.ui.transport.jobs import Job, Jobs
from colonysim.ui.visitor.actions import action
from colonysim.ui.visitor.desk import Desk
from colonysim.ui.visitor.setup import Colony, Moment, Setup
from colonysim.ui.visitor.showings import first_stop, scene_colour

_PIECE_BYTES = 128 * 1024


def _parameters_or_scene(values: Any) -> Parameters | Scene:
    is_scene = isinstance(values, dict) and values.keys() & {"preset", "strains", *GEOMETRY, *CHEMISTRY}
    return scene_from_json(values) if is_scene else from_json(values)


class Files:
    def __init__(self, desk: Desk, jobs: Jobs, data: Data) -> None:
        self._desk, self._jobs, self._data = desk, jobs, data
        self._upload: Upload | None = None
        self._outgoing: deque[Packet] = deque()

    @property
    def busy(self) -> bool:
        return bool(self._outgoing)

    def next_piece(self) -> Packet:
        return {"file": self._outgoing.popleft()} if self._outgoing else {}

    def state(self) -> dict[str, Any]:
        return {"uploading": self._upload is not None}

    def close(self) -> None:
        if self._upload:
            self._upload.discard()
        self._upload = None

    @action
    def cancel(self, name: str) -> None:
        self._jobs.cancel(name)

    @action
    def upload_start(self, files: list[tuple[str, int]]) -> None:
        self.close()
        self._upload = Upload(files)

    @action
    def upload_piece(self, index: int, encoded: str) -> None:
        upload, self._upload = self._upload, None  # stays None if the piece is refused
        if upload is not None:
            upload.add(index, encoded)
            self._upload = upload

    @action
    def upload_end(self, purpose: str) -> None:
        upload, self._upload = self._upload, None
        if upload is None:
            return
        suffix = upload.paths[0].suffix.lower()
        if suffix == ".json":
            self._open_json(upload)
        elif suffix == ".colony" or purpose == "run":
            self._open_run(upload)
        else:
            self._data.receive(upload)

    def send(self, name: str, content: bytes) -> None:
        for start in range(0, max(len(content), 1), _PIECE_BYTES):
            piece = np.frombuffer(content[start : start + _PIECE_BYTES], "u1")
            self._outgoing.append({"name": name, "size": len(content), "start": start, "bytes": piece})

    def _open_json(self, upload: Upload) -> None:
        """Parameters or a scene, which takes the place of that in Live."""
        try:
            opened = read_json(upload.paths[0], "parameter file or scene", _parameters_or_scene)
        finally:
            upload.discard()
        live = self._desk.live
        if isinstance(opened, Scene):
            experiment = live.setup.experiment.as_lone_colony().regrown(live.moment.time).replace(scene=opened)
        else:
            experiment = live.setup.experiment.replace(parameters=opened, changes=(), events=())
        self._show(experiment, Moment(speed=live.moment.speed))

    def _show(self, experiment: Experiment, moment: Moment, near: list[Reel] | None = None) -> None:
        is_new = experiment.scene != self._desk.live.setup.experiment.scene
        self._desk.to_live(
            Setup((Colony.like_a_preset(playable(experiment)),), stop_cells=first_stop(experiment.scene)), moment, near
        )
        if is_new:
            self._desk.live.move(speed=usual_speed(experiment.scene))
            self._desk.restyle(colour=scene_colour(experiment.scene), chemical=None)

    def _open_run(self, upload: Upload) -> None:
        def show(trajectory: Trajectory, state: State) -> None:
            moment = Moment(state.time, playing=False, speed=self._desk.live.moment.speed)
            self._show(trajectory.experiment, moment, [Reel(trajectory)])

        def work(job: Job) -> None:
            try:
                trajectory, state = job.call(storage.load, upload.paths[0], LIMITS.cells)
            finally:
                upload.discard()
            job.then(lambda: show(trajectory, state))

        self._jobs.start("run", "Opening the run", work)
