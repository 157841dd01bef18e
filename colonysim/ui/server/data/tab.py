"""The Data tab: a visitor's own colonies, read, shown, calibrated and fitted."""

from collections.abc import Callable
from functools import partial
from typing import Any

from colonysim.measured.recording import TOUCH, NeedsOption, Recording
from colonysim.player.curves import Line, real_colonies
from colonysim.setup.parameters import PRESETS, SLIDERS, Parameters
from colonysim.studies.distance import cell_area
from colonysim.support.checks import counted
from colonysim.ui.limits import LIMITS
from colonysim.ui.server.data.form import DataForm, in_page_words
from colonysim.ui.server.data.loaded import (
    NOTHING_LOADED,
    LoadedData,
    at_touching_sizes,
    read_files,
    real_example,
    write_measurements,
)
from colonysim.ui.server.data.measured import MeasuredColony, MeasuredPane, average_at_touching_sizes
from colonysim.ui.server.data.results import DataResults, Result, calibration_of
from colonysim.ui.server.jobs import InThread, JobThread
from colonysim.ui.tabs.data_tab import DataTab
from colonysim.ui.tabs.outbox import Outbox
from colonysim.ui.tabs.uploads import Upload
from colonysim.ui.visitor.actions import action
from colonysim.ui.visitor.jobs import Job, Jobs
from colonysim.ui.visitor.tab_content import Colony
from colonysim.ui.visitor.tab_state import TabState
from colonysim.ui.visitor.workspace import Workspace

_MOST_AVERAGES = 20
_WORK = {"read": "reading of your files", "calibration": "calibration", "fit": "fit"}  # by job


class Data(DataTab):
    """The server's Data tab.

    What is loaded stays until other files have been read whole, and its results stay as long.
    Undo may replace the tab's model at any time, so all that is said of the model is worked out from the present one.
    """

    def __init__(self, workspace: Workspace, jobs: Jobs, outbox: Outbox) -> None:
        self._workspace, self._jobs, self._outbox = workspace, jobs, outbox
        workspace.on_entering["data"] = workspace.host.expect_job
        self._loaded: LoadedData | None = None
        self._loaded_form: DataForm | None = None  # the example has none
        self._form: DataForm | None = None  # of the files that are being read, or else of those that are loaded
        self._error = ""
        self._results = DataResults()
        self._chosen: str | None = None  # the name of the measured colony on show
        self._colony: MeasuredColony | None = None
        self._lines: list[Line] = []
        self._numbers = ""
        self._averages: list[tuple[Parameters, Line]] = []  # of models, measured at touching sizes

    def state(self) -> dict[str, Any]:
        state = (self._loaded.panel if self._loaded else NOTHING_LOADED) | {
            "data_error": self._error,
            "data_form": self._form and self._form.state(),
            "is_unread": self._is_unread(),
            "data_colony": self._chosen,
            "data_numbers": self._numbers,
            "data_to_lose": self._to_lose(),
            "measured": [],
        }
        if self._workspace.tab_name != "data":
            return state
        content = self._workspace.tab.content
        state |= self._results.state(content.experiment, self._options) | {"measured": self._lines}
        if self._loaded and self._loaded.recording.widths == TOUCH:  # so must all be that it is compared with
            state["real"] = real_colonies(PRESETS[content.colony.preset].real_dataset, touching=True)
            if not content.experiment.changes:
                state["measured"] = [*self._lines, *self._average_of(content.experiment.parameters)]
        return state

    def receive(self, upload: Upload) -> None:
        self._use_form(DataForm(upload))
        self.read({})

    def close(self) -> None:
        self._use_form(None)
        if self._loaded_form:
            self._loaded_form.upload.discard()

    def panes(self) -> list[MeasuredPane]:
        if self._workspace.tab_name == "data" and self._colony:
            return [MeasuredPane(self._colony, self._workspace.tab.playback)]
        return []

    @action
    def save_result(self, name: str) -> None:
        """The measurements, or the parameters that this tab's model has at the moment on screen."""
        table = self._require().table
        if name == "measurements.csv" and table is not None:
            self._outbox.make(name, partial(write_measurements, table))
        else:
            tab = self._own_tab()
            parameters = tab.content.experiment.parameters_at(tab.moment.time)
            self._outbox.add("parameters.json", self._results.parameter_file(parameters))

    @action
    def read(self, values: dict[str, str]) -> None:
        """Read the uploaded files with the options that the visitor has filled in so far, if those are new."""
        if (form := self._form) is None:
            return
        self._jobs.cancel("read")
        form.values, self._error = values, ""
        if form.is_read:
            return
        read = partial(read_files, options=form.reading_arguments())
        on_result = self._ending("read", partial(self._load, form=form))
        on_error = self._ending("read", partial(self._refuse, form=form))
        job = Job("Reading and measuring", read, [form.upload.paths], on_result, on_error, prepare=self._kept)
        self._jobs.start("read", job)

    @action
    def cancel_reading(self) -> None:
        """Give up the files or options that have not been read, and return to what is loaded."""
        self._jobs.cancel("read")
        self._error = ""
        self._use_form(self._loaded_form)
        if self._form:
            self._form.revert()

    @action
    def example(self) -> None:
        self._jobs.cancel("read")
        self._load(real_example(), None)

    @action
    def choose(self, label: str) -> None:
        """Play this colony beside the simulation, from the start."""
        if self._require().recording.cells is not None:
            self._choose(label)
            self._replay()

    @action
    def calibrate(self) -> None:
        recording, options = self._require_unmixed("calibrate").recording, self._options
        arguments = self._loaded_form.calibration_arguments() if self._loaded_form else {}
        calibrate = partial(calibration_of, arguments=arguments, options=options)
        self._start("calibration", Job("Calibrating", calibrate, [recording], self._ending("calibration", self._adopt)))

    @action
    def fit(self, held: list[str]) -> None:
        """The `held` sliders stay where they stand."""
        if "fit" in self._jobs.running:
            raise ValueError("A fit is running. Wait for it, or cancel it.")
        loaded, tab, form = self._require_unmixed("fit"), self._own_tab(), self._loaded_form
        base = Parameters.preset("ecoli_cohesive", Y=Parameters().Y) if loaded.is_example else None
        sliders = tab.content.experiment.sliders(tab.moment.time)
        fixed = {name: sliders[name] for name in (*SLIDERS, "cohesion") if name in held}
        resizes = loaded.recording.cells is not None and loaded.recording.widths != TOUCH
        options = self._options | {"touch": "on"} if resizes else self._options

        def fit(recording: Recording, thread: JobThread) -> tuple[Result, LoadedData | None]:
            from colonysim.studies.fitting import prepare, solve

            problem = thread.call(prepare, recording, base, None, fixed)
            resized = self._kept(thread.call(at_touching_sizes, recording)) if resizes else None
            found = solve(problem, LIMITS.fit_runs, thread.pool, thread.progress)
            return Result.of(found.to_dict(), found.summary(), options), resized

        def adopt(fitted: tuple[Result, LoadedData | None]) -> None:
            result, resized = fitted
            if resized and form and self._loaded is loaded and form.is_read:  # the plots show what was fitted
                form.tick_touch()
                self._show(resized)
            self._adopt(result)

        self._start("fit", Job("Fitting the model", InThread(fit), [loaded.recording], self._ending("fit", adopt)))

    @action
    def use_result(self, number: int) -> None:
        """Show this calibration or fit, and give it to the model."""
        self._replay(self._results.show(number))
        self._measure_the_model()

    @property
    def _options(self) -> dict[str, str]:
        """Those with which the data on show was read."""
        return self._loaded_form.options_as_read if self._loaded_form else {}

    def _is_unread(self) -> bool:
        """Whether the form waits for the visitor: it has new files, or options whose reading failed or was stopped."""
        if self._form is None or self._form.is_read:
            return False
        return self._form is not self._loaded_form or "read" not in self._jobs.running

    def _to_lose(self) -> list[str]:
        """What would go if other data were loaded, or the page were left."""
        things = [self._loaded_form.name] if self._loaded_form else []
        if self._form and self._form is not self._loaded_form and "read" in self._jobs.running:
            things.append(f"{self._form.name}, which is being read")
        if self._results:
            things.append(f"{counted(len(self._results), 'result')} of calibrating or fitting")
        return things + [f"the {name} that is running" for name in ("calibration", "fit") if name in self._jobs.running]

    def _require(self) -> LoadedData:
        if self._loaded is None:
            raise ValueError("No data is loaded. Click Open your files.")
        return self._loaded

    def _require_unmixed(self, purpose: str) -> LoadedData:
        try:
            self._require().recording.check_unmixed(purpose)
        except NeedsOption as error:
            raise ValueError(in_page_words(str(error))) from None
        return self._require()

    def _start(self, name: str, job: Job) -> None:
        """What the visitor asks for goes before the model's average, which they did not ask for."""
        if len(self._jobs.running) >= LIMITS.jobs:
            self._jobs.cancel("alike")
        self._jobs.start(name, job)

    def _kept(self, loaded: LoadedData) -> LoadedData:
        """Counted in the server's memory, or refused."""
        self._workspace.host.budget.keep(loaded, loaded.size_in_bytes())
        return loaded

    def _adopt(self, result: Result) -> None:
        self.use_result(self._results.add(result))

    def _ending(self, name: str, last_step: Callable[[Any], None]) -> Callable[[int, Any], None]:
        """Takes the outcome of this job, and tells a visitor who has gone to another tab."""

        def end(_: int, outcome: Any) -> None:
            last_step(outcome)
            if self._workspace.tab_name != "data":
                self._workspace.amends_step = True  # a step that the visitor cannot see would cost them their Forward
                self._workspace.notify(f"The {_WORK[name]} has ended: see the Data tab.")

        return end

    def _use_form(self, form: DataForm | None) -> None:
        """Files that were never read whole go with their form."""
        if self._form is not None and self._form not in (form, self._loaded_form):
            self._form.upload.discard()
        self._form = form

    def _refuse(self, error: Exception, form: DataForm) -> None:
        if not isinstance(error, ValueError):
            raise error
        self._error = in_page_words(str(error))
        if self._loaded is not None:
            self._error += " The data from before is still loaded."
        if isinstance(error, NeedsOption):
            form.ask(error)
        elif not form.values:  # no option can mend these files
            self._use_form(self._loaded_form)

    def _load(self, loaded: LoadedData, form: DataForm | None) -> None:
        if form is None or form is not self._loaded_form:  # other data, and not the same files read again
            self._jobs.cancel("calibration")
            self._jobs.cancel("fit")
            self._use_form(form)
            if self._loaded_form:
                self._loaded_form.upload.discard()
            self._loaded_form, self._results, self._chosen = form, DataResults(), None
        if form:
            form.accept(loaded.recording)
        self._error = ""
        self._show(loaded)
        if loaded.recording.cells is not None:
            self._replay()
        self._measure_the_model()

    def _show(self, loaded: LoadedData) -> None:
        self._loaded = loaded
        names = [name for name, _ in loaded.panel["data_colonies"] or ()]
        self._choose(self._chosen if self._chosen in names else next(iter(names), None))

    def _choose(self, name: str | None) -> None:
        loaded = self._require()
        self._chosen, self._colony = name, None if name is None else loaded.colony(name)
        self._lines, self._numbers = loaded.lines(name), loaded.numbers(name)

    def _average_of(self, parameters: Parameters) -> list[Line]:
        return [line for known, line in self._averages if known == parameters]

    def _measure_the_model(self) -> None:
        """The rules need a whole movie, so the curve of the colony that is playing cannot follow them."""
        self._jobs.cancel("alike")
        if self._require().recording.widths != TOUCH or len(self._jobs.running) >= LIMITS.jobs:
            return
        parameters = self._own_tab().content.experiment.parameters

        def keep(_: int, average: Line) -> None:
            self._averages = [*self._averages, (parameters, average)][-_MOST_AVERAGES:]

        if not self._average_of(parameters):
            self._jobs.start("alike", Job("Measuring the model alike", average_at_touching_sizes, [parameters], keep))

    def _own_tab(self) -> TabState:
        """A job may end while the visitor is on another tab, or after Reset all."""
        workspace = self._workspace
        if "data" not in workspace.tabs:
            workspace.put("data", workspace.live.content.alone(), workspace.live.moment)
        return workspace.tabs["data"]

    def _replay(self, result: Result | None = None) -> None:
        """Play this tab's colony from its first cell."""
        tab = self._own_tab()
        content = tab.regrown().alone().replace(earlier_runs=tab.content.earlier_runs)
        if result is not None and (experiment := result.applied_to(content.experiment)) != tab.content.experiment:
            content = tab.with_earlier_run(content.replace(colonies=(Colony.like_a_preset(experiment),)))
        if self._colony is not None:  # long enough to cover as much as the measured colony does
            cells = int(1.3 * self._colony.covered[-1] / cell_area(content.experiment.parameters)) + 3
            content = content.replace(stop_cells=min(cells, LIMITS.cells))
        # If only the measured colony is another, that is in no step.
        if content.colonies == tab.content.colonies:
            self._workspace.amends_step = True
        tab.start(content)
        tab.move(playing=True)
