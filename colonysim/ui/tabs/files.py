"""Files in both directions, in pieces, so that a large one on a slow line holds nothing else up."""

from pathlib import Path
from typing import Any

from colonysim.engine.state import State
from colonysim.measured.readers.images.names import in_natural_order
from colonysim.pictures.look import usual_speed
from colonysim.player.packets import Packet
from colonysim.player.playback import Playback
from colonysim.runs import storage
from colonysim.runs.old_runs import RECOMPUTED
from colonysim.setup.experiment import Experiment
from colonysim.setup.parameters import Parameters, from_json
from colonysim.setup.scene import CHEMISTRY, GEOMETRY, Scene, scene_from_json
from colonysim.support.json_files import read_json
from colonysim.ui.limits import LIMITS, playable
from colonysim.ui.tabs.data import Data
from colonysim.ui.tabs.outbox import Outbox
from colonysim.ui.tabs.scene_files import with_opened_scene
from colonysim.ui.tabs.uploads import Upload
from colonysim.ui.transport.jobs import Job, Jobs
from colonysim.ui.visitor.actions import action
from colonysim.ui.visitor.kept_events import keeping_events, lost_events_notice
from colonysim.ui.visitor.scene_defaults import first_stop, scene_colour
from colonysim.ui.visitor.tab_content import ClockState, Colony, TabContent
from colonysim.ui.visitor.workspace import Workspace

_MOST_NAMED = 5  # files, in one notice


def _parameters_or_scene(values: Any) -> Parameters | Scene:
    is_scene = isinstance(values, dict) and values.keys() & {"preset", "strains", *GEOMETRY, *CHEMISTRY}
    return scene_from_json(values) if is_scene else from_json(values)


def _is_for_live(path: Path, purpose: str) -> bool:
    return purpose == "run" or path.suffix.lower() in (".json", ".colony")


def _names(paths: list[Path]) -> str:
    more = f" and {len(paths) - _MOST_NAMED:,} more" if len(paths) > _MOST_NAMED else ""
    return ", ".join(path.name for path in paths[:_MOST_NAMED]) + more


class Files:
    """A visitor's uploads as they arrive, and their downloads as they leave."""

    def __init__(self, workspace: Workspace, jobs: Jobs, data: Data) -> None:
        self._workspace, self._jobs, self._data = workspace, jobs, data
        self._upload: Upload | None = None
        self.outbox = Outbox(jobs, workspace.notify)

    @property
    def busy(self) -> bool:
        return self.outbox.busy

    def next_piece(self) -> Packet:
        return self.outbox.next_piece()

    def state(self) -> dict[str, Any]:
        return {"uploading": self._upload is not None, **self.outbox.state()}

    def close(self) -> None:
        self.cancel_upload()
        self.outbox.close()

    @action
    def cancel(self, name: str) -> None:
        """A job, or a download."""
        self._jobs.cancel(name)
        self.outbox.cancel(name)

    @action
    def acknowledge(self, key: str, received: int) -> None:
        """The browser says how many bytes of a download it has."""
        self.outbox.acknowledge(key, received)

    @action
    def cancel_upload(self) -> None:
        if self._upload:
            self._upload.discard()
        self._upload = None

    @action
    def upload_start(self, files: list[tuple[str, int]]) -> None:
        self.cancel_upload()
        self._upload = Upload(files)

    @action
    def upload_piece(self, index: int, encoded: str) -> None:
        upload, self._upload = self._upload, None  # stays None if the piece is refused
        if upload is not None:
            upload.add(index, encoded)
            self._upload = upload

    @action
    def upload_end(self, purpose: str) -> None:
        """Measurements go to Data. A run or a JSON file replaces the Live colony, so it is opened only by itself."""
        upload, self._upload = self._upload, None
        if upload is None or not upload.paths:
            return
        paths = sorted(upload.paths, key=lambda path: in_natural_order(path.name))  # whatever order they were chosen in
        for_live = [path for path in paths if _is_for_live(path, purpose)]
        if len(for_live) < len(paths):
            upload.paths = [path for path in paths if not _is_for_live(path, purpose)]
            self._data.receive(upload)
        elif len(paths) > 1:
            upload.discard()
        else:
            (self._open_json if paths[0].suffix.lower() == ".json" else self._open_run)(upload)
            return
        if for_live:
            self._workspace.notify(f"Not used: {_names(for_live)}. A run, a scene or parameters must be opened alone.")

    def _open_json(self, upload: Upload) -> None:
        """Parameters or a scene, which takes the place of that in Live."""
        try:
            opened = read_json(upload.paths[0], "parameter file or scene", _parameters_or_scene)
        finally:
            upload.discard()
        live = self._workspace.live
        if isinstance(opened, Scene):
            experiment = with_opened_scene(live.content.experiment, live.moment.time, opened)
        else:
            experiment = keeping_events(live.content.experiment, parameters=opened, changes=())
            if notice := lost_events_notice([live.content.experiment], [experiment]):
                self._workspace.notify(notice)
        self._show(experiment, ClockState(speed=live.moment.speed))

    def _show(self, experiment: Experiment, moment: ClockState, near: list[Playback] | None = None) -> None:
        is_new = self._workspace.tab != "live" or experiment.scene != self._workspace.live.content.experiment.scene
        self._workspace.to_live(
            TabContent((Colony.like_a_preset(playable(experiment)),), stop_cells=first_stop(experiment.scene)),
            moment,
            near,
        )
        if is_new:
            self._workspace.live.move(speed=usual_speed(experiment.scene))
            self._workspace.restyle(colour=scene_colour(experiment.scene), chemical=None)

    def _open_run(self, upload: Upload) -> None:
        def show(playback: Playback, state: State) -> None:
            moment = ClockState(state.time, playing=False, speed=self._workspace.live.moment.speed)
            self._show(playback.experiment, moment, [playback])
            self._workspace.older_run = playback if playback.older_until > 0 else None
            if self._workspace.older_run:
                self._workspace.notify(RECOMPUTED)

        def work(job: Job) -> None:
            try:
                trajectory, state = job.call(storage.load, upload.paths[0], LIMITS.cells)
            finally:
                upload.discard()
            playback = Playback(trajectory, self._workspace.registry.new_lock())
            size = sum(frame.size_in_bytes() for frame in trajectory.frames)
            job.keep(playback.stored_frames, size)  # they are never thinned
            job.then(lambda: show(playback, state))

        self._jobs.start("run", "Opening the run", work)
