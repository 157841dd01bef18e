"""The real colonies that come with the package."""

import pandas as pd
import pytest

from colonysim.reference import real_curves


def test_the_pseudomonas_colony_is_dense_and_its_first_sisters_lie_side_by_side():
    """With its angles mirrored, its cells cross and its density is 0.78."""
    assert real_curves(2).query("area > 100").density.mean() == pytest.approx(0.90, abs=0.005)
    assert real_curves(2, touching=True).dropna(subset="d2")[["cells", "d2"]].to_numpy().tolist() == [[2, 0.05]]


@pytest.mark.parametrize("dataset", [1, 2])
@pytest.mark.parametrize(("name", "touching"), [("experiment_curves", False), ("experiment_curves_touching", True)])
def test_the_shipped_curves_are_those_of_the_reference(real_data, dataset, name, touching):
    reference = pd.read_csv(real_data.parent / f"reference/{name}.csv")
    reference = reference[reference.dataset == dataset].drop(columns="dataset").reset_index(drop=True)
    pd.testing.assert_frame_equal(real_curves(dataset, touching)[list(reference)], reference)
