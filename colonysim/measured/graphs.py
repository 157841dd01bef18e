"""What hangs together, given links between pairs."""

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from colonysim.engine.state import Integers


def components(count: int, first: Integers, second: Integers) -> Integers:
    links = coo_array((np.ones(len(first), bool), (first, second)), (count, count))
    return connected_components(links, directed=False)[1]
