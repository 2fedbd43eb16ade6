"""Sensitivities averaged over episodes."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from ..base.arrays import Ints
from ..base.errors import InputError
from ..base.estimates import Estimate, RunningMean
from ..base.pickling import Picklable
from ..base.progress import progress_bar
from ..base.seeds import Stream, derive_seed
from ..data.loading import ScenarioLike, load_scenario
from ..env.fleet_env import FleetEnv
from ..evaluation.agent import Agent, check_agent
from ..evaluation.parallel import map_trials
from ..evaluation.playing import record_trial
from ..evaluation.seeding_agents import seeded_agent
from ..evaluation.trials import Trial, distinct_trials
from ..flow.policy import decides_by_stored_slopes
from ..scenario.same_network import check_same_network
from ..scenario.scenario import Scenario
from .array_estimate import ArrayEstimate
from .chosen_periods import PeriodRows, as_periods
from .dataframes import to_frame
from .quantities import QUANTITIES, Entries, check_entries
from .report import summary
from .result import Sensitivity
from .wrapper import SensitivityWrapper, analyze_episode

if TYPE_CHECKING:
    import pandas as pd


def _unknown(shape: tuple[int, ...]) -> ArrayEstimate:
    """Return an estimate that rests on no episodes: NaN, with counts of 0."""
    unknown = np.broadcast_to(np.nan, shape)
    return ArrayEstimate(unknown, unknown, np.broadcast_to(np.int32(0), shape))


@dataclass(frozen=True, eq=False)
class SensitivityAverage(Picklable):
    """Sensitivities averaged over episodes. They are changes in cost, so negative is a gain.

    Each array of :class:`Sensitivity`, which describes it in full, is here an :class:`ArrayEstimate`.

    Attributes:
        scenario: The problem that was analysed.
        profit: The mean profit of the episodes.
        phi_plus: One vehicle more.
        phi_minus: One vehicle fewer.
        psi_plus: One load more.
        psi_minus: One load fewer.
        psi_separable: The paper's approximation of ``psi_plus``.
        theta: A vehicle at one location in place of another.
        psi_forced: One load more that must be carried.
        capacity_plus: One more slot for one period.
        capacity_plus_all_day: One more slot in every period.
        plug_plus: One more plug for one period.
        plug_plus_all_day: One more plug in every period.
    """

    scenario: Scenario
    profit: Estimate
    phi_plus: ArrayEstimate = field(repr=False)
    phi_minus: ArrayEstimate = field(repr=False)
    psi_plus: ArrayEstimate = field(repr=False)
    psi_minus: ArrayEstimate = field(repr=False)
    psi_separable: ArrayEstimate = field(repr=False)
    theta: ArrayEstimate = field(repr=False)
    psi_forced: ArrayEstimate = field(default_factory=lambda: _unknown(()), repr=False)
    capacity_plus: ArrayEstimate = field(default_factory=lambda: _unknown(()), repr=False)
    capacity_plus_all_day: ArrayEstimate = field(default_factory=lambda: _unknown(()), repr=False)
    plug_plus: ArrayEstimate = field(default_factory=lambda: _unknown(()), repr=False)
    plug_plus_all_day: ArrayEstimate = field(default_factory=lambda: _unknown(()), repr=False)

    def __str__(self) -> str:
        return summary(self)

    def to_frame(self, kind: str = "phi") -> "pd.DataFrame":
        """Return a DataFrame of the means, with a ``_stderr`` and a ``_count`` column beside each.

        Args:
            kind: Which quantities to list, as in :meth:`Sensitivity.to_frame`.
        """

        def columns(name: str) -> dict[str, Any]:
            rows = getattr(self, name).rows
            return {name: rows("mean"), f"{name}_stderr": rows("stderr"), f"{name}_count": rows("count")}

        return to_frame(self.scenario, kind, columns)


Sample = tuple[float, dict[str, PeriodRows]]
"""An episode's profit, and what was computed of each quantity."""


def _sample(result: Sensitivity) -> Sample:
    return result.episode.profit, {name: result.rows(name) for name in QUANTITIES}


def average_sensitivities(results: Iterable[Sensitivity]) -> SensitivityAverage:
    """Average the sensitivities of independent episodes.

    Args:
        results: One :class:`Sensitivity` for each episode. With a generator, only one is in memory at a time.

    Returns:
        The means, with their standard errors.

    Raises:
        InputError: There are no results, or they are for different networks or different periods.
    """
    scenarios: list[Scenario] = []

    def samples() -> Iterator[Sample]:
        for result in results:
            if not isinstance(result, Sensitivity):
                raise InputError(f"only Sensitivity results can be averaged, not {type(result).__name__}")
            if not scenarios:
                scenarios.append(result.episode.scenario)
            check_same_network(scenarios[0], result.episode, "episode")
            yield _sample(result)
        if not scenarios:
            raise InputError("there are no sensitivities to average")

    averages = _average(samples())
    return SensitivityAverage(scenarios[0], **averages)


def _average(samples: Iterable[Sample]) -> dict[str, Any]:
    """Return the fields of a SensitivityAverage, apart from its scenario, keeping only running means."""
    means: dict[str, tuple[Ints, int, RunningMean]] = {}
    profits = []
    for profit, quantities in samples:
        profits.append(profit)
        for name, (periods, values, length) in quantities.items():
            if name not in means or not len(means[name][0]):
                means[name] = periods, length, RunningMean(values.shape)
            if len(periods):
                if not np.array_equal(periods, means[name][0]):
                    raise InputError(f"{name} was computed for other periods in some results than in others")
                means[name][2].add(values)

    def estimate(periods: Ints, length: int, running: RunningMean) -> ArrayEstimate:
        parts: Any = (
            PeriodRows(periods, part, length) for part in (running.mean, running.stderr, running.count)
        )
        return ArrayEstimate(*parts)

    return {"profit": Estimate.of(profits), **{name: estimate(*means.pop(name)) for name in QUANTITIES}}


def _analyze_trial(scenario: Scenario, agent: Any, options: dict[str, Any], trial: Trial) -> Sample:
    """Play one trial, and return its profit and sensitivities."""
    if decides_by_stored_slopes(agent):
        return _sample(analyze_episode(record_trial(scenario, agent, trial), agent, **options))
    with seeded_agent(agent, derive_seed(trial.seed, Stream.AGENT, 0)) as player:
        wrapped = SensitivityWrapper(FleetEnv(scenario), player, **options)
        (obs, info), terminated = wrapped.reset(**trial.reset_arguments(scenario)), False
        while not terminated:
            obs, _, terminated, _, info = wrapped.step(player.act(obs))
    return _sample(info["sensitivity"])


def expected_sensitivity(
    scenario: ScenarioLike,
    agent: Agent,
    episodes: int = 30,
    seed: int = 0,
    *,
    phi_only: bool = False,
    entries: Entries | None = None,
    progress: bool | None = None,
    periods: Sequence[int] | None = None,
    jobs: int = 1,
) -> SensitivityAverage:
    """Estimate how one vehicle, load or slot more or fewer changes an agent's expected cost.

    It plays fresh episodes, computes the :class:`Sensitivity` of each, and averages them.

    Args:
        scenario: The problem: a Scenario, a built-in name or a file.
        agent: The agent, already trained. It does not learn here.
        episodes: The number of episodes. Recorded days are played at most once each.
        seed: Fixes the demand and the agent's randomness.
        phi_only: Compute only the values of vehicles, which is much cheaper.
        entries: Which entries to re-simulate, as in :class:`SensitivityWrapper`.
        progress: Whether to show a progress bar. By default it shows on a terminal only.
        periods: The periods for which loads and relocations are valued. The default is all, or where loads
            wait or are booked or there are kinds the first. There it chooses the periods of Φ too, and may be
            empty.
        jobs: The number of cores, or -1 for all. The result does not depend on it.

    Returns:
        The means, with their standard errors.

    Raises:
        InputError: The agent does not fit the scenario, an entry or period is out of range, or the arrays
            would be too large, in which case use ``periods`` or ``phi_only``.
    """
    scenario = load_scenario(scenario)
    check_agent(scenario, agent)
    checked = None if entries is None else check_entries(entries, scenario)
    chosen = None if periods is None else as_periods(periods, scenario)
    trials = distinct_trials(scenario, seed, episodes)
    work = partial(
        _analyze_trial, scenario, agent, {"phi_only": phi_only, "entries": checked, "periods": chosen}
    )
    with progress_bar("Sensitivities", len(trials), progress) as advance:

        def samples() -> Iterator[Sample]:
            for sample in map_trials(work, trials, agent, jobs):
                yield sample
                advance()

        return SensitivityAverage(scenario, **_average(samples()))
