"""Sensitivities averaged over episodes."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from ..base.arrays import Floats, Indices, Ints, as_integer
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
from .chosen_periods import ChosenPeriods, PeriodRows, as_periods
from .dataframes import frame
from .resimulation import Entries, check_entries
from .result import QUANTITIES, Sensitivity
from .wrapper import SensitivityWrapper, analyze_episode

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, eq=False)
class ArrayEstimate(ChosenPeriods):
    """Entry-wise means, their standard errors, and the number of episodes behind each.

    An entry that is NaN in some episodes, such as Φ- where vehicles run out, is the mean of the others.
    """

    mean: Floats
    stderr: Floats
    count: Indices

    def at(self, period: int) -> "ArrayEstimate":
        """One period's part. On a large network, that spares the memory of the whole arrays."""
        t = as_integer(period, "period", 0, self.rows("mean").horizon - 1)
        return ArrayEstimate(*(self.rows(name).at(t) for name in ("mean", "stderr", "count")))


def _unknown(shape: tuple[int, ...]) -> ArrayEstimate:
    unknown = np.broadcast_to(np.nan, shape)
    return ArrayEstimate(unknown, unknown, np.broadcast_to(np.int32(0), shape))


@dataclass(frozen=True, eq=False)
class SensitivityAverage(Picklable):
    """Each array of :class:`Sensitivity` as an :class:`ArrayEstimate`, and the episodes' ``profit``."""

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

    def to_frame(self, kind: str = "phi") -> "pd.DataFrame":
        """Like :meth:`Sensitivity.to_frame`, with a ``_stderr`` and a ``_count`` column beside each mean."""

        def columns(name: str) -> dict[str, Any]:
            rows = getattr(self, name).rows
            return {name: rows("mean"), f"{name}_stderr": rows("stderr"), f"{name}_count": rows("count")}

        return frame(self.scenario, kind, columns)


Sample = tuple[float, dict[str, PeriodRows]]
"""An episode's profit, and what was computed of each quantity."""


def _sample(result: Sensitivity) -> Sample:
    return result.episode.profit, {name: result.rows(name) for name in QUANTITIES}


def average_sensitivities(results: Iterable[Sensitivity]) -> SensitivityAverage:
    """Average the results of independent episodes. Pass a generator, and only one is in memory at a time."""
    scenarios: list[Scenario] = []

    def samples() -> Iterator[Sample]:
        for result in results:
            if not isinstance(result, Sensitivity):
                raise InputError(f"only Sensitivity results can be averaged, not {type(result).__name__}")
            scenarios[:] = scenarios or [result.episode.scenario]
            check_same_network(scenarios[0], result.episode, "episode")
            yield _sample(result)
        if not scenarios:
            raise InputError("there are no sensitivities to average")

    averages = _average(samples())
    return SensitivityAverage(scenarios[0], **averages)


def _average(samples: Iterable[Sample]) -> dict[str, Any]:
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


def _analysed(scenario: Scenario, agent: Any, options: dict[str, Any], trial: Trial) -> Sample:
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
    """E Φ, E Ψ and E Θ over fresh episodes. The options are those of :class:`SensitivityWrapper`.

    Recorded demand gives no more episodes than it has paths. ``jobs`` cores, or -1 for all, give the same
    result as one.
    """
    scenario = load_scenario(scenario)
    check_agent(scenario, agent)
    checked = None if entries is None else check_entries(entries, scenario.shape)
    chosen, trials = as_periods(periods, scenario.n_periods), distinct_trials(scenario, seed, episodes)
    work = partial(_analysed, scenario, agent, {"phi_only": phi_only, "entries": checked, "periods": chosen})
    with progress_bar("Sensitivities", len(trials), progress) as advance:

        def samples() -> Iterator[Sample]:
            for sample in map_trials(work, trials, agent, jobs):
                yield sample
                advance()

        return SensitivityAverage(scenario, **_average(samples()))
