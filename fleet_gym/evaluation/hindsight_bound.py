"""The best profit with all demand known in advance."""

from collections.abc import Sequence
from typing import Any, Self

import numpy as np

from ..base.arrays import Floats
from ..base.errors import InputError
from ..base.limits import check_limit
from ..data.loading import ScenarioLike, load_scenario
from ..env.observations import starting_state
from ..flow.horizon.kind_network import build_kind_network, check_moves_to_price, count_moves, expected_offers
from ..flow.horizon.linear_program import QUICK_VARIABLES, best_shared_flow
from ..flow.horizon.optimal_flow import best_flow
from ..flow.horizon.prices import priced_plan, rounds_within
from ..flow.horizon.state_time_network import build_state_time_network
from ..flow.horizon.waiting_network import MAX_VARIABLES, Batches, build_waiting_network, check_variables
from ..scenario.demand.sparse_path import SparsePath
from ..scenario.scenario import Scenario
from .trials import Trial

_PRICING_WORK, _PRICING_ROUNDS = 7e9, (10, 200)
"""The visits to arcs that a bound from prices may make, and its least and most rounds."""


class Bound(float):
    """The hindsight bound of a fleet with kinds or a battery: a float that says how it was found.

    Attributes:
        method: ``"lp"`` for the linear program, ``"prices"`` for the bound from prices, or ``"flow"`` if
            there is only one kind.
    """

    method: str

    def __new__(cls, value: float, method: str = "flow") -> Self:
        bound = super().__new__(cls, value)
        bound.method = method
        return bound


def hindsight_bound(scenario: ScenarioLike, demand: Any, *, method: str | None = None) -> float:
    """Return the most that the scenario's fleet could earn if it knew an episode's demand in advance.

    No policy earns more on that demand, so the mean over many paths is an upper bound on every policy's
    expected profit. The plan may choose its loads even if the scenario has a priority rule, which makes the
    bound looser there. With days in a row it is the total over all of them, like an episode's rewards.

    Where loads can wait, the bound is a linear program's optimum. Its plan may split vehicles and carry a
    lane's loads in any order, so it can be a little above the best that whole vehicles could earn.

    With kinds of vehicle or a battery it is a linear program's optimum too, up to 30,000 variables. Beyond
    that it comes from prices on loads and plugs, at which each vehicle plans alone. That bound is never below
    the linear program's, and usually within 1% of it. The same input always gives the same number.

    Args:
        scenario: The problem: a Scenario, a built-in name or a file.
        demand: The loads of one episode, as ``scenario.sample_demand`` returns them. The shape is (T, I, I,
            M), for period, origin, destination and mode.
        method: With kinds or a battery, ``"lp"`` or ``"prices"`` forces that method.

    Returns:
        The bound. With kinds or a battery it is a :class:`Bound`, whose ``method`` says how it was found.

    Raises:
        InputError: ``demand`` is not a valid demand path for this scenario, the ``method`` does not apply to
            it, a linear program would have more than 200,000 variables, or there would be more than
            10,000,000 moves to price.
    """
    scenario = load_scenario(scenario)
    bound = best_profit(scenario, scenario.with_plugs(scenario.read_path(demand)), method)
    return float(bound) if scenario.kinds is None else bound


def bound_method(scenario: Scenario, path: SparsePath, wanted: str | None = None) -> str:
    """Return the method of the bound on ``path``. Raise if it does not apply, or the problem is too large."""
    methods = ["lp"] if scenario.longest_wait else ["flow"] * (scenario.n_kinds == 1)
    methods += ["lp", "prices"] * (scenario.kinds is not None)
    if wanted is not None and wanted not in methods:
        raise InputError(
            f"method must be {' or '.join(map(repr, methods))} for this scenario, not {wanted!r}"
        )
    method = wanted or methods[0]
    if scenario.longest_wait:
        check_variables(scenario, path.lanes)
    elif method != "flow":
        size = count_moves(scenario, path)
        method = wanted or ("lp" if size <= QUICK_VARIABLES else "prices")
        if method == "lp":
            cure = 'use method="prices"'
            check_limit("the number of variables in the linear program for kinds", size, MAX_VARIABLES, cure)
        check_moves_to_price(size)
    return method


def best_profit(scenario: Scenario, path: SparsePath, method: str | None = None) -> Bound:
    """Return the hindsight bound of a demand path that has been checked, and has any plugs in it."""
    state, method = starting_state(scenario), bound_method(scenario, path, method)
    if method == "flow":
        return Bound(0.0 - best_flow(build_state_time_network(scenario, path, state))[1], method)
    if scenario.longest_wait:
        flows = build_waiting_network(scenario, Batches.of(path), state, 0, scenario.n_periods).shared()
    else:
        flows = build_kind_network(scenario, path, state).flows
    if method == "lp":
        return Bound(0.0 - best_shared_flow(flows, scenario.cost_scale.unit)[1], method)
    rounds = rounds_within(_PRICING_WORK, flows, *_PRICING_ROUNDS)
    return Bound(0.0 - priced_plan(flows, rounds, scenario.fleet.size).least_cost, method)


def mean_demand_bound(scenario: Scenario, method: str | None = None) -> Bound:
    """Return the bound for a fleet with kinds if each lane had its mean demand, which may be a fraction.

    It is at least the mean hindsight bound, so it too bounds every policy's expected profit.
    """
    path = expected_offers(scenario, 0, scenario.n_periods)
    method = method or bound_method(scenario, path)
    return best_profit(scenario, path, "lp" if method == "flow" else method)


def count_priced(scenario: Scenario, trials: Sequence[Trial]) -> int:
    """Return the number of trials whose bound comes from prices. Raise if one is too large for a bound."""
    if not scenario.longest_wait and scenario.n_kinds == 1:
        return 0
    return sum(
        bound_method(scenario, scenario.with_plugs(trial.path(scenario))) == "prices" for trial in trials
    )


def hindsight_by_trial(scenario: Scenario, trials: Sequence[Trial]) -> Floats:
    """Return each trial's hindsight bound."""
    return np.array([best_profit(scenario, scenario.with_plugs(trial.path(scenario))) for trial in trials])
