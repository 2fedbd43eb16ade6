"""The problems of docs/results.md, and each agent's profits on them. Finished cells are kept in a folder."""

from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from ppo import CHOICES, STEPS, TUNING_STEPS, WRAPPERS, Settings, trained

from fleet_gym import (
    Scenario,
    city_test_paths,
    import_trips,
    load_scenario,
    scenario_names,
)
from fleet_gym.base.atomic_files import atomic_write
from fleet_gym.evaluation.agent import build_agent
from fleet_gym.evaluation.finding_agents import find_agent
from fleet_gym.evaluation.hindsight_bound import hindsight_by_trial
from fleet_gym.evaluation.penalized_bound import SAMPLES, penalized_by_trial, penalty_weight
from fleet_gym.evaluation.playing import measure
from fleet_gym.evaluation.trials import Trial, distinct_trials, holdout_with_fleet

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
    plain = [s for s in plain if not s.has_queue and s.kinds is None]  # the others: queues.py and kinds.py
    fares = [load_scenario(files[name], matching="fare") for name in (CITIES[0], CITIES[-1])]
    imported = import_trips(log, holdout=7, demand="poisson")
    days = holdout_with_fleet(imported.scenario, imported.holdout)
    return [
        *(Problem(scenario.name, scenario, scenario) for scenario in plain),
        *(Problem(f"{scenario.name}, test paths", scenario, city_test_paths(scenario)) for scenario in fares),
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
            (problem.name, "hindsight"), lambda: hindsight_by_trial(problem.judged, problem.trials)
        )

    def penalized(self, problem: Problem) -> np.ndarray:
        """The bound of each path, with the penalty of the first seed's ADP."""

        def work() -> np.ndarray:
            agent = build_agent(find_agent("adp", problem.source), problem.source, 500, 0, False)
            weight = penalty_weight(problem.judged, agent, 0, SAMPLES)
            return penalized_by_trial(problem.judged, agent, weight, problem.trials)

        return self._kept((problem.name, "penalized"), work)

    def profits(self, problem: Problem, agent: str, seed: int) -> np.ndarray:
        """Each path's profit, for a registered agent or for PPO on the action wrapper of that name."""

        settings = self.tuned(problem, agent) if agent in WRAPPERS else ()

        def work() -> np.ndarray:
            if settings:
                player = trained(problem.source, agent, settings, seed, STEPS)[0]
            else:
                player = build_agent(find_agent(agent, problem.source), problem.source, 500, seed, False)
            return measure(problem.judged, player, problem.trials)["profit"]

        return self._kept((problem.name, agent, seed, *settings), work)

    def tuned(self, problem: Problem, wrapper: str) -> Settings:
        """PPO's settings, chosen one after another by short runs that see none of the test paths."""

        def profit(settings: Settings) -> float:
            def work() -> float:
                return trained(problem.source, wrapper, settings, 9, TUNING_STEPS)[1]

            return float(self._kept((problem.name, wrapper, *settings), work))

        best = Settings(**{name: values[0] for name, values in CHOICES.items()})
        for name, values in CHOICES.items():
            best = max((best._replace(**{name: value}) for value in values), key=profit)
        return best
