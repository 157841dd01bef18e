"""The state that the browser shows, read off a visitor's colonies."""

from time import monotonic
from typing import Any

from colonysim.parameters import PRESETS, QUANTITIES, SLIDERS, describe, json_number
from colonysim.pictures.colours import SERIES
from colonysim.ui import curves
from colonysim.ui.data import MEASURED_COLOUR, Data
from colonysim.ui.explore import Map
from colonysim.ui.link import Look
from colonysim.ui.player import Player
from colonysim.ui.stage import Pane, Stage, legend

# The plots cost both ends more than the colony does.
_CURVES_EVERY, _FRAMES_WITHOUT_CURVES = 0.25, 4


class Screen:
    """Remembers what the browser has, so that only changes travel."""

    def __init__(self) -> None:
        self.sent: dict[str, Any] = {}
        self._cells = b""
        self._curves_due, self._frames_to_skip = 0.0, 0

    def changes(self, state: dict[str, Any]) -> dict[str, Any]:
        changed = {key: value for key, value in state.items() if key not in self.sent or self.sent[key] != value}
        self.sent |= changed
        return changed

    def picture(
        self, player: Player, look: Look, stage: Stage, data: Data, urgent: bool
    ) -> tuple[bytes, dict[str, Any]]:
        """The cells, unless they are unchanged, and what goes with them."""
        state = {}
        self._frames_to_skip -= 1
        if urgent or not player.playing or (self._frames_to_skip < 0 and monotonic() > self._curves_due):
            self._curves_due, self._frames_to_skip = monotonic() + _CURVES_EVERY, _FRAMES_WITHOUT_CURVES
            state = curves.live(player) | {"ghosts": curves.ghost_lines(player), "legend": legend(look)}
        detailed = look.colour in ("pressure", "pole_age") or look.poles or stage.pointer is not None
        differing = [name for name in SLIDERS if len({run.sliders()[name] for run in player.runs}) > 1]
        panes, labels = [], []
        for run, colour in zip(player.runs, SERIES, strict=False):
            table = run.observer.table(run.state) if detailed else run.observer.shapes(run.state)
            panes.append(Pane(table, run.trajectory.lineage.lives))
            d2 = curves.d2_text(run.observer.d2(run.state.time))
            labels.append(
                {
                    "text": describe({name: run.sliders()[name] for name in differing or SLIDERS}),
                    "more": f"d2 = {d2}" * (d2 != curves.UNKNOWN),
                    "colour": colour,
                }
            )
        if look.tab == "data" and (measured := data.pane(float(table["length"] @ table["width"]))):
            panes.append(measured[0])
            labels = [
                labels[0] | {"text": f"Model · {labels[0]['text']}"},
                {"text": measured[1], "colour": MEASURED_COLOUR},
            ]
        cells, drawing = stage.draw(panes, look, player.playing)
        news, self._cells = b"" if cells == self._cells else cells, cells
        return news, state | drawing | {"panes": labels if len(labels) > 1 else [], "inspect": stage.inspect()}


def controls(player: Player, look: Look, grid: Map) -> dict[str, Any]:
    run = player.run
    count, sliders, initial = len(run.state.cells), run.sliders(), run.trajectory.parameters
    cases = [number for number, case in enumerate(PRESETS[player.preset].cases, 1) if case == tuple(sliders.values())]
    values = {name: getattr(initial, name) for name in QUANTITIES} | sliders
    own_growth = any(values[name] != value for name, value in PRESETS[player.preset].values.items())
    values = {name: json_number(value) for name, value in values.items()} | vars(look)
    values |= {
        "preset": "" if own_growth else player.preset,
        "case": cases[0] if cases else "",
        "seed": str(player.seed),
    }
    values |= {"speed": player.speed, "across": grid.across, "up": grid.up, "colonies": len(player.runs)}
    return {
        "values": values,
        "playing": player.playing,
        "regrowing": player.regrowing,
        "time": player.time,
        "end": player.stop_time,
        "status": f"{run.state.time:.0f} min · {count:,} cell{'s' * (count > 1)}",
        "selected": player.selected,
        "comparing": len(player.runs) > 1,
        "keep_growing": player.finished and player.can_grow,
        "warning": player.warning
        or (f"{count:,} cells is this server's limit." if player.finished and not player.can_grow else ""),
        "real": curves.real_lines(player.preset),
        "real_name": "E. coli" if PRESETS[player.preset].real_dataset == 1 else "Pseudomonas",
    }
