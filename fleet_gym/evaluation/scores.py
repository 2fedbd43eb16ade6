"""Scores over a suite, and their stratified bootstrap (after Agarwal et al., NeurIPS 2021)."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from ..base.arrays import Floats
from ..base.estimates import Estimate

RESAMPLES = 2000
_TIE = 1e-7  # shipped profits are rounded


class Gains(NamedTuple):
    """One agent's profits less the myopic agent's: (runs, episodes) for each scenario.

    ``shared`` says that run k is one trained network on every scenario, so its luck is the same on all.
    """

    runs: Sequence[Floats]
    shared: bool = False


class Sample(NamedTuple):
    """For each scenario, an agent's scores and the weights of its runs, both (resamples, runs)."""

    scores: list[Floats]
    weights: list[Floats]


def interquartile_mean(sample: Sample) -> Floats:
    """Return the mean of the middle half of the scores, in which every scenario weighs the same.

    A score that straddles a quartile counts in part, so repeating every run changes nothing.
    """
    scores, weights = np.hstack(sample.scores), np.hstack(sample.weights) / len(sample.scores)
    order = scores.argsort(axis=1)
    ends = np.take_along_axis(weights, order, 1).cumsum(axis=1).clip(0.25, 0.75)
    return 2 * (np.diff(ends, prepend=0.25) * np.take_along_axis(scores, order, 1)).sum(axis=1)


def chance_of_beating(one: Sample, other: Sample) -> Floats:
    """Return the chance that a run of one outscores one of the other on a random scenario. A tie is half."""
    chances = []
    for x, u, y, v in zip(*one, *other, strict=True):
        lead = x[:, :, None] - y[:, None, :]
        chances.append(np.einsum("bi,bij,bj->b", u, np.where(abs(lead) < _TIE, 0.5, lead > 0), v))
    return np.mean(chances, axis=0)


def bootstrap(statistic: Callable[..., Floats], gaps: Sequence[Floats], *agents: Gains) -> Estimate:
    """Return ``statistic`` of the agents' samples, with a standard error from a stratified bootstrap.

    Runs and episodes are resampled within each scenario, the episodes alike for all agents and for ``gaps``,
    which are the hindsight bounds less the myopic profits. Percentile intervals are too narrow with few runs,
    so this one is Student's t, with Satterthwaite's degrees of freedom.
    """
    rng = np.random.default_rng(0)
    days = [_resampled(rng, len(gap)) for gap in gaps]
    runs = [_run_weights(rng, agent) for agent in agents]

    def evaluate(days: list[Floats], runs: list[list[Floats]]) -> Floats:
        scores = [
            [w @ gain.T / (w @ gap)[:, None] for w, gain, gap in zip(days, agent.runs, gaps, strict=True)]
            for agent in agents
        ]
        return statistic(*map(Sample, scores, runs))

    mean = float(evaluate(_even(days, 1), [_even(weights, 1) for weights in runs])[0])
    of_runs = float(evaluate(_even(days, RESAMPLES), runs).var(ddof=1))
    variance = max(float(evaluate(days, runs).var(ddof=1)), of_runs)
    episodes = min(map(len, gaps))
    seeds = min((len(gain) for agent in agents for gain in agent.runs if len(gain) > 1), default=episodes)
    share = of_runs / variance if variance else 0.0
    degrees = 1 / (share**2 / (seeds - 1) + (1 - share) ** 2 / (episodes - 1))
    return Estimate(mean, variance**0.5, sum(map(len, gaps)), degrees)


def _resampled(rng: np.random.Generator, count: int) -> Floats:
    """Return the weights of ``count`` items in each resample. Drawing one fewer makes variances unbiased."""
    draws = max(count - 1, 1)
    return rng.multinomial(draws, np.full(count, 1 / count), RESAMPLES) / draws


def _run_weights(rng: np.random.Generator, agent: Gains) -> list[Floats]:
    if not agent.shared:
        return [_resampled(rng, len(gain)) for gain in agent.runs]
    by_count = {count: _resampled(rng, count) for count in sorted(set(map(len, agent.runs)))}
    return [by_count[len(gain)] for gain in agent.runs]


def _even(weights: list[Floats], rows: int) -> list[Floats]:
    return [np.full((rows, w.shape[1]), 1 / w.shape[1]) for w in weights]
