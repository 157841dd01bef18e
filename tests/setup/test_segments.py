"""Which segments are near each other, against Shapely."""

import tracemalloc

import numpy as np
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st

from colonysim import Scene
from colonysim.setup.events import check_founders
from colonysim.setup.segments import centre_lines, close_pairs


def shapelys(first, second, distance):
    first, second = (shapely.linestrings(np.reshape(each, (-1, 2, 2))) for each in (first, second))
    return list(map(tuple, np.argwhere(shapely.distance(first[:, None], second) <= distance).tolist()))


def scattered(random, count, longest):
    x, y = random.uniform(-40, 40, (2, count))
    return centre_lines(x, y, random.uniform(0, 7, count), np.exp(random.uniform(-13, np.log(longest), count)))


@given(st.integers(0, 10**6), st.integers(0, 300), st.integers(0, 300), st.floats(0.06, 5))
def test_cells_and_walls_anywhere(seed, cell_count, wall_count, distance):
    random = np.random.default_rng(seed)
    cells, walls = scattered(random, cell_count, 30), scattered(random, wall_count, 1e4)
    for first, second in ((cells, cells), (cells, walls), (walls, walls)):
        assert list(close_pairs(first, second, distance)) == shapelys(first, second, distance)


@given(st.integers(0, 10**6), st.sampled_from([0.3, 0.4, 0.9]), st.sampled_from([1.0, 1.4, 2.0]))
def test_round_numbers_as_people_type_them(seed, share, diameter):
    """Many are parallel, in line, or exactly that far apart, so that the rounding decides."""
    random = np.random.default_rng(seed)
    x, y = np.round(random.integers(-40, 40, (2, 200)) * diameter / 10, 2)
    lines = centre_lines(x, y, random.integers(0, 8, 200) * np.pi / 4, random.choice([1, 2, 4.45], 200))
    assert list(close_pairs(lines, lines, share * diameter)) == shapelys(lines, lines, share * diameter)


@pytest.mark.parametrize("y", [0, 0.1, 1.7, 333.3])
def test_founders_may_be_exactly_as_deep_in_each_other_and_in_a_wall_as_is_allowed(y):
    check_founders(Scene([(0, y, 0), (0, y + 0.9, 0)], walls=[(-9, y - 0.3, 9, y - 0.3)]), 4.45, 1.0)
    with pytest.raises(ValueError, match="Founders 0 and 1 overlap"):
        check_founders(Scene([(0, y, 0), (0, y + 0.899999, 0)]), 4.45, 1.0)
    with pytest.raises(ValueError, match="inside the wall"):
        check_founders(Scene([(0, y, 0)], walls=[(-9, y - 0.299999, 9, y - 0.299999)]), 4.45, 1.0)


@pytest.mark.parametrize("angle", [0.3, np.pi / 4, 1, 2.5])
def test_segments_in_one_line_do_not_cross(angle):
    along = 5.5 * np.arange(-900, 900)
    lines = centre_lines(along * np.cos(angle), along * np.sin(angle), angle, 4.45)
    assert all(i == j for i, j in close_pairs(lines, lines, 1.04))


def test_a_pile_of_cells_takes_little_memory():
    lines = centre_lines(0, 0, np.linspace(0, 3, 2000), 4.45)
    tracemalloc.start()
    first = next(close_pairs(lines, lines, 1))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert first == (0, 0) and peak < 50e6
