"""Rebuild the tables of docs/results.md. It needs the extra "sb3"."""

import argparse
import re
import tempfile
from pathlib import Path

import numpy as np
from cells import Cells, Problem, problems
from intervals import figure
from ppo import WRAPPERS
from timing import markdown

from fleet_gym.base.amounts import amount
from fleet_gym.base.atomic_files import atomic_write

PAGE = Path(__file__).parents[1] / "docs" / "results.md"
SEEDS = range(3)
FIXED = ("rolling-horizon", "equal-distribution", "myopic")


def runs(cells: Cells, problem: Problem, agent: str) -> np.ndarray:
    """Profits, (training seeds, paths)."""
    return np.array([cells.profits(problem, agent, seed) for seed in ([0] if agent in FIXED else SEEDS)])


def tables(cells: Cells, listed: list[Problem], with_ppo: bool) -> dict[str, str]:
    """Each table, by the name of its place in the page."""
    shares, ppo, cities, bounds = [], [], [], []
    for problem in listed:
        bound, adp = cells.hindsight(problem), runs(cells, problem, "adp")
        others = [runs(cells, problem, agent) for agent in FIXED]
        shares.append(
            [
                problem.name,
                *(figure(entry, bound) for entry in (adp, others[0], adp - others[0], *others[1:])),
            ]
        )
        if problem.name in ("freight-20", "nyc_brooklyn, test paths") or "held-out" in problem.name:
            for entry in WRAPPERS if with_ppo else ():
                settings = (f"{value:g}" for value in cells.tuned(problem, entry))
                ppo.append([problem.name, entry, figure(runs(cells, problem, entry), bound), *settings])
        if "test paths" in problem.name:
            cities.append([problem.source.name, *map(figure, (adp, *others[:2])), amount(bound.mean())])
        if problem.name in ("tiny", "freight-20", "freight-long", "porto", "rome"):
            tight = cells.penalized(problem)
            bounds.append(
                [problem.name, figure(adp[:1], tight), figure((bound - tight)[None], bound - adp[0])]
            )
    return {
        "shares": markdown(["% of the hindsight bound", "adp", FIXED[0], "ADP's lead", *FIXED[1:]], shares),
        "ppo": markdown(["problem", "action", "% of the hindsight bound", "rate", "log σ", "γ"], ppo),
        "cities": markdown(["profit on the test paths", "adp", *FIXED[:2], "hindsight bound"], cities),
        "bounds": markdown(["scenario", "ADP, % of the penalized bound", "% of the gap removed"], bounds),
    }


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cities", type=Path, help="the folder of RL4AMOD's city files")
    parser.add_argument("log", type=Path, help="a trip log, whose last 7 days are held out")
    parser.add_argument("--keep", type=Path, help="a folder for finished cells, to resume from")
    parser.add_argument("--skip-ppo", action="store_true", help="leave the table of PPO as it is")
    args = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        found = tables(Cells(args.keep or Path(scratch)), problems(args.cities, args.log), not args.skip_ppo)
    if args.skip_ppo:
        del found["ppo"]
    text = PAGE.read_text(encoding="utf-8")
    for name, table in found.items():
        text, places = re.subn(rf"(<!-- {name} -->\n)(\|.*\n)*", rf"\1{table}", text)
        if places != 1:
            raise SystemExit(f"{PAGE} must have one place marked <!-- {name} -->")
    with atomic_write(PAGE) as file:
        file.write(text.encode())
