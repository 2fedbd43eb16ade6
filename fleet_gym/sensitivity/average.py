"""Sensitivities averaged over episodes."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np

from ..agent import Agent, check_agent
from ..checks.arrays import Floats, Indices
from ..env.single import FleetEnv
from ..errors import InputError
from ..estimates import Estimate, RunningMean
from ..harness.randomness import global_state_kept, seeded_copy
from ..harness.trials import Trial, distinct_trials
from ..runtime.progress import progress_bar
from ..scenario.catalog import ScenarioLike, load_scenario
from ..scenario.core import Scenario, check_same_network
from ..seeds import Stream, derive_seed
from .frames import frame
from .resimulation import Entries, check_entries
from .result import QUANTITIES, Sensitivity
from .wrapper import SensitivityWrapper

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, eq=False)
class ArrayEstimate:
    """Entry-wise means, their standard errors, and the number of episodes behind each.

    An entry that is NaN in some episodes, such as Φ- where vehicles run out, is the mean of the others.
    """

    mean: Floats
    stderr: Floats
    count: Indices


def _unknown(shape: tuple[int, ...]) -> ArrayEstimate:
    unknown = np.broadcast_to(np.nan, shape)
    return ArrayEstimate(unknown, unknown, np.broadcast_to(np.int32(0), shape))


@dataclass(frozen=True, eq=False)
class SensitivityAverage:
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

    def to_frame(self, kind: str = "phi") -> "pd.DataFrame":
        """Like :meth:`Sensitivity.to_frame`, with a ``_stderr`` and a ``_count`` column beside each mean."""

        def columns(name: str) -> dict[str, Any]:
            own = getattr(self, name)
            return {name: own.mean, f"{name}_stderr": own.stderr, f"{name}_count": own.count}

        return frame(self.scenario, kind, columns)


def average_sensitivities(results: Iterable[Sensitivity]) -> SensitivityAverage:
    """Average the results of independent episodes. Pass a generator, and only one is in memory at a time."""
    means: dict[str, RunningMean] = {}
    profits: list[float] = []
    for result in results:
        if not isinstance(result, Sensitivity):
            raise InputError(f"only Sensitivity results can be averaged, not {type(result).__name__}")
        if not profits:
            scenario = result.episode.scenario
            shapes = {name: getattr(result, name).shape for name in QUANTITIES}
        check_same_network(scenario, result.episode, "episode")
        profits.append(result.episode.profit)
        for name in QUANTITIES:
            sample = getattr(result, name)
            if any(sample.strides):  # one that was not computed is a single NaN, broadcast
                if name not in means:
                    means[name] = RunningMean(sample.shape)
                means[name].add(sample)
    if not profits:
        raise InputError("there are no sensitivities to average")

    def estimate(name: str) -> ArrayEstimate:
        if name in means:
            mean = means.pop(name)
            return ArrayEstimate(mean.mean, mean.stderr, mean.count)
        return _unknown(shapes[name])

    return SensitivityAverage(scenario, Estimate.of(profits), **{name: estimate(name) for name in QUANTITIES})


def sensitivities(
    scenario: Scenario, agent: Agent, trials: Iterable[Trial], **options: Any
) -> Iterator[Sensitivity]:
    """Play and analyse each trial."""
    env = FleetEnv(scenario)
    for trial in trials:
        with global_state_kept():
            player = seeded_copy(agent, derive_seed(trial.seed, Stream.AGENT, 0))
            wrapped = SensitivityWrapper(env, player, **options)
            (obs, info), terminated = wrapped.reset(**trial.reset_arguments(scenario)), False
            while not terminated:
                obs, _, terminated, _, info = wrapped.step(player.act(obs))
        yield info["sensitivity"]


def expected_sensitivity(
    scenario: ScenarioLike,
    agent: Agent,
    episodes: int = 30,
    seed: int = 0,
    *,
    phi_only: bool = False,
    entries: Entries | None = None,
    progress: bool | None = None,
) -> SensitivityAverage:
    """E Φ, E Ψ and E Θ over fresh episodes. The options are those of :class:`SensitivityWrapper`.

    Recorded demand gives no more episodes than it has paths.
    """
    scenario = load_scenario(scenario)
    check_agent(scenario, agent)
    checked = None if entries is None else check_entries(entries, scenario.shape)
    trials = distinct_trials(scenario, seed, episodes)
    with progress_bar("Sensitivities", len(trials), progress) as advance:

        def results() -> Iterator[Sensitivity]:
            for result in sensitivities(scenario, agent, trials, phi_only=phi_only, entries=checked):
                yield result
                advance()

        return average_sensitivities(results())
