"""From a heap of image files to the planes of masks that make up each movie."""

import re
from pathlib import Path
from typing import NamedTuple

from colonysim.measured.readers.images.cells import find_cells
from colonysim.measured.readers.images.names import pattern_of, places_in_movies
from colonysim.measured.readers.images.regions import NotAMask
from colonysim.measured.readers.images.stacks import opened, reading_of
from colonysim.measured.readers.options import Reading
from colonysim.measured.recording import MAX_PIXELS, in_a_row
from colonysim.support.files import in_natural_order

_OF_MASKS = re.compile(r"mask|label|track|seg")


class MaskFrame(NamedTuple):
    """Where one frame of masks is."""

    path: Path
    plane: int
    field: str
    channel: str
    frame: int
    number: int  # the frame, as the file's name has it


def find_shots(paths: list[Path], reading: Reading) -> list[MaskFrame]:
    """In order of file and plane."""
    paths = sorted(paths, key=lambda path: (path.suffix.lower() == ".png", in_natural_order(path.name)))
    paths = _masks_among(paths, reading)
    planes, pixels = {}, 0
    for path in paths:
        with opened(path) as stack:
            planes[path] = stack.planes
        if (pixels := pixels + len(stack.planes) * stack.shape[0] * stack.shape[1]) > MAX_PIXELS:
            raise ValueError(f"These masks are over the limit of {MAX_PIXELS:,} pixels in all.")
    places = places_in_movies({path.name: 1 + max(plane.frame for plane in planes[path]) for path in paths}, reading)
    mask_frames = []
    for path in paths:
        field, channel, start, number = places[path.name]
        for index, plane in enumerate(planes[path]):
            names = f"{field} {plane.field}".strip(), f"{channel} {plane.channel}".strip()
            frame = start + plane.frame
            mask_frames.append(MaskFrame(path, index, *names, frame, frame if number is None else number))
    return _of_one_channel(mask_frames, reading)


def _why_no_mask(path: Path, plane: int) -> NotAMask | None:
    with opened(path) as stack, reading_of(path):
        image = stack.planes[plane].read()
    try:
        find_cells(image)
    except NotAMask as error:
        return NotAMask(f"{path.name} is not a label mask: {error}.")
    return None


def _masks_among(paths: list[Path], reading: Reading) -> list[Path]:
    """Segmenters save their masks beside the photographs, their own other outputs, and copies in a second format."""
    series: dict[str, dict[str, Path]] = {}
    for path in paths:
        twin = series.setdefault(pattern_of(path.name), {}).setdefault(path.stem, path)
        if twin.name == path.name and twin != path:
            raise ValueError(f"Two of the files are called {path.name}. Give their folders, or one movie at a time.")
    kept = [pattern for pattern in series if _OF_MASKS.search(pattern)] or list(series)
    if len(kept) > 1:
        kept = [pattern for pattern in kept if not _why_no_mask([*series[pattern].values()][-1], 0)] or kept
    if others := [next(iter(files.values())).name for pattern, files in series.items() if pattern not in kept]:
        reading.note(f"Images named like {in_a_row(others)} were left out, as they are not the masks.")
    return [path for pattern in kept for path in series[pattern].values()]


def _of_one_channel(mask_frames: list[MaskFrame], reading: Reading) -> list[MaskFrame]:
    last = {mask_frame.channel: mask_frame for mask_frame in mask_frames}
    if len(last) == 1:
        return mask_frames
    chosen = reading.selected("channel", list(last))
    if chosen not in last:
        masks = [channel for channel, mask_frame in last.items() if not _why_no_mask(mask_frame.path, mask_frame.plane)]
        source = mask_frames[0].path.name
        chosen = reading.one_of("channel", masks, source) if len(masks) > 1 else (masks or list(last))[0]
        if len(masks) == 1:
            reading.note(f"Of {len(last)} channels only {chosen} holds labels, so that was read.")
    return [mask_frame for mask_frame in mask_frames if mask_frame.channel == chosen]
