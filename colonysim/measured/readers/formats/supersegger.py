"""SuperSegger's `clist.mat`, which has a row for each cell, in pixels and frames. It has no angles."""

import zlib
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.io import loadmat, whosmat
from scipy.io.matlab import MatReadError

from colonysim.measured.readers import rod_shapes
from colonysim.measured.readers.options import Reading
from colonysim.measured.recording import MAX_BYTES, Recording
from colonysim.measured.sampling import bias_of_spans

_COLUMNS = {  # by our name: what SuperSegger calls it now, and did before
    "status": ("stat0",),
    "duration": ("cell age",),
    "birth_length": ("long axis (l) birth", "long axis birth"),
    "division_length": ("long axis (l) death", "long axis death"),
    "area": ("area birth",),
}
_OPTIONAL = {
    "id": "cell id",
    "first": "cell birth time",
    "mother": "mother id",
    "daughter": "daughter1 id",
    "fall": "dl min",
}
_COMPLETE = 2
_HALVING = 0.3  # of its last length: a cell that loses more in one frame has divided, and one daughter kept its id
_UNLISTED = 0.1  # of the mothers and daughters that are named: if more have no row, the list was gated
_SISTERS = 0.2  # of the cells that divide: if more have a sister that does so too, both daughters were followed


def matches(start: bytes) -> bool:
    return start.startswith(b"MATLAB ")


def _load(path: Path) -> tuple[list[str], np.ndarray, bool]:
    """The names of the columns, the rows, and whether the user has set a gate."""
    foreign = ValueError(f"{path.name} is a MATLAB file, but no clist of SuperSegger's: it lacks `def` or `data`.")
    try:
        shapes = {name: shape for name, shape, _ in whosmat(path)}
        if "def" not in shapes or len(shapes.get("data", ())) != 2:
            raise foreign
        if max(np.prod(shapes[name], dtype=float) for name in ("def", "data")) > MAX_BYTES / 8:
            raise ValueError(f"{path.name} is over the limit of {MAX_BYTES / 1024**3:g} GB, unpacked.")
        content = loadmat(path, variable_names=["def", "data"])
        names = [str(np.squeeze(name)).strip().lower() for name in content["def"].ravel()]
        return names, content["data"].astype(float), 0 not in shapes.get("gate", (0,))
    except NotImplementedError:
        raise ValueError(f"{path.name} is in MATLAB's format 7.3. Save it again with '-v7'.") from None
    except (MatReadError, OSError, zlib.error, TypeError, LookupError, ValueError) as error:
        if str(error).startswith(path.name):
            raise
        raise ValueError(f"{path.name} is a truncated or damaged MATLAB file: {error}.") from None


def read(path: Path, reading: Reading) -> Recording:
    names, data, has_gate = _load(path)
    columns = {}
    for ours, theirs in _COLUMNS.items():
        if (place := next((names.index(name) for name in theirs if name in names), data.shape[1])) >= data.shape[1]:
            raise ValueError(f"{path.name} has no column {theirs[0]!r}, which a clist of SuperSegger's has.")
        columns[ours] = data[:, place]
    present = names[: data.shape[1]]
    columns |= {ours: data[:, names.index(theirs)] for ours, theirs in _OPTIONAL.items() if theirs in present}
    cells = pd.DataFrame(columns)
    cycles = cells.query(f"status == {_COMPLETE}").reset_index(drop=True)
    if cycles.empty:
        raise ValueError(f"None of the {len(data):,} cells in {path.name} was seen from birth to division (stat0 = 2).")
    reading.note(
        f"{len(cycles):,} of {len(data):,} cells were seen from birth to division. From first to last frame they add "
        f"{(cycles['division_length'] - cycles['birth_length']).mean():.1f} pixels in {cycles['duration'].mean():.1f} "
        "frames on average; calibration adds the half frame that is missed at each end."
    )
    if has_gate:
        reading.warn(f"{path.name} has a gate, which was not applied. Strip it with SuperSegger's gateStrip first.")
    scale, interval = reading.micrometres("pixels", path.name), reading.minutes(np.array([0, 1]), path.name)[1]
    width = rod_shapes.from_sizes(cycles.rename(columns={"birth_length": "length"}))[1]
    table = cycles[["birth_length", "division_length"]] * scale
    table = table.assign(
        duration=cycles["duration"] * interval, width=width * scale * reading.width_scale, frame_gap=interval
    )
    if "fall" in cycles:
        table["halves"] = cycles["fall"] < -_HALVING * cycles["division_length"]
    return Recording("SuperSegger clist", cycles=table.assign(bias=_bias(cells, path.name, reading)))


def _bias(cells: pd.DataFrame, source: str, reading: Reading) -> float:
    """Towards short cycles. Without its lineage, a clist is taken for a colony's, as most are."""
    if not all(name in cells and (cells[name] > 0).any() for name in ("id", "first", "mother", "daughter")):
        return 1.0
    relatives = pd.concat([cells["mother"], cells["daughter"]])
    if (~relatives[relatives > 0].isin(cells["id"])).mean() > _UNLISTED:
        # The cells that were gated out would count as lost, so only the sisters that remain can tell.
        mothers = cells.query("mother > 0 and daughter > 0")["mother"]
        is_colony = mothers.duplicated(keep=False).mean() > _SISTERS
        reading.warn(
            f"{source} lists only some of its cells, as after a gate. By the sisters among them, it was taken for a "
            f"{'colony' if is_colony else 'mother machine'}. If that is wrong, choose the estimator (--estimator)."
        )
        return 1.0 if is_colony else 0.0
    last = cells["first"] + cells["duration"]
    spans = {
        "age": cells["duration"] + 1,
        "appears": cells["first"] > cells["first"].min(),
        "ends": last < last.max(),
        "is_born": cells["mother"] > 0,
        "divides": cells["daughter"] > 0,
    }
    return bias_of_spans(pd.DataFrame(spans))
