"""Any column of any format may have another name, if the user maps it; and what the user maps is what is read."""

import csv
import warnings

import numpy as np
import pandas as pd
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from colonysim import measure_recording, read
from colonysim.measured.recording import NeedsOption, ReadingWarning
from tests.measured.test_cases import CASES
from tests.measured.test_plausibility import CELLS, saved

PIXELS = {"pixel_size": 0.1, "frame_interval": 6}
MICRONS = {"pixel_size": 1, "frame_interval": 6}
CELLPROFILER = {
    "ImageNumber": "image_number",
    "ObjectNumber": "object_number",
    "AreaShape_Area": "area",
    "AreaShape_Center_X": "x",
    "AreaShape_Center_Y": "y",
    "AreaShape_MajorAxisLength": "major",
    "AreaShape_MinorAxisLength": "minor",
    "AreaShape_Orientation": "angle",
    "TrackObjects_ParentImageNumber_50": "parent_image_number",
    "TrackObjects_ParentObjectNumber_50": "parent_object_number",
}
TRACKMATE = {"ID": "id", "TRACK_ID": "track", "SPOT_SOURCE_ID": "source", "SPOT_TARGET_ID": "target", "FRAME": "frame"}
TRACKMATE |= {"POSITION_X": "x", "POSITION_Y": "y", "POSITION_T": "time", "AREA": "area"}
TRACKMATE |= {"ELLIPSE_MAJOR": "semi_major", "ELLIPSE_MINOR": "semi_minor", "ELLIPSE_THETA": "angle"}
SCIKIT = {"centroid-0": "y", "centroid-1": "x", "orientation": "angle", "axis_major_length": "major"}
SCIKIT |= {"axis_minor_length": "minor"} | {name: name for name in ("frame", "area", "id", "parent")}
MATLAB = {"Centroid_x": "x", "Centroid_y": "y", "MajorAxisLength": "major", "MinorAxisLength": "minor"}
DELTA = {"id_cell": "id", "id_par": "parent", "frames": "frame", "x_pos": "x", "y_pos": "y", "edges": "at_edge"}
DELTA |= {name: name for name in ("old_pole", "new_pole", "length", "width")}
CURVES = {"experiment": "colony", "colony_area": "area", "order_parameter": "order", "density_parameter": "density"}
SAMPLES = {  # the files, their options, and our name for each column that is read
    "cellprofiler": (["ref_cp.csv"], PIXELS, CELLPROFILER),
    "cellprofiler 3": (["cp3_orientation.csv"], PIXELS, CELLPROFILER),
    "positions": (["cp_two_positions.csv"], PIXELS, CELLPROFILER | {"Metadata_Position": "field"}),
    "trackmate": ([f"tm_three_tables/m_{name}.csv" for name in ("spots", "edges", "tracks")], {}, TRACKMATE),
    "scikit-image": (["skimage_with_lineage.csv"], PIXELS, SCIKIT),
    "matlab": (["ellipse_axes/regionprops.csv"], {"pixel_size": 0.08}, MATLAB | {"Orientation": "angle"}),
    "fiji": (["fiji_results.csv"], MICRONS, {"X": "x", "Y": "y", "Angle": "angle", "Feret": "length", "Area": "area"}),
    "delta": (["delta/cells.csv"], PIXELS, DELTA),
    "cells": (["ref_cells.csv"], MICRONS, {name: name for name in CELLS}),
    "cycles": (["ref_cycles.csv"], {}, {name: name for name in ("birth_length", "division_length", "duration")}),
    "curves": (
        ["curves_own_names/curves.csv"],
        {},
        CURVES | {name: name for name in ("time", "cells", "aspect_ratio")},
    ),
}


def renamed(files, new_name, folder):
    """Copies with another first line. `new_name` is given a column's name and its place."""
    mapping = {}
    for file in files:
        header, *rest = csv.reader((CASES / file).read_text("utf-8").splitlines())
        names = [new_name(name, place) for place, name in enumerate(header)]
        mapping |= {old: new for old, new in zip(header, names, strict=True) if old != new}
        with (folder / (CASES / file).name).open("w", newline="", encoding="utf-8") as copy:
            csv.writer(copy).writerows([names, *rest])
    return [folder / (CASES / file).name for file in files], mapping


def table_of(recording):
    return next(table for table in (recording.cells, recording.cycles, recording.curves) if table is not None)


@pytest.mark.slow
@pytest.mark.parametrize("sample", SAMPLES)
@settings(max_examples=6, deadline=None, derandomize=True)
@given(st.lists(st.booleans(), min_size=16, max_size=16))
@example([True] * 16)
def test_renamed_columns_give_the_same_recording(tmp_path_factory, sample, changes):
    files, options, ours = SAMPLES[sample]
    first = next(csv.reader((CASES / files[0]).read_text("utf-8").splitlines()))

    def new_name(name, place):  # a column of several tables has one name in all
        is_changed = changes[first.index(name) if name in first else -1 - place]
        return f"my {name[::-1]} ({len(name)})" if is_changed else name

    paths, names = renamed(files, new_name, tmp_path_factory.mktemp("renamed"))
    given_names = {our: their for their, our in CURVES.items()} if sample == "curves" else {}
    columns = given_names | {ours[old]: new for old, new in names.items() if old in ours}
    with warnings.catch_warnings(action="ignore", category=ReadingWarning):
        original = read(*(CASES / file for file in files), columns=given_names, **options)
        found = read(*paths, columns=columns, **options)
    pd.testing.assert_frame_equal(table_of(found), table_of(original))
    assert found.warnings == original.warnings


@pytest.mark.parametrize(
    ("sample", "column"),
    [
        ("cellprofiler", "ImageNumber"),
        ("trackmate", "POSITION_X"),
        ("trackmate", "FRAME"),
        ("scikit-image", "centroid-0"),
        ("matlab", "Centroid_x"),
        ("fiji", "X"),
        ("delta", "old_pole"),
    ],
)
def test_a_format_is_known_without_the_column_that_names_it(sample, column, tmp_path):
    files, options, ours = SAMPLES[sample]
    paths, _ = renamed(files, lambda name, _: "mine" if name == column else name, tmp_path)
    original = read(*(CASES / file for file in files), **options)
    found = read(*paths, columns={ours[column]: "mine"}, **options)
    assert (found.summary(), found.notes) == (original.summary(), original.notes)


def test_fijis_box_and_ellipse_stay_what_they_are(tmp_path):
    results = (
        pd.read_csv(CASES / "fiji_results.csv").drop(columns="Feret").assign(Width=9, Height=7, BX=1, BY=1, Slice=1)
    )
    original = read(saved(results, tmp_path), **MICRONS).cells
    names = {"x": "X", "y": "Y", "major": "Major", "minor": "Minor", "frame": "Slice"}
    path = saved(results.rename(columns={name: f"my {name}" for name in names.values()}), tmp_path)
    found = read(path, columns={ours: f"my {name}" for ours, name in names.items()}, **MICRONS).cells
    pd.testing.assert_frame_equal(found, original)


def test_the_edited_cellprofiler_table():
    columns = {"frame": "step", "length": "length", "width": "AreaShape_MinorAxisLength"}
    the_rest = {"x": "AreaShape_Center_X", "y": "AreaShape_Center_Y", "angle": "AreaShape_Orientation"}
    for mapping in (columns, columns | the_rest):
        with pytest.warns(ReadingWarning, match="taken as a rod's width"):
            recording = read(CASES / "edited_cellprofiler/cells.csv", pixel_size=1, frame_interval=1, columns=mapping)
        (row,) = measure_recording(recording).itertuples()
        assert (row.cells, round(row.area, 1)) == (24, 171.4)
        assert [row.aspect_ratio, row.order, row.density] == pytest.approx([0.303, 0.967, 0.856], abs=0.0005)


def test_frames_stand_in_for_image_numbers_only_if_the_lineage_agrees(tmp_path):
    objects, original = pd.read_csv(CASES / "ref_cp.csv"), read(CASES / "ref_cp.csv", **PIXELS).cells

    def with_steps(steps):
        path = saved(objects.assign(step=steps).drop(columns="ImageNumber"), tmp_path)
        return read(path, columns={"frame": "step"}, **PIXELS).cells

    for first in (0, 1):
        pd.testing.assert_frame_equal(with_steps(objects.ImageNumber - 1 + first), original)
    for steps in (objects.ImageNumber + 1, objects.ImageNumber * 5):
        with pytest.raises(NeedsOption, match="image_number=NAME"):
            with_steps(steps)


def test_a_column_that_is_lacking_is_asked_for_among_those_of_all_tables(tmp_path):
    paths, _ = renamed(SAMPLES["trackmate"][0], lambda name, _: name.replace("SPOT_SOURCE_ID", "from"), tmp_path)
    with pytest.raises(NeedsOption, match="source=NAME") as raised:
        read(*paths)
    assert {"from", "POSITION_X"} <= set(raised.value.columns)
    paths, _ = renamed(["ref_cp.csv"], lambda name, _: "mother's" if "ParentObject" in name else name, tmp_path)
    assert "parent_object_number=NAME" in read(*paths, **PIXELS).notes[0]


@pytest.mark.parametrize("sample", ["cellprofiler", "scikit-image", "matlab", "fiji", "delta", "cells"])
def test_a_mapped_column_beats_one_that_is_recognised(sample, tmp_path):
    (file,), options, ours = SAMPLES[sample]
    table, original = pd.read_csv(CASES / file), read(CASES / file, **options).cells
    used = [name for name in table if name in ours]
    decoys = {name: np.random.default_rng(0).permutation(table[name].to_numpy()) for name in used}
    path = saved(table.assign(**{f"true {k}": table[name] for k, name in enumerate(used)}, **decoys), tmp_path)
    found = read(path, columns={ours[name]: f"true {k}" for k, name in enumerate(used)}, **options).cells
    pd.testing.assert_frame_equal(found, original)


def test_mapped_frames_beat_times_that_disagree(tmp_path):
    table = CELLS.assign(step=CELLS.time / 6, time=CELLS.id * 7.0)
    found = read(saved(table, tmp_path), columns={"frame": "step"}, frame_interval=6).cells
    pd.testing.assert_frame_equal(found, read(CASES / "ref_cells.csv").cells, check_dtype=False)


def test_mapped_parents_beat_trackmates_edges(tmp_path):
    spots = pd.read_csv(CASES / "tm_three_tables/m_spots.csv", skiprows=[1, 2, 3], encoding_errors="replace")
    paths = saved(spots.assign(mine=-1), tmp_path), CASES / "tm_three_tables/m_edges.csv"
    assert "30 divisions" in read(*paths, **MICRONS).summary()
    assert " 0 divisions" in read(*paths, columns={"id": "ID", "parent": "mine"}, **MICRONS).summary()


def test_spots_that_are_hidden_and_images_that_are_named(tmp_path):
    spots = pd.read_csv(CASES / "tm_three_tables/m_spots.csv", skiprows=[1, 2, 3], encoding_errors="replace")
    path = saved(spots.assign(shown=(spots.FRAME < 5).astype(int)), tmp_path)
    assert read(path, columns={"visible": "shown"}, **MICRONS).cells.frame.max() == 4
    table = CELLS.assign(picture=[f"pad_t{time / 6:02.0f}.tif" for time in CELLS.time]).drop(columns="time")
    found = read(saved(table, tmp_path), columns={"image": "picture"}, frame_interval=6)
    assert found.summary() == read(CASES / "ref_cells.csv").summary()


@pytest.mark.parametrize("mapped", [["parent"], ["x", "y"], ["x", "y", "angle", "length", "width", "time"]])
@pytest.mark.parametrize(
    "extra",
    [
        "edges",
        "x_pos y_pos edges",
        "id_cell id_par",
        "orientation centroid_x",
        "major minor",
        "feret",
        "circ",
        "axis_major_length feret_diameter_max",
        "position_x position_y position_t",
        "ObjectNumber",
    ],
)
def test_unrelated_columns_leave_a_plain_table_plain(extra, mapped, tmp_path):
    columns = {name: f"my {name}" for name in mapped}
    table = CELLS.rename(columns=columns).assign(**dict.fromkeys(extra.split(), 4))
    found, original = read(saved(table, tmp_path), columns=columns, **MICRONS), read(CASES / "ref_cells.csv", **MICRONS)
    assert found.summary() == original.summary()
    pd.testing.assert_frame_equal(found.cells, original.cells)


@pytest.mark.parametrize(
    ("file", "name", "column"),
    [
        ("ref_cells.csv", "track", "id"),
        ("ref_cells.csv", "source", "id"),
        ("ref_cells.csv", "object_number", "id"),
        ("ref_cp.csv", "image", "ImageNumber"),
        ("ref_cycles.csv", "visible", "duration"),
    ],
)
def test_a_mapping_of_another_format_is_refused(file, name, column):
    with pytest.raises(ValueError, match=f"'{column}' is mapped to {name}, which is of no use in {file}"):
        read(CASES / file, columns={name: column}, **MICRONS)


def test_one_mapped_pole_is_not_enough():
    with pytest.raises(NeedsOption, match="no column for new_pole"):
        read(CASES / "ref_cells.csv", columns={"old_pole": "id"})


@pytest.mark.parametrize(
    ("sample", "name", "column"),
    [
        ("cells", "duration", "id"),
        ("cycles", "colony", "duration"),
        ("cellprofiler", "parent", "TrackObjects_ParentObjectNumber_50"),
    ],
)
def test_an_ordinary_mapping_that_is_unused_hides_nothing(sample, name, column):
    (file,), options, _ = SAMPLES[sample]
    with pytest.warns(ReadingWarning, match=f"mapped to {name}, .* was ignored"):
        found = read(CASES / file, columns={name: column}, **options)
    pd.testing.assert_frame_equal(table_of(found), table_of(read(CASES / file, **options)))


@pytest.mark.parametrize("title", ["Report,,,,,,,,,", "Report,,Monday,,,,,,,", "a,b,c,d,e,f,g,h,i,j"])
def test_a_title_is_no_object_of_cellprofilers(title, tmp_path):
    (path := tmp_path / "titled.csv").write_text(f"{title}\n{(CASES / 'ref_cp.csv').read_text()}")
    pd.testing.assert_frame_equal(read(path, **PIXELS).cells, read(CASES / "ref_cp.csv", **PIXELS).cells)


@pytest.mark.parametrize("sample", ["cellprofiler", "scikit-image", "matlab", "fiji", "delta", "cells", "cycles"])
def test_a_header_without_rows(sample, tmp_path):
    (file,), options, _ = SAMPLES[sample]
    with pytest.raises(ValueError, match="has a header but no rows"):
        read(saved(pd.read_csv(CASES / file)[:0], tmp_path), **options)
