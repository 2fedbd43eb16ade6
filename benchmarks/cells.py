"""The problems of docs/results.md, and each agent's profits on them. Finished cells are kept in a folder."""

from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from fleet_gym import (
    Scenario,
    city_test_paths,
    generate_freight,
    import_trips,
    load_scenario,
    scenario_names,
)
from fleet_gym.agent import build_agent
from fleet_gym.bounds import trials as bounds
from fleet_gym.bounds.penalized import SAMPLES, penalty_weight
from fleet_gym.formats.files import atomic_write
from fleet_gym.harness.discovery import find_agent
from fleet_gym.harness.play import measure
from fleet_gym.harness.trials import Trial, distinct_trials, held_out

EPISODES = 30
CITIES = ("nyc_brooklyn", "porto", "rome", "san_francisco")


class Problem(NamedTuple):
    """Agents learn on one scenario, and are judged on the other's paths."""

    name: str
    source: Scenario
    judged: Scenario

    @property
    def trials(self) -> list[Trial]:
        """The episodes of ``compare`` with seed 0."""
        return distinct_trials(self.judged, 0, EPISODES)


def problems(cities: Path, log: Path) -> list[Problem]:
    """The built-in scenarios, the cities under both rules, and a log's held-out days."""
    files = {name: cities / f"scenario_{name}.json" for name in CITIES}
    plain = [load_scenario(source) for source in (*scenario_names(), *files.values())]
    fares = [load_scenario(files[name], matching="fare") for name in (CITIES[0], CITIES[-1])]
    imported = import_trips(log, holdout=7)
    days = held_out(imported.scenario, imported.holdout)
    return [
        *(Problem(own.name, own, own) for own in plain),
        *(Problem(f"{own.name}, test paths", own, city_test_paths(own)) for own in fares),
        Problem(f"{log.stem}, held-out days", imported.scenario, days),
    ]


class Cells:
    """Computes each cell once, so that a stopped run goes on where it was."""

    def __init__(self, folder: Path) -> None:
        folder.mkdir(parents=True, exist_ok=True)
        self._folder = folder

    def _kept(self, key: tuple[Any, ...], work: Callable[[], Any]) -> np.ndarray:
        path = self._folder / f"{' '.join(map(str, key))}.npy"
        if not path.exists():
            result = work()
            with atomic_write(path) as file:
                np.save(file, result)
        return np.load(path)

    def hindsight(self, problem: Problem) -> np.ndarray:
        """The bound of each path."""
        return self._kept(
            (problem.name, "hindsight"), lambda: bounds.hindsight(problem.judged, problem.trials)
        )

    def penalized(self, problem: Problem) -> np.ndarray:
        """The bound of each path, with the penalty of the first seed's ADP."""

        def work() -> np.ndarray:
            agent = build_agent(find_agent("adp", problem.source), problem.source, 500, 0, False)
            weight = penalty_weight(problem.judged, agent, 0, SAMPLES)
            return bounds.penalized(problem.judged, agent, weight, problem.trials)

        return self._kept((problem.name, "penalized"), work)

    def profits(self, problem: Problem, agent: str, seed: int) -> np.ndarray:
        """Each path's profit, for a registered agent or for PPO on the action wrapper of that name."""
        rate = self.best_rate(agent) if agent[0].isupper() else None
        return self._played(problem, agent, seed, rate)

    def best_rate(self, wrapper: str) -> float:
        """PPO's learning rate, chosen on a generated problem that is in no table."""
        from ppo import RATES

        scenario = generate_freight(16, 32, 120, longest_trip=3, seed=777)
        tuning = Problem("tuning", scenario, scenario)
        return max(RATES, key=lambda rate: self._played(tuning, wrapper, 9, rate).mean())

    def _played(self, problem: Problem, name: str, seed: int, rate: float | None) -> np.ndarray:
        def work() -> np.ndarray:
            if rate is None:
                agent = build_agent(find_agent(name, problem.source), problem.source, 500, seed, False)
            else:
                from ppo import trained

                agent = trained(problem.source, name, rate, seed)
            return measure(problem.judged, agent, problem.trials)["profit"]

        return self._kept((problem.name, name, seed, rate), work)
