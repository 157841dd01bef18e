import json
import re

import numpy as np
import pandas as pd
import pytest

from colonysim import Parameters, fit
from colonysim.cli import main
from colonysim.measured.sizes import at_sizes
from colonysim.studies.chance import Chance
from colonysim.studies.distance import Target
from colonysim.studies.fitting import Fit
from colonysim.studies.published.claims import Claim
from colonysim.studies.published.printed import STUDIES
from tests.benchmarks.fitting import GROWTH, filmed, simulated
from tests.serving import ROOT


@pytest.mark.parametrize(("case", "hidden"), [(2, 0.25), (1, 0.75)])
@pytest.mark.slow
def test_the_fit_recovers_a_hidden_A(case, hidden):
    result = fit(simulated(Parameters.preset("dataset1", case, A=hidden), 1, cells=60), runs=700, fixed={"cohesion": 0})
    assert pytest.approx(hidden, abs=0.1) == result.parameters.A
    assert result.distance < 1
    assert result.ranges["A"][0] <= hidden <= result.ranges["A"][1]
    assert "t_alpha" in result.undetermined  # a small α and a short T_α look alike
    assert result.parameters.diameter == 1.4  # it chose the right preset


@pytest.mark.parametrize("hidden", [0, 14])
@pytest.mark.slow
def test_the_fit_recovers_a_hidden_cohesion_from_cells_drawn_too_thin(hidden):
    truth = GROWTH.replace(A=0.6, theta=0.05, cohesion=hidden, Y=20)
    result = fit(filmed(truth, 1, cells=40), runs=300, fixed={"alpha": 0.5, "t_alpha": np.inf})
    if hidden:  # the best value scatters by about 2.5 nN from one set of movies to the next, so its range is the claim
        low, high = result.ranges["cohesion"]
        assert hidden / 2 < low <= hidden <= high
    else:
        assert result.parameters.cohesion == 0
    touching = at_sizes(filmed(truth, 1, cells=40, drawn=1), "touch").cells.width.median()
    assert (result.parameters.alpha, result.parameters.diameter) == (0.5, pytest.approx(touching, abs=0.01))
    assert result.with_cohesion.overlap < 0.2
    report, summary = result.to_dict()["fit"], " ".join(result.summary())
    assert set(report["with_cohesion"]["distances"]) == {"aspect_ratio", "order", "density", "d2"}
    assert report["without_cohesion"]["cohesion"] == 0
    for words in (
        "measured at touching widths",
        "Held fixed: α 0.5",
        "Without cohesion:",
        "The model's own colonies, taken 7 at a time",
    ):
        assert words in summary


@pytest.mark.slow
def test_the_fit_does_not_buy_density_with_overlap(capsys):
    """Soft cells that are held soft could reach the real density by sinking into each other."""
    curves = ROOT / "colonysim/reference/experiment_curves_touching.csv"
    held = "A=0.6,alpha=0.5,t-alpha=inf,theta=0.05"
    assert main(["fit", str(curves), "--preset", "ecoli_cohesive", "--fix", held, "--fix", "Y=3", "--runs", "150"]) == 0
    found = json.loads(capsys.readouterr().out)
    assert (found["Y"], found["A"]) == (3, 0.6)
    assert 0 < found["cohesion"] < 10 and found["fit"]["with_cohesion"]["overlap"] < 0.22


@pytest.mark.slow
def test_a_fit_that_determines_nothing_is_not_called_good(tmp_path, capsys):
    """Two colonies that differ so widely are matched by any parameters."""
    (tmp_path / "curves.csv").write_text("colony,area,aspect_ratio\n1,20,0.05\n1,60,0.05\n2,20,0.6\n2,60,0.6\n")
    options = ["--preset", "dataset1", "--fix", "cohesion=0", "--runs", "100", "--workers", "1"]
    assert main(["fit", str(tmp_path / "curves.csv"), *options]) == 0
    printed = capsys.readouterr()
    report = json.loads(printed.out)["fit"]
    assert report["distance"] < 1
    assert report["undetermined"] == ["A", "alpha", "t_alpha", "theta"]
    assert "good fit" not in printed.err
    assert "determines none of the parameters" in printed.err


def test_only_a_fit_that_determines_most_parameters_is_praised_and_its_verdict_comes_first():
    praise = "a good fit"

    def verdict(ranges, undetermined):
        found = {"distance": 0.5, "distances": {}, "ranges": ranges, "undetermined": undetermined}
        first, *others = Fit(parameters=Parameters(), notes=[], chance=Chance(90, 200, 7, 30), **found).summary()
        assert praise not in " ".join(others)
        return first

    ranges = {"A": (0.15, 1), "alpha": (0.5, 0.95), "t_alpha": (2, 100), "theta": (0.021, 0.3)}
    for count, words in enumerate(("", "1 of the 4", "2 of the 4", "3 of the 4", "determines none")):
        line = verdict(ranges, list(ranges)[:count])
        assert words in line and (praise in line) == (count < 2)
    assert "nothing was fitted" in verdict({}, []) and praise not in verdict({}, [])


def test_curves_cannot_be_rescaled(capsys):
    assert main(["fit", str(ROOT / "colonysim/reference/experiment_curves.csv"), "--width-scale", "touch"]) == 2
    assert "measured at other widths (0.8)" in capsys.readouterr().err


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


@pytest.mark.slow
def test_the_report_is_whole_and_self_contained(tmp_path):
    (tmp_path / "verdicts.md").write_text("of `published`")
    assert main(["paper", "--out", str(tmp_path), "--seeds", "3"]) == 0
    assert (tmp_path / "verdicts-earlier-1.md").read_text() == "of `published`"
    page = (tmp_path / "report.html").read_text()
    assert re.findall(r"<figcaption>Figure (\d+)", page) == [str(n) for n in (4, 5, 6, *range(8, 22))]
    assert re.findall(r"<caption>Table (\d)", page) == list("1234567")
    assert not re.search(r"(src|href)=\"(?!data:)", page)
    verdicts = (tmp_path / "verdicts.md").read_text()
    assert re.search(r"Friction alone leaves.*\| reproduced", verdicts)
    assert "dataset 2: real 0.90 (n = 1)" in verdicts
    assert re.search(r"Table 7.*case 3: paper 1.7e-01.*\| (partly|not)", verdicts)  # the known disagreement shows


@pytest.mark.slow
def test_each_published_finding_gets_its_verdict_as_in_the_manual(tmp_path):
    assert main(["published", "--out", str(tmp_path), "--seeds", "1"]) == 0
    rows = re.findall(r"^(\|.* \d{4} \|.*?\|) \*\*(.*?)\*\*", (tmp_path / "verdicts.md").read_text(), re.MULTILINE)
    manual = (ROOT / "docs" / "validation.md").read_text()
    assert len(rows) == 13 and all(finding in manual for finding, _ in rows) and (tmp_path / "living.png").exists()
    assert {verdict for finding, verdict in rows if re.search("Farrell|Smith|Frost", finding)} == {"Reproduced"}
