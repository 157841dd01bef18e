"""How well the fit does: python -m tests.benchmarks.fitting [real] [chance] [mass] [others] [hidden] [picture]

Each part takes up to 25 minutes. `real` scores it on real colonies that it has not seen, `chance` scores the model on
its own, `mass` asks what the real ones say of α, `others` predicts and fits two other data sets, and `hidden` recovers
known values from simulated movies. `LOKY_MAX_CPU_COUNT=1` keeps it to one core.
"""

import math
import sys
import tempfile
import time
import warnings
from pathlib import Path

import numpy as np
import pandas as pd

from colonysim import Parameters, Simulation, calibrate, fit, read
from colonysim.measured.recording import ReadingWarning, Recording
from colonysim.pictures.charts import ensemble_chart, gallery
from colonysim.pictures.figure import write_figure
from colonysim.pictures.still import still_of
from colonysim.quantifiers.sisters import log_bend
from colonysim.reference import real_curves
from colonysim.setup.experiment import Experiment
from colonysim.setup.parameters import STEERABLE
from colonysim.studies.chance import by_chance
from colonysim.studies.ensembles import Ensemble, at_areas
from colonysim.studies.fitting import prepare
from colonysim.studies.runs import Curves, Task, grow, touching_history
from colonysim.studies.search import Space, score, search, simulate
from colonysim.support.pool import open_pool
from colonysim.support.progress import ignore_progress
from tests.formats import tracks_of
from tests.serving import ROOT

PRESET = Parameters.preset("ecoli_cohesive")
GROWTH = PRESET.replace(Y=4, cohesion=0)
PAPERS = GROWTH.replace(**Parameters.preset("dataset1", 4).sliders())
SEVEN, SCORING_RUNS = set(range(1, 8)), 400
# Each colony is left out three times, and each pair once.
LEFT_OUT = ({2, 4, 6}, {1, 2, 3}, {1, 4, 5}, {1, 6, 7}, {2, 5, 7}, {3, 4, 7}, {3, 5, 6})


def simulated(parameters, first_seed, cells=100):
    """Seven colonies, as a table of curves."""
    runs = [Simulation(parameters, seed).run(cells) for seed in range(first_seed, first_seed + 7)]
    tables = [run.history().assign(colony=run.seed, d2=pd.Series([run.d2])) for run in runs]
    return Recording("Table of curves", curves=pd.concat(tables, ignore_index=True))


def filmed(parameters, first_seed, cells=100, drawn=0.85, longer=0.4):
    """Seven colonies, as a segmenter that draws cells too thin and too long would give them."""
    seeds = range(first_seed, first_seed + 7)
    tracks = pd.concat(tracks_of(Simulation(parameters, seed).run(cells)).assign(colony=seed) for seed in seeds)
    with tempfile.TemporaryDirectory() as folder:
        tracks = tracks.assign(width=tracks.width * drawn, length=tracks.length + longer)
        tracks.to_csv(Path(folder) / "tracks.csv", index=False)
        with warnings.catch_warnings(action="ignore", category=ReadingWarning):  # that they are drawn so
            return read(Path(folder) / "tracks.csv")


def real(colonies=range(1, 8), dataset=1):
    curves = real_curves(dataset, touching=True)
    curves = curves[curves.colony.isin(colonies) | (dataset != 1)]
    return Recording("Table of curves", curves=curves, widths="touch", lengths="touch")


def row(title, best):
    values = ", ".join(f"{getattr(best.parameters, name):g}" for name in STEERABLE)
    scores = " | ".join(
        f"{best.distances.get(name, math.nan):.1f}" for name in ("aspect_ratio", "order", "density", "d2")
    )
    print(f"| {title} | {values} | {scores} | {best.distance:.2f} | {best.chance} | {best.overlap:.2f} |", flush=True)


def timed_fit(*arguments, **options):
    began = time.perf_counter()
    return fit(*arguments, **options), time.perf_counter() - began


def scored(title, target, parameters, pool):
    row(title, best := score(target, parameters, SCORING_RUNS, pool, ignore_progress))
    return best.distance


def of_real_colonies(target, colonies):
    """The distance of their own mean, with no model at all."""
    curves = real(colonies).curves
    features = [
        np.append(
            [at_areas(target.areas, own.area.to_numpy(), own[name].to_numpy()) for name in target.names],
            log_bend(own.d2.max()),
        )
        for _, own in curves.groupby("colony")
    ]
    mean = pd.DataFrame(features).mean().to_numpy()
    return math.sqrt(target.squared(np.where(np.isnan(mean), target.mean, mean)))


def held_out(pool):
    found = []
    for unseen in (SEVEN - LEFT_OUT[0], *LEFT_OUT):
        result, seconds = timed_fit(real(SEVEN - unseen), GROWTH)
        target = prepare(real(unseen), GROWTH).target
        print(f"Scored on {sorted(unseen)}, after {seconds:.0f} s: {result.ranges}")
        sets = {
            "with": result.with_cohesion.parameters,
            "without": result.without_cohesion.parameters,
            "case 4": PAPERS,
        }
        simplest = Space(GROWTH, ("A", "theta", "cohesion"), stiffens=True)
        seen = prepare(real(SEVEN - unseen), GROWTH).target
        sets["with, α held"] = search(seen, simplest, 400, pool, ignore_progress).parameters
        distances = {title: scored(title, target, parameters, pool) for title, parameters in sets.items()}
        found.append(distances | {"the seen colonies' mean": of_real_colonies(target, SEVEN - unseen)})
    print(pd.DataFrame(found).round(2), pd.DataFrame(found[1:]).describe().round(2), sep="\n")


def calibration_of_chance(target, features, as_data, trials=200):
    """The preset's own colonies as data, judged on as few other runs as a fit has: their distances and verdicts."""
    random, size, found = np.random.default_rng(0), target.sample_size, []
    for trial in range(trials):
        own, others = np.split(random.permutation(len(features)), [size])
        data, few = target.with_colonies(as_data[own]), others[:20]
        verdict = by_chance(data, features[few], as_data[few], trial)
        found.append((math.sqrt(data.squared(features[others].mean(axis=0))), verdict.is_rare, not verdict.as_bad))
    distances, rejected, never = np.transpose(found)
    median, high = np.quantile(distances, [0.5, 0.95])
    return f"| {size} | {median:.2f} | {high:.2f} | {rejected.sum():.0f} of {trials} | {never.sum():.0f} |"


def chance(pool):
    print("| colonies | median distance | 95th percentile | rejected on 20 runs | in none of the tries |")
    for colonies in ({1}, LEFT_OUT[1], SEVEN):
        target = prepare(real(colonies), GROWTH).target
        features, as_data = simulate(target, [PRESET] * SCORING_RUNS, 1, pool, ignore_progress)
        print(calibration_of_chance(target, features[:, :-1], as_data), flush=True)


def mass(pool):
    target = prepare(real(), GROWTH).target
    for title, parameters in (("the preset", PRESET), ("case 4", PAPERS), ("case 4, Y 16", PAPERS.replace(Y=16))):
        scored(f"all seven, {title}", target, parameters, pool)
    for alpha, t_alpha in ((0.5, math.inf), (0.9, 12), (0.9, math.inf)):
        space = Space(GROWTH.replace(alpha=alpha, t_alpha=t_alpha), ("A", "theta", "cohesion"), stiffens=True)
        best = search(target, space, 300, pool, ignore_progress)
        scored(f"all seven, α and T_α held: {best.ranges}", target, best.parameters, pool)


def others(pool):
    """Each with its own growth: first with the mechanics that the seven gave, then fitted."""
    of_seven = fit(real(), GROWTH)
    print("The seven:", *of_seven.summary(), sep="\n  ", flush=True)
    scored("fit to the seven, on the seven", prepare(real(), GROWTH).target, of_seven.parameters, pool)
    sets = [("Pseudomonas", real(dataset=2), Parameters.preset("dataset2", diameter=0.85))]  # its touching width
    if (movie := ROOT.parent / "shared/data/trackmate_xml/Ecoli_growth_on_agar_pad.xml").exists():
        recording = read(movie, width_scale="touch")
        sets.append(("Le Blanc", recording, calibrate(recording).parameters))
    for title, recording, growth in sets:
        target = prepare(recording, growth).target
        for name, source in (("case 4", PAPERS), ("the preset", PRESET), ("fit to the seven", of_seven.parameters)):
            mechanics = {key: getattr(source, key) for key in STEERABLE}
            scored(f"{title}, {name}", target, growth.replace(**mechanics), pool)
        result, seconds = timed_fit(recording, growth)
        print(f"{title}, fitted in {seconds:.0f} s:", *result.summary(), sep="\n  ", flush=True)
        for name, best in (("without", result.without_cohesion), ("with", result.with_cohesion)):
            scored(f"{title}, fitted {name}", target, best.parameters, pool)


def found(result, name):
    span = " ({:g} to {:g})".format(*result.ranges[name]) if name in result.ranges else ""
    return f"{getattr(result.parameters, name):g}{span}"


def hidden(_):
    print("| hidden A, α, T_α, Θ, σ | A found | σ found | seconds |\n" + "|---" * 4 + "|")
    cases = [(4, 0.5, 0), (2, 0.3, 6), (4, 0.5, 12), (2, 0.7, 20)]
    for index, (case, friction, cohesion) in enumerate(cases):
        sliders = Parameters.preset("dataset1", case, A=friction).sliders()
        truth = GROWTH.replace(**sliders, cohesion=cohesion, Y=20 if cohesion else 4)
        result, seconds = timed_fit(filmed(truth, 10 * index + 1))
        values = ", ".join(f"{value:g}" for value in (*sliders.values(), cohesion))
        print(f"| {values} | {found(result, 'A')} | {found(result, 'cohesion')} | {seconds:.0f} |", flush=True)


def touching(parameters, seed):
    observer, state = grow(Task(Experiment(parameters, seed), 300))
    history = np.array(touching_history(observer, state))
    return Curves(history, observer.camera_d2(state), observer.division_angles(state.time))


def picture(_):
    """The figure of docs/validation.md."""
    sets = {"The paper's case 4": PAPERS, "ecoli_cohesive": PRESET}
    ensembles = {name: Ensemble({seed: touching(each, seed) for seed in range(1, 41)}) for name, each in sets.items()}
    figure = ensemble_chart(ensembles, real_curves(1, touching=True))
    write_figure(figure, ROOT / "assets/cohesion-curves.png")
    runs = [(name, Simulation(each, seed).run(150)) for name, each in sets.items() for seed in (1, 2)]
    stills = [still_of(run._observer, run._state)._replace(caption=f"{name}, seed {run.seed}") for name, run in runs]
    write_figure(gallery(stills), ROOT / "assets/cohesion-colonies.png")


def main():
    parts = {"real": held_out, "chance": chance, "mass": mass, "others": others, "hidden": hidden, "picture": picture}
    with open_pool() as pool:
        for name in sys.argv[1:] or parts:
            parts[name](pool)


if __name__ == "__main__":
    main()
