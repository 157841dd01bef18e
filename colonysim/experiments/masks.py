"""Label masks in TIFF files, with or without a Cell Tracking Challenge table."""

import logging
import re
import struct
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd
import tifffile

from colonysim.experiments import rod_shapes
from colonysim.experiments.recording import MAX_FRAME_PIXELS, MAX_PIXELS, MAX_ROWS, Reading, Recording
from colonysim.experiments.rows import open_text
from colonysim.experiments.tracking import assemble, link_by_id
from colonysim.parameters import brief

logging.getLogger("tifffile").setLevel(logging.CRITICAL)  # a damaged file gets one message, ours
_TRACK_LINE = re.compile(r"(\d{1,15})[\s,;]+(\d{1,15})[\s,;]+(\d{1,15})[\s,;]+(\d{1,15})[\s,;]*")


def is_tiff(start: bytes) -> bool:
    return start[:4] in (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+")


def is_track_table(text: str) -> bool:
    return bool(_TRACK_LINE.fullmatch(text.strip().splitlines()[0].strip())) if text.strip() else False


def read_track_table(path: Path) -> pd.DataFrame:
    rows = []
    with open_text(path) as file:
        for number, line in enumerate(file, 1):
            if match := _TRACK_LINE.fullmatch(line.strip()):
                rows.append([int(field) for field in match.groups()])
            elif line.strip(" \t\n,;\x1a"):
                raise ValueError(f"{path.name}, row {number}: {brief(line.strip())} is not `label first last parent`.")
            if number > MAX_ROWS:
                raise ValueError(f"{path.name} has over {MAX_ROWS:,} rows, which is the limit.")
    tracks = pd.DataFrame(rows, columns=["label", "first", "last", "parent"]).set_index("label")
    if tracks.index.has_duplicates:
        raise ValueError(f"{path.name} lists label {tracks.index[tracks.index.duplicated()][0]} twice.")
    return tracks


def _images(paths: list[Path], scales: dict[str, float | str]) -> Iterator[np.ndarray]:
    """Each frame in turn. Sizes are checked before anything is unpacked; ImageJ's calibration goes into `scales`."""
    total = 0
    for path in paths:
        problem = None
        try:
            with tifffile.TiffFile(path) as tiff:
                first, about = tiff.pages.first, tiff.imagej_metadata or {}
                count = max(len(tiff.pages), about.get("images", 1))
                total += count * first.size
                if first.size > MAX_FRAME_PIXELS or total > MAX_PIXELS:
                    problem = f"is over the limit of {MAX_FRAME_PIXELS:,} pixels a frame or {MAX_PIXELS:,} in all"
                elif first.ndim != 2 and first.planarconfig != tifffile.PLANARCONFIG.SEPARATE:
                    problem = "is a colour image, not a mask with one label for each cell"
                elif (
                    about.get("channels", 1) > 1 < count / about.get("channels", 1)
                    or min(about.get("slices", 1), about.get("frames", 1)) > 1
                ):
                    problem = "has several channels or slices for each frame; save the labels alone"
                elif count > len(tiff.pages):
                    problem = "is truncated: some of its frames are missing"
                else:
                    if "unit" in about and "XResolution" in first.tags:
                        scales.update(unit=about["unit"], pixel=1 / first.resolution[0])
                    if "finterval" in about:
                        scales.update(interval=about["finterval"], time_unit=about.get("tunit", "sec"))
                    for page in tiff.pages:
                        if page.shape != first.shape:
                            problem = "has frames of different sizes"
                            break
                        yield from page.asarray().reshape(-1, *first.shape[-2:])
        except (ValueError, RuntimeError, LookupError, TypeError, ArithmeticError, struct.error) as error:
            problem = f"is a truncated or damaged TIFF: {error}"
        if problem:
            raise ValueError(f"{path.name} {problem}.")


def _regions(image: np.ndarray, frame: int) -> pd.DataFrame:
    """Each label's centre, axis and size in pixels, from its moments."""
    y, x = np.nonzero(image)
    values = image[y, x]
    if (values < 0).any() or (values.dtype.kind == "f" and (values % 1 != 0).any()):
        raise ValueError(f"Frame {frame} is not a label mask: its values are not whole numbers from 0 up.")
    region, labels = pd.factorize(values.astype(np.int64))
    area = np.bincount(region).astype(float)
    centre_x, centre_y = np.bincount(region, x) / area, np.bincount(region, y) / area
    dx, dy = x - centre_x[region], y - centre_y[region]
    xx, yy, xy = (np.bincount(region, product) / area for product in (dx * dx, dy * dy, dx * dy))
    mean, spread = (xx + yy) / 2 + 1 / 12, np.hypot((xx - yy) / 2, xy)  # a pixel has a variance of its own
    # A solid region fills its moment ellipse. A photograph's grey levels, or a binary mask's one label, do not.
    if len(area) and np.median(area / (4 * np.pi * np.sqrt(mean**2 - spread**2))) < 0.4:
        raise ValueError(
            f"Frame {frame} is not a label mask: each cell needs a number of its own, on a background of 0."
        )
    length, width = rod_shapes.from_major_axis(4 * np.sqrt(mean + spread), area)
    columns = {"x": centre_x, "y": centre_y, "angle": np.arctan2(2 * xy, xx - yy) / 2, "length": length, "width": width}
    return pd.DataFrame({"frame": frame, "label": labels, **columns})


def _pixel_size(scales: dict[str, float | str], source: str, reading: Reading) -> float:
    if reading.pixel_size is not None:
        return reading.pixel_size
    size = reading.micrometres(str(scales.get("unit", "pixels")), source) * float(scales.get("pixel", 1))
    reading.note(f"The TIFF's own calibration was used: {size:.4g} µm a pixel.")
    return size


def read_masks(paths: list[Path], track_table: Path | None, reading: Reading) -> Recording:
    paths = sorted(paths, key=lambda path: re.sub(r"\d+", lambda digits: digits[0].zfill(12), path.name.lower()))
    scales: dict[str, float | str] = {}
    frames, count, shape, scale = [], 0, (0, 0), 1.0
    for frame, image in enumerate(_images(paths, scales)):
        scale = _pixel_size(scales, paths[0].name, reading)
        frames.append(_regions(image, frame))
        count, shape = count + len(frames[-1]), image.shape
        if count > MAX_ROWS:
            raise ValueError(f"The masks hold over {MAX_ROWS:,} cells, which is the limit.")
    if not count:
        raise ValueError(f"{paths[0].name} holds no cells: every pixel is 0.")
    spots = pd.concat(frames, ignore_index=True)
    spots[["x", "y", "length", "width"]] *= scale
    frame_numbers = spots["frame"].to_numpy()
    times = frame_numbers * float(scales["interval"]) if "interval" in scales else None
    spots["time"] = reading.minutes(frame_numbers, paths[0].name, times, str(scales.get("time_unit")))
    if track_table is not None:
        tracks = read_track_table(track_table).reindex(spots["label"])
        listed = (tracks["first"].to_numpy() <= frame_numbers) & (frame_numbers <= tracks["last"].to_numpy())
        if not listed.all():
            label, frame = (spots[name].iloc[int(listed.argmin())] for name in ("label", "frame"))
            raise ValueError(
                f"Frame {frame:.0f} has label {label:.0f}, which {track_table.name} does not list for that frame."
            )
        spots["previous"] = link_by_id(frame_numbers, spots["label"].to_numpy(), tracks["parent"].to_numpy(np.int64))
    return assemble("Label masks", spots, reading, ((shape[1] - 1) * scale, (shape[0] - 1) * scale, scale))
