"""The hindsight bound with a charge for seeing ahead: Brown and Smith's (2014) gradient penalty."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ..base.arrays import Floats, Ints, as_integer
from ..base.errors import InputError
from ..base.estimates import Estimate
from ..base.limits import MAX_PENALIZED, check_limit
from ..base.progress import progress_bar
from ..base.seeds import Stream, derive_seed
from ..data.loading import ScenarioLike, load_scenario
from ..env.fleet_env import FleetEnv
from ..env.rollout import record_episode
from ..flow.horizon.optimal_flow import best_flow
from ..flow.horizon.state_time_network import build_state_time_network
from ..flow.policy import FlowPolicy, check_uses_stored_slopes
from ..scenario.demand.checked_draws import check_conditional, sample_next
from ..scenario.demand.models import RecordedDemand
from ..scenario.demand.repeated import model_of_a_day
from ..scenario.demand.sparse_path import SparsePath
from ..scenario.scenario import Scenario
from .agent import check_agent
from .trials import Trial, drawn_trials

SAMPLES = 100
_LEAST_UNCERTAIN_SHARE = 0.05
"""Recorded demand gets no penalty unless more than this share of its loads is uncertain.

Once the loads so far show which recorded day it is, the rest of the day is known, and foresight adds nothing.
"""
_WEIGHTS = (0.0, 0.1, 0.2, 0.35, 0.5, 0.65, 0.8, 1.0)
_PILOT_PATHS = 6


def penalized_bound(
    scenario: ScenarioLike,
    agent: Any,
    episodes: int = 30,
    seed: int = 0,
    *,
    samples: int = SAMPLES,
    progress: bool | None = None,
) -> Estimate:
    """Return an upper bound on every policy's expected profit, usually below the hindsight bound.

    Like :func:`hindsight_bound`, it plans each episode with all demand known. But the plan is charged for
    using that knowledge, by a penalty whose mean is zero for any policy that does not see ahead. The penalty
    comes from the agent's value functions. The bound is valid for any value functions and any number of
    ``samples``; better functions and more samples make it tighter. With days in a row it is the total over
    all of them, like an episode's rewards, whereas :func:`compare` gives it per day.

    Args:
        scenario: The problem: a Scenario, a built-in name or a file.
        agent: A :class:`FlowPolicy`, such as a trained ``ADPAgent``.
        episodes: The number of demand paths. They are those of :func:`compare` with the same ``seed`` and
            ``episodes``.
        seed: Fixes the paths and the samples.
        samples: How many times each period's demand is drawn afresh, to estimate the expected marginal value
            of a vehicle.
        progress: Whether to show a progress bar. By default it shows on a terminal only.

    Returns:
        The mean of the bound over the paths, with its standard error.

    Raises:
        InputError: The agent does not decide by stored value functions, the demand model cannot draw a period
            given the earlier ones, loads wait or are booked ahead, the fleet has kinds or a battery, or the
            scenario is too large.
    """
    scenario, samples = load_scenario(scenario), as_integer(samples, "samples", 1)
    check_penalty_inputs(scenario, agent)
    seeds = [trial.seed for trial in drawn_trials(scenario, seed, episodes)]
    bounds: list[float] = []
    weight = penalty_weight(scenario, agent.snapshot(), seed, samples)
    with progress_bar("Penalized bound", episodes, progress) as advance:
        for path_seed in seeds:
            demand = scenario.sample_demand(path_seed)
            bounds += penalized_path(scenario, agent.snapshot(), demand, path_seed, samples, [weight])
            advance()
    return Estimate.of(bounds)


def check_penalty_inputs(scenario: Scenario, agent: Any) -> None:
    """Refuse rules, an agent or a demand model with which the penalty would not give a valid bound."""
    rules = {"max_wait": scenario.longest_wait, "notice": scenario.notice}
    if named := [name for name, periods in rules.items() if periods]:
        raise InputError(
            "the penalized bound does not hold where loads wait or are booked ahead, and "
            f"{scenario.name} has {' and '.join(named)}"
        )
    if scenario.kinds is not None:
        what = "a battery" if scenario.battery else "kinds of vehicle"
        raise InputError(f"the penalized bound is not available with {what}, which {scenario.name} has")
    check_agent(scenario, agent)
    if not isinstance(agent, FlowPolicy):
        raise InputError(
            f"the penalized bound needs value functions, as in an ADPAgent, not {type(agent).__name__}"
        )
    check_uses_stored_slopes(agent, "the penalized bound")
    check_conditional(scenario.demand, "the penalized bound")
    check_limit("periods x lanes for the penalized bound", int(np.prod(scenario.shape)), MAX_PENALIZED)


def penalty_weight(scenario: Scenario, policy: FlowPolicy, seed: int, samples: int) -> float:
    """Return the factor, from 0 to 1, by which to multiply the penalty. Any factor gives a valid bound.

    It is 0 for recorded demand that holds almost no uncertainty, and 1 if all trips take one period and there
    is no priority. Otherwise it is the one of ``_WEIGHTS`` that gives the lowest bound on a few pilot paths.
    Those are not the test paths, so the choice does not bias the bound.
    """
    day = model_of_a_day(scenario.demand)
    if (
        isinstance(day, RecordedDemand)
        and _share_of_uncertain_loads(day, scenario.days) <= _LEAST_UNCERTAIN_SHARE
    ):
        return 0.0
    if scenario.longest_trip == 1 and not len(scenario.tables.priority):
        return 1.0
    pilots = [derive_seed(seed, Stream.PENALTY, 1 + k) for k in range(_PILOT_PATHS)]
    bounds = [
        penalized_path(scenario, policy, scenario.sample_demand(s), s, samples, _WEIGHTS) for s in pilots
    ]
    return _WEIGHTS[np.argmin(np.sum(bounds, axis=0))]


def _share_of_uncertain_loads(days: RecordedDemand, in_a_row: int = 1) -> float:
    """Return the share of all recorded loads that come while it is still unclear which day it is.

    These are the loads after period 0 whose day has so far had exactly the same loads as some other day.
    When several are drawn ``in_a_row``, the first period of each but the first is uncertain too.
    """
    alike, shared = [list(days.sparse_paths)], 0.0
    for t in range(days.expected.shape[0]):
        pasts: dict[tuple[int, bytes], list[SparsePath]] = {}
        for k, group in enumerate(paths for paths in alike if len(paths) > 1):
            for path in group:
                shared += int(path.entries_of(t)[1].sum()) * (1 if t else 1 - 1 / in_a_row)
                pasts.setdefault((k, np.array(path.entries_of(t)).tobytes()), []).append(path)
        alike = list(pasts.values())
    return shared / (len(days) * days.expected.total or 1)


def penalized_path(
    scenario: Scenario, policy: FlowPolicy, demand: Ints, seed: int, samples: int, weights: Sequence[float]
) -> list[float]:
    """Return the best profit on one demand path after the penalty, for each of the penalty's ``weights``.

    It is never below the profit that ``policy`` earns on that path.
    """
    episode = record_episode(FleetEnv(scenario), policy, seed, options={"demand": demand})
    states = episode.states
    periods, longest, count = scenario.n_periods, scenario.longest_trip, scenario.n_locations
    rng = np.random.default_rng(derive_seed(seed, Stream.PENALTY, 0))
    program, surprise = policy.program, np.zeros((periods + longest, longest, count))
    # The surprise is a vehicle's marginal value under the loads that came, less its mean over fresh draws.
    for t in range(1, periods):
        surprise[t] = program.duals(t, states[t], demand[t])
        for _ in range(samples):
            loads = sample_next(scenario.demand, rng, demand[:t])
            surprise[t] -= program.duals(t, states[t], loads) / samples
    # A vehicle that arrives in period a is part of S_{a - k}[k] for each k below its travel time.
    en_route = np.stack([np.roll(surprise[:, k], k, axis=0) for k in range(longest)]).cumsum(axis=0)
    horizon = build_state_time_network(scenario, episode.record.loads, states[0])
    credits = np.stack([en_route[k, k + 1 : k + 1 + periods] for k in range(longest)], axis=1)
    # The vehicles under way at the start earn their credits in any plan.
    policy_credit = np.sum(surprise[:periods] * states[:periods]) - sum(
        en_route[k - 1, k] @ states[0, k] for k in range(1, longest)
    )
    return [
        0.0 - float(best_flow(horizon, 1, weight * credits)[1] + weight * policy_credit) for weight in weights
    ]


def penalized_by_trial(
    scenario: Scenario, policy: FlowPolicy, weight: float, trials: Sequence[Trial]
) -> Floats:
    """Return each trial's penalized bound."""
    return np.ravel(
        [penalized_path(scenario, policy, t.demand(scenario), t.seed, SAMPLES, [weight]) for t in trials]
    )
