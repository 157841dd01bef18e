"""What trackers get wrong: false splits, which can be mended, and tracks that end without a division."""

from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.optimize import linear_sum_assignment

from colonysim.measured.graphs import components
from colonysim.measured.recording import fields_of

_REGAINED = 0.6  # of a lost piece's length; growth adds less than that from one frame to the next
_ALIKE = 0.25  # how much a cell's length may differ from that of its two pieces a frame earlier
_ROUNDS = 4  # a piece may be split again
_A_COLONY = 3  # if so many cells of one end together, its filming has ended
_MOST_AT_ONCE = 1000  # splits that are undone in one frame, in one round
_SLIM = 2.0  # cell lengths: a picture narrower than that is one channel, and its sides are walls


class Losses(NamedTuple):
    """How many of a recording's tracks end without a division, and where."""

    share: float  # of the tracks that end before the movie does, those that end without a daughter
    are_at_edge: bool | None  # of the picture; None without places
    are_broken: bool  # whether new tracks begin about as often, so that the cells are still there


def with_steps(cells: pd.DataFrame) -> pd.DataFrame:
    """Adds `place`, a field's number; `step`, which counts its frames; and `is_final`, where the filming ends."""
    cells = cells.assign(place=pd.factorize(fields_of(cells))[0])
    steps = cells.groupby("place")["frame"].rank(method="dense").astype(int)
    is_last = steps == steps.groupby(cells["colony"]).transform("max")
    is_grown = cells.groupby(["colony", "frame"])["cell"].transform("size") >= _A_COLONY
    ends_the_movie = steps == steps.groupby(cells["place"]).transform("max")
    return cells.assign(step=steps, is_final=(is_last & is_grown) | ends_the_movie)


def _tracks(cells: pd.DataFrame) -> pd.DataFrame:
    """A row for each cell. A cell's detections must be in order of time."""
    by_cell, measures = cells.groupby("cell"), [name for name in ("step", "length", "x", "y") if name in cells]
    first, last = by_cell[measures].first().add_prefix("first_"), by_cell[measures].last().add_prefix("last_")
    tracks = by_cell[["parent", "place"]].first().join([first, last])
    is_lost = ~tracks.index.isin(tracks["parent"]) & ~by_cell["is_final"].last() & ~by_cell["at_edge"].last()
    return tracks.assign(is_lost=is_lost).reset_index()


def without_false_splits(cells: pd.DataFrame) -> tuple[pd.DataFrame, int]:
    """The cells with their pieces joined, and how many splits that undid. Angles are not mended.

    A segmenter may cut a cell in two for a few frames, which a tracker takes for a division or for a new cell. It shows
    afterwards, when the whole cell is back: as one piece, which jumps in length as the other ends, or as a new track.
    """
    count = 0
    for _ in range(_ROUNDS):
        stepped = with_steps(cells)
        tracks, lengths = _tracks(stepped), stepped.set_index(["cell", "step"])["length"]
        mothers = pd.concat([_regained_by_a_sister(tracks, lengths), _continued_by_a_stranger(tracks)])
        mothers = _cut_off_and_regained(tracks, stepped, lengths) if mothers.empty else mothers
        if mothers.empty:
            break
        cells, count = _joined(cells, mothers[~mothers.index.duplicated()]), count + mothers.nunique()
    return cells, count


def _at(lengths: pd.Series, cells: pd.Series, steps: pd.Series) -> np.ndarray:
    return lengths.reindex(pd.MultiIndex.from_arrays([cells, steps])).to_numpy()


def _regained_by_a_sister(tracks: pd.DataFrame, lengths: pd.Series) -> pd.Series:
    """By cell, the mother that it is a piece of."""
    twins = tracks[(tracks["parent"] >= 0) & (tracks.groupby("parent")["cell"].transform("size") == 2)]
    lost = twins.assign(sister=twins.groupby("parent")["cell"].transform("sum") - twins["cell"])[twins["is_lost"]]
    sisters, steps = lost["sister"], lost["last_step"]
    as_newborns = tracks.groupby(["parent", "first_step"])["first_length"].sum()
    after = np.fmax(_at(lengths, sisters, steps + 1), _at(as_newborns, sisters, steps + 1))
    false = lost[after - _at(lengths, sisters, steps) > _REGAINED * lost["last_length"]]
    return pd.concat([false.set_index(name)["parent"] for name in ("cell", "sister")])


def _continued_by_a_stranger(tracks: pd.DataFrame) -> pd.Series:
    """By cell, the mother that it is a piece of, or goes on from."""
    lost = tracks[tracks["is_lost"] & (tracks["parent"] >= 0)]
    middles = {name: (f"last_{name}", "mean") for name in ("x", "y") if f"last_{name}" in tracks}
    pairs = lost.groupby(["place", "parent", "last_step"], as_index=False).agg(
        pieces=("cell", "size"), length=("last_length", "sum"), **middles
    )
    gaps = pairs.assign(owner=pairs["parent"], step=pairs["last_step"] + 1, reach=pairs["length"] / 2)
    is_third = tracks.groupby("parent")["cell"].transform("size") == 3  # a mother that got her own id back
    heirs = _owners(gaps[gaps["pieces"] == 2], tracks[(tracks["parent"] < 0) | is_third])
    return pd.concat([heirs, lost[lost["parent"].isin(heirs)].set_index("cell")["parent"]])


def _cut_off_and_regained(tracks: pd.DataFrame, cells: pd.DataFrame, lengths: pd.Series) -> pd.Series:
    """By cell without relatives, the one that was shorter by its length for as long as it lasted."""
    loss = cells.groupby("cell")["length"].shift() - cells["length"]
    gaps = cells.assign(owner=cells["cell"], length=loss, reach=loss + cells["length"])[loss > _ALIKE * cells["length"]]
    loners = tracks[tracks["is_lost"] & (tracks["parent"] < 0)]
    hosts = _owners(gaps, loners, unlike=2 * _ALIKE)  # growth hides part of the loss
    pieces = loners.set_index("cell").loc[hosts.index]
    gain = _at(lengths, hosts, pieces["last_step"] + 1) - _at(lengths, hosts, pieces["last_step"])
    return hosts[gain > _REGAINED * pieces["last_length"].to_numpy()]


def _owners(gaps: pd.DataFrame, tracks: pd.DataFrame, unlike: float = _ALIKE) -> pd.Series:
    """By cell, the `owner` of the gap that its track begins in: at that `step`, of that `length`, within `reach`."""
    starts, owners = tracks.groupby(["place", "first_step"]).indices, {}
    for when, at_once in gaps.groupby(["place", "step"]):
        if when not in starts:
            continue
        gap = {name: column.to_numpy()[:_MOST_AT_ONCE, None] for name, column in at_once.items()}
        new = {name: column.to_numpy()[:_MOST_AT_ONCE] for name, column in tracks.iloc[starts[when]].items()}
        misfit = np.log(new["first_length"] / gap["length"]) ** 2
        fits = (misfit < unlike**2) & ((new["parent"] < 0) | (new["parent"] == gap["owner"]))
        if "x" in gap:
            fits &= np.hypot(new["first_x"] - gap["x"], new["first_y"] - gap["y"]) < gap["reach"]
        for row, column in zip(*linear_sum_assignment(np.where(fits, misfit, 1)), strict=True):
            if fits[row, column]:
                owners[new["cell"][column]] = gap["owner"][row, 0]
    return pd.Series(list(owners.values()), np.array(list(owners), np.int64), np.int64)


def _joined(cells: pd.DataFrame, mothers: pd.Series) -> pd.DataFrame:
    whole = np.arange(cells["cell"].max() + 1)
    whole[mothers.index.to_numpy(int)] = mothers
    while (whole[whole] != whole).any():  # a mother came before her pieces, so this ends
        whole = whole[whole]
    of_whole = cells.groupby("cell")[["parent", "colony"]].first().loc[whole[cells["cell"]]]
    parents = np.where(of_whole["parent"] >= 0, whole[of_whole["parent"]], -1)
    cells = cells.assign(cell=whole[cells["cell"]], parent=parents)
    if "angle" not in cells:  # a lineage's colonies may be mere families, and these are one now
        kin = components(cells["colony"].max() + 1, cells["colony"].to_numpy(), of_whole["colony"].to_numpy())
        cells["colony"] = kin[cells["colony"]]
    by_detection = cells.groupby(["cell", "frame"])
    joined = {"length": by_detection["length"].transform("sum"), "at_edge": by_detection["at_edge"].transform("any")}
    joined |= {name: by_detection[name].transform("mean") for name in ("x", "y") if name in cells}
    return cells.assign(**joined).drop_duplicates(["cell", "frame"])


def losses(cells: pd.DataFrame) -> Losses:
    """`cells` is `with_steps`."""
    ended = cells[~cells.duplicated("cell", keep="last") & ~cells["is_final"]]
    lost = ended[~ended["cell"].isin(cells["parent"])]
    begun = cells.drop_duplicates("cell").query("parent < 0 and step > 1")
    share, are_broken = len(lost) / max(len(ended), 1), len(begun) > len(lost) / 2
    if lost.empty or "x" not in cells:
        return Losses(share, None, are_broken)
    # In a small colony many cells lie at the rim by chance, so the lost ones must be there clearly more often.
    may_leave = _may_leave(cells)
    by_chance = may_leave.groupby([cells["place"], cells["step"]]).transform("mean")[lost.index].mean()
    return Losses(share, bool(may_leave[lost.index].mean() > (1 + by_chance) / 2), are_broken)


def _may_leave(cells: pd.DataFrame) -> pd.Series:
    """Whether a cell is within a frame's travel of the picture's edge, which is as far as any cell was seen."""
    near = cells["at_edge"].copy()
    for name in ("x", "y"):
        by_field = cells.groupby("place")[name]
        low, high = by_field.transform("min"), by_field.transform("max")
        reach = cells["length"] / 2 + 1.5 * cells.groupby("cell")[name].diff().abs().fillna(cells["length"])
        is_open = high - low > _SLIM * cells["length"].median()
        near |= is_open & (np.minimum(cells[name] - low, high - cells[name]) < reach)
    return near
