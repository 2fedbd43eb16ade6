"""Playing an agent through a list of trials, and measuring how it did in each, per day."""

import time
import traceback
from collections.abc import Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from ..base.arrays import Floats, Ints
from ..base.errors import InputError
from ..base.estimates import Estimate
from ..base.pickling import versioned_tuple
from ..base.seeds import Stream, derive_seed
from ..env.episode import Episode
from ..env.fleet_env import FleetEnv
from ..env.ledger import REWARD, ledger_info
from ..env.reset_options import begin_episode
from ..env.rollout import agent_for_scenario, record_episode
from ..env.simulation import Simulation
from ..flow.policy import FlowPolicy, decides_by_stored_slopes
from ..scenario.scenario import Scenario
from .agent import AgentFactory, build_agent
from .parallel import map_trials
from .seeding_agents import seeded_agent
from .trials import Trial

COUNTS = (
    "loads_served",
    "loads_lost",
    "empty_moves",
    "repaired",
    "lost_load_cost",
    "overflow_cost",
    "end_value",
    "waiting_cost",
    "periods_waited",
    "energy_cost",
    "energy_charged",
    "energy_used",
)
MEASURES = ("profit", *COUNTS, "seconds")


@versioned_tuple
class Failure(NamedTuple):
    """The exception that kept an agent from having a result in a :class:`Comparison`.

    Attributes:
        episode: The number of the episode in which it failed, or None if it failed while it was being built
            or trained.
        message: The exception's type and text.
        traceback: The full traceback, as text.
    """

    episode: int | None
    message: str
    traceback: str

    @classmethod
    def of(cls, error: BaseException, episode: int | None = None) -> "Failure":
        """Return the Failure that describes an exception.

        :meta private:
        """
        place = traceback.extract_tb(error.__traceback__)[-1]
        where = "" if isinstance(error, InputError) else f" (in {place.name}, line {place.lineno})"
        return cls(
            episode, f"{type(error).__name__}: {error}{where}", "".join(traceback.format_exception(error))
        )

    def __str__(self) -> str:
        where = "before its first episode" if self.episode is None else f"in episode {self.episode}"
        return f"failed {where}: {self.message}"


def prepare(
    factory: AgentFactory, scenario: Scenario, episodes: int, seed: int, progress: bool | None
) -> Any:
    """Return a new trained agent, or a Failure if building or training it raises an exception."""
    try:
        return build_agent(factory, scenario, episodes, seed, progress)
    except (Exception, SystemExit) as error:
        return Failure.of(error)


def play(scenario: Scenario, agent: Any, trials: Sequence[Trial], copy: bool = True) -> Floats | Failure:
    """Return each trial's ``MEASURES`` and flat last state as a row, or a Failure if the agent raises.

    Each trial is played by a fresh copy of the agent, unless ``copy`` is False.
    """
    env, rows = (
        FleetEnv(scenario),
        np.zeros((len(trials), len(MEASURES) + scenario.longest_trip * scenario.fleet.size)),
    )
    for row, trial in zip(rows, trials, strict=True):
        obs, _ = env.reset(**trial.reset_arguments(scenario))
        try:
            with seeded_agent(agent, derive_seed(trial.seed, Stream.AGENT, 0), copy) as player:
                row[:] = _row(scenario, *_play_episode(env, obs, agent_for_scenario(player, scenario)))
        except (Exception, SystemExit) as error:
            return Failure.of(error, trial.episode)
    return rows


def _row(scenario: Scenario, totals: Any, last_state: Ints) -> Floats:
    """Return a trial's row, from its totals of ``MEASURES`` and its last state."""
    return np.append(np.divide(totals, scenario.days), last_state)


def drifts(scenario: Scenario, rows: Floats) -> Floats:
    """Return, for trials' rows, the vehicles at or bound for each location at the end, less at the start.

    With kinds, the last axis is the flat (A, I).
    """
    ends = rows[..., len(MEASURES) :].reshape(*rows.shape[:-1], -1, scenario.fleet.size).sum(axis=-2)
    return np.asarray(ends - (scenario.fleet + scenario.in_transit.sum(axis=0)).ravel())


def _play_episode(env: FleetEnv, obs: Any, agent: Any) -> tuple[Floats, Ints]:
    """Play from ``obs`` to the end, and return the totals of ``MEASURES`` and the last state."""
    steps, terminated = [], False
    while not terminated:
        start = time.perf_counter()
        action = agent.act(obs)
        seconds = time.perf_counter() - start
        obs, reward, terminated, _, info = env.step(action)
        steps.append([reward, *(info.get(key, 0) for key in COUNTS), seconds])
    return np.sum(steps, axis=0), env.simulation.state


def record_trial(scenario: Scenario, policy: FlowPolicy, trial: Trial) -> Episode:
    """Play one trial, and return the same Episode as ``record_episode`` would.

    Where it can, it plays in one compiled loop without an environment, so other threads are hardly held up.
    """
    reset = trial.reset_arguments(scenario)
    beginning = begin_episode(scenario, np.random.default_rng(reset["seed"]), reset["options"])
    record = policy.play_alone(Simulation(scenario, *beginning))
    if record is None:
        return record_episode(FleetEnv(scenario), policy, **reset)
    return Episode.from_record(scenario, record)


def _measure_one(scenario: Scenario, agent: Any, trial: Trial) -> Any:
    """Return one trial's row, as ``play`` does. If the agent fails, raise InputError."""
    if decides_by_stored_slopes(agent):  # played in one compiled loop, so decisions are not timed
        record = record_trial(scenario, agent, trial).record
        info = ledger_info(totals := record.ledgers.sum(axis=0).tolist(), battery=True)
        ends = record.due[scenario.n_periods :]
        return _row(scenario, [totals[REWARD], *(info[key] for key in COUNTS), np.nan], ends)
    rows = play(scenario, agent, [trial])
    if isinstance(rows, Failure):
        raise InputError(f"the agent {rows}")
    return rows[0]


def measure(scenario: Scenario, agent: Any, trials: Sequence[Trial], jobs: int = 1) -> dict[str, Floats]:
    """Play the trials, and return each of ``MEASURES`` by name, as an array with an entry for each trial.

    They are per day. The further key ``"drift"`` has their ``drifts``, (trials, I), and ``"under_way"`` the
    flat vehicles in transit at their ends.
    """
    rows = np.array(list(map_trials(partial(_measure_one, scenario, agent), trials, agent, jobs)), np.float64)
    under_way = rows[:, len(MEASURES) + scenario.fleet.size :]
    return dict(zip(MEASURES, rows.T, strict=False), drift=drifts(scenario, rows), under_way=under_way)


def served_share(measures: dict[str, Floats]) -> Estimate:
    """Return the share of all loads that were served, or 1 if there were no loads."""
    offered = measures["loads_served"] + measures["loads_lost"]
    return (
        Estimate.ratio(measures["loads_served"], offered)
        if offered.any()
        else Estimate(1.0, 0.0, len(offered))
    )
