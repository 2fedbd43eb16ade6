"""The best profit with all demand known in advance."""

from typing import Any

from ..env.observations import starting_state
from ..flow.state_time.moves import build_horizon, least_cost
from ..scenario.catalog import ScenarioLike, load_scenario
from ..scenario.paths import SparsePath


def hindsight_bound(scenario: ScenarioLike, demand: Any) -> float:
    """The most that the scenario's fleet can earn on the path ``demand``, (T, I, I, M).

    No policy earns more on that path, so the mean over paths bounds every policy's expected profit.
    The plan may choose its loads even under a priority, which makes the bound looser there.
    """
    scenario = load_scenario(scenario)
    scenario.check_loads(SparsePath.from_demand(demand, scenario.shape, "demand"))
    return 0.0 - least_cost(build_horizon(scenario, demand, starting_state(scenario)))
