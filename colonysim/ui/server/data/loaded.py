"""What the Data tab has read: the recording, its measurements, and what the panel and the plots show of them."""

import base64
import tempfile
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

import colonysim
from colonysim.measured.measuring import measure_recording, remarks
from colonysim.measured.recording import TOUCH, ReadingWarning, Recording
from colonysim.measured.sizes import at_sizes
from colonysim.player.curves import Line, colony_lines
from colonysim.quantifiers.shape import Shape
from colonysim.reference import CREDIT, real_curves
from colonysim.runs.exports import for_spreadsheets, safe_csv
from colonysim.support.checks import counted
from colonysim.ui.server.data.form import in_page_words
from colonysim.ui.server.data.measured import MEASURED_COLOUR, MeasuredColony
from colonysim.ui.tabs.outbox import Written

_LISTED_COLONIES, _PLOTTED_COLONIES = 200, 12
NOTHING_LOADED: dict[str, Any] = {
    "data_notes": [],
    "data_warnings": [],
    "data_plot": None,
    "data_colonies": None,
    "can_calibrate": False,
    "can_fit": False,
    "has_measurements": False,
}


@dataclass(frozen=True, eq=False)
class LoadedData:
    """One reading of a visitor's files, or the example. It is made in a worker, and never changes."""

    recording: Recording
    table: pd.DataFrame | None  # a row for each colony and frame
    panel: dict[str, Any]  # the keys of `NOTHING_LOADED`
    is_example: bool = False

    def size_in_bytes(self) -> int:
        """Its tables count twice, as the colony on show is a copy that may be all of them."""
        tables = [each for each in (*vars(self.recording).values(), self.table) if isinstance(each, pd.DataFrame)]
        return 2 * sum(int(table.memory_usage(deep=True).sum()) for table in tables)

    def colony(self, name: str) -> MeasuredColony | None:
        """None if it has no frame that the page can show."""
        cells, table = self.recording.cells, self.table
        if cells is None or table is None:
            return None
        colony = MeasuredColony(_rows_of(cells, name), _rows_of(table, name), self.recording.format)
        return colony if colony.frames else None

    def lines(self, chosen: str | None) -> list[Line]:
        """Of the largest colonies, with the chosen one in bold. `whose` names their numbers beside the model's."""
        if (table := self.table) is None:
            return []
        areas = table.groupby("colony")["area"].max()
        is_still = len(areas) == len(table)  # a point for each colony, and many points can still be told apart
        largest = areas.nlargest(_LISTED_COLONIES if is_still else _PLOTTED_COLONIES).index
        style = {"colour": MEASURED_COLOUR, "whose": "real" if self.is_example else "yours"}
        lines = colony_lines(table[table["colony"].isin(largest)], width=1.2, alpha=0.55, **style)
        lines[0]["label"] = self._legend(len(largest), len(areas))
        return lines + colony_lines(_rows_of(table, chosen), width=2.5, alpha=1, **style)

    def numbers(self, chosen: str | None) -> str:
        """The chosen colony's last frame, in words."""
        if self.table is None or (rows := _rows_of(self.table, chosen)).empty:
            return ""
        last = rows.iloc[-1][list(Shape._fields)].astype(float).round(4)  # as the plots have them
        subject = "Your colony" if len(rows) == 1 else "In its last frame, your colony"
        return (
            f"{subject} has an area of {last['area']:,.0f} µm², aspect ratio {last['aspect_ratio']:.2f}, "
            f"order {last['order']:.2f} and density {last['density']:.2f}."
        )

    def _legend(self, plotted: int, colonies: int) -> str:
        if self.is_example:
            subject = "The colonies to fit"
        elif plotted < colonies:
            subject = f"The {plotted} largest of your {colonies:,} colonies"
        else:
            subject = "Your colony" if colonies == 1 else "Your colonies"
        widths = self.recording.widths
        sizes = {TOUCH: "touching sizes", "1": "sizes as drawn", "": "measured"}.get(widths, f"widths × {widths}")
        return f"{subject}, {sizes}"


def _rows_of(table: pd.DataFrame, colony: str | None) -> pd.DataFrame:
    return table[table["colony"].astype(str) == colony]


def in_base64(write_png: Callable[[Path], None]) -> str:
    with tempfile.TemporaryDirectory(prefix="colonysim-") as folder:
        write_png(Path(folder) / "plot.png")
        return base64.b64encode((Path(folder) / "plot.png").read_bytes()).decode()


def read_files(paths: list[Path], options: dict[str, Any]) -> LoadedData:
    with warnings.catch_warnings(action="ignore", category=ReadingWarning):  # the page shows them
        return _measured(colonysim.read(*paths, **options))


def write_measurements(table: pd.DataFrame, path: Path) -> Written:
    path.write_bytes(for_spreadsheets(safe_csv(table)).encode())
    return Written()


def at_touching_sizes(recording: Recording) -> LoadedData:
    """As a fit measures it."""
    return _measured(at_sizes(recording, TOUCH))


def real_example() -> LoadedData:
    notes = [
        f"The orange curves are seven real E. coli colonies ({CREDIT}), at touching sizes.",
        "Only their curves come with colonysim: the picture is the model.",
    ]
    curves = real_curves(1, touching=True)
    recording = Recording("Table of curves", curves=curves, widths=TOUCH, lengths=TOUCH)
    panel = NOTHING_LOADED | {"data_notes": notes, "can_fit": True, "has_measurements": True}
    return LoadedData(recording, curves, panel, is_example=True)


def _measured(recording: Recording) -> LoadedData:
    from colonysim.measured.overview import overview
    from colonysim.pictures.figure import write_figure

    notes, table, panel = [recording.summary(), *recording.plain_notes], None, dict(NOTHING_LOADED)
    if recording.cells is not None or recording.curves is not None:
        table = measure_recording(recording)
        notes += remarks(recording, table)
    if recording.cells is not None and table is not None:
        sizes = table.groupby("colony")["cells"].max().nlargest(_LISTED_COLONIES)
        panel["data_plot"] = in_base64(lambda path: write_figure(overview(recording, []), path))
        panel["data_colonies"] = [
            [str(name), f"Colony {name}, up to {counted(size, 'cell')}"] for name, size in sizes.items()
        ]
    is_one_frame = recording.cells is not None and recording.cells["frame"].nunique() == 1
    if is_one_frame:
        notes.append("One frame can be measured. Calibrating and fitting need a movie.")
    panel |= {
        "data_notes": [in_page_words(note) for note in notes],
        "data_warnings": [in_page_words(note) for note in recording.warnings],
        "can_calibrate": recording.curves is None and not is_one_frame,
        "can_fit": table is not None and not is_one_frame,
        "has_measurements": table is not None,
    }
    return LoadedData(recording, table, panel)
