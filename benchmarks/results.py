"""Rebuild the tables of docs/results.md. It needs the extra "sb3"."""

import argparse
import re
import tempfile
from pathlib import Path

import numpy as np
from cells import Cells, Problem, problems
from timing import markdown

from fleet_gym import Estimate
from fleet_gym.estimates import t_quantile
from fleet_gym.formats.files import atomic_write
from fleet_gym.formats.tables import amount

PAGE = Path(__file__).parents[1] / "docs" / "results.md"
SEEDS = range(3)
FIXED = ("rolling-horizon", "equal-distribution", "myopic")
WRAPPERS = ("TargetShares", "LocationValues")


def runs(cells: Cells, problem: Problem, agent: str) -> np.ndarray:
    """Profits, (training seeds, paths)."""
    return np.array([cells.profits(problem, agent, seed) for seed in ([0] if agent in FIXED else SEEDS)])


def figure(profits: np.ndarray, whole: np.ndarray | None = None) -> str:
    """The mean, or its percentage of ``whole``, with a 95% interval over both paths and training seeds."""
    bottom = np.ones(profits.shape[1]) if whole is None else whole / 100
    paths, margin = Estimate.ratio(profits.mean(axis=0), bottom), 0.0
    if len(profits) > 1:
        margin = t_quantile(len(profits) - 1) * Estimate.of(profits.mean(axis=1) / bottom.mean()).stderr
    margin = float(np.hypot(paths.margin, margin))
    return f"{paths.mean:,.0f} ± {margin:,.0f}" if whole is None else f"{paths.mean:.2f} ± {margin:.2f}"


def tables(cells: Cells, listed: list[Problem]) -> dict[str, str]:
    """Each table, by the name of its place in the page."""
    shares, ppo, cities, bounds = [], [], [], []
    for problem in listed:
        bound, adp = cells.hindsight(problem), runs(cells, problem, "adp")
        others = [runs(cells, problem, agent) for agent in FIXED]
        shares.append(
            [problem.name, *(figure(own, bound) for own in (adp, others[0], adp - others[0], *others[1:]))]
        )
        if problem.name in ("freight-20", "nyc_brooklyn, test paths") or "held-out" in problem.name:
            ppo.append([problem.name, *(figure(runs(cells, problem, own), bound) for own in WRAPPERS)])
        if "test paths" in problem.name:
            cities.append([problem.source.name, *map(figure, (adp, *others[:2])), amount(bound.mean())])
        if problem.name in ("tiny", "freight-20", "freight-long", "porto", "rome"):
            tight = cells.penalized(problem)
            bounds.append(
                [problem.name, figure(adp[:1], tight), figure((bound - tight)[None], bound - adp[0])]
            )
    rates = (f"{own}, rate {cells.best_rate(own):g}" for own in WRAPPERS)
    return {
        "shares": markdown(["% of the hindsight bound", "adp", FIXED[0], "ADP's lead", *FIXED[1:]], shares),
        "ppo": markdown(["% of the hindsight bound", *rates], ppo),
        "cities": markdown(["profit on the test paths", "adp", *FIXED[:2], "hindsight bound"], cities),
        "bounds": markdown(["scenario", "ADP, % of the penalized bound", "% of the gap removed"], bounds),
    }


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cities", type=Path, help="the folder of RL4AMOD's city files")
    parser.add_argument("log", type=Path, help="a trip log, whose last 7 days are held out")
    parser.add_argument("--keep", type=Path, help="a folder for finished cells, to resume from")
    args = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        found = tables(Cells(args.keep or Path(scratch)), problems(args.cities, args.log))
    text = PAGE.read_text(encoding="utf-8")
    for name, table in found.items():
        text, places = re.subn(rf"(<!-- {name} -->\n)(\|.*\n)*", rf"\1{table}", text)
        if places != 1:
            raise SystemExit(f"{PAGE} must have one place marked <!-- {name} -->")
    with atomic_write(PAGE) as file:
        file.write(text.encode())
