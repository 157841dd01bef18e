import re

import numpy as np
import pandas as pd
import pytest

from colonysim import Parameters, fit
from colonysim.cli import main
from colonysim.studies.distance import Target
from colonysim.studies.paper.claims import Claim
from colonysim.studies.paper.published import STUDIES
from tests.benchmarks.fitting import simulated
from tests.serving import ROOT


@pytest.mark.parametrize(("case", "hidden"), [(2, 0.25), (4, 0.5), (1, 0.75)])
def test_the_fit_recovers_a_hidden_A(case, hidden):
    result = fit(simulated(Parameters.preset("dataset1", case, A=hidden), 1, cells=60), runs=700)
    assert pytest.approx(hidden, abs=0.1) == result.parameters.A
    assert result.distance < 1
    assert result.ranges["A"][0] <= hidden <= result.ranges["A"][1]
    assert "t_alpha" in result.undetermined  # a small α and a short T_α look alike
    assert result.parameters.diameter == 1.4  # it chose the right preset


def test_distance_counts_scatters_between_colonies():
    curves = pd.DataFrame(
        {"colony": [1, 1, 2, 2, 3, 3], "area": [20, 500] * 3, "aspect_ratio": np.repeat([0.36, 0.4, 0.44], 2)}
    )
    target = Target(curves, cell_area=7)
    assert target.squared(np.full(8, 0.4)) == pytest.approx(0)
    assert target.squared(np.full(8, 0.48)) == pytest.approx(4)
    with pytest.raises(ValueError, match="several times"):
        Target(curves[::2], cell_area=7)


def test_verdicts():
    assert [Claim("", "", checks).verdict for checks in ([True], [True, False], [False])] == [
        "reproduced",
        "partly",
        "not reproduced",
    ]


def test_the_published_d2_are_copied_correctly():
    source = ROOT.parent / "shared" / "paper.tex"
    if not source.exists():
        pytest.skip("the paper's source is not part of the project")
    printed = re.findall(
        r"&\s*(0\.\d{12,})\s*&\s*(0\.\d{12,})\s*&\s*(0\.\d{12,})",
        re.sub(r"Experimental data.*", "", source.read_text()),
    )
    np.testing.assert_allclose(
        [row.bend for study in STUDIES for row in study.rows], 1 - np.array(printed, float), rtol=0.005
    )


def test_the_report_is_whole_and_self_contained(tmp_path):
    assert main(["paper", "--out", str(tmp_path), "--seeds", "3"]) == 0
    page = (tmp_path / "report.html").read_text()
    assert re.findall(r"<figcaption>Figure (\d+)", page) == [str(n) for n in (4, 5, 6, *range(8, 22))]
    assert re.findall(r"<caption>Table (\d)", page) == list("1234567")
    assert not re.search(r"(src|href)=\"(?!data:)", page)
    verdicts = (tmp_path / "verdicts.md").read_text()
    assert re.search(r"Friction alone leaves.*\| reproduced", verdicts)
    assert re.search(r"Table 7.*case 3: paper 1.7e-01.*\| (partly|not)", verdicts)  # the known disagreement shows
