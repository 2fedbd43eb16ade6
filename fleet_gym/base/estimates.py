"""Sample means with standard errors and Student's t intervals."""

import functools
import math
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from .amounts import with_margin
from .arrays import Floats, Indices
from .compiling import kernel
from .pickling import Picklable


@functools.lru_cache(1024)
def t_quantile(degrees: float) -> float:
    """Return the 97.5% point of Student's t: the half-width of a 95% interval, in standard errors."""
    if degrees < 1:
        return math.nan
    # With t = sqrt(degrees) tan(angle), the density of the angle is proportional to cos^(degrees - 1).
    angles = np.linspace(0.0, min(math.pi / 2, 12 / math.sqrt(degrees)), 20_001)
    density = np.cos(angles) ** (degrees - 1)
    mass = np.concatenate([[0.0], np.cumsum(density[1:] + density[:-1])])
    return math.sqrt(degrees) * math.tan(float(np.interp(0.95 * mass[-1], mass, angles)))


@dataclass(frozen=True)
class Estimate(Picklable):
    """A sample mean with its standard error and 95% confidence interval.

    Attributes:
        mean: the mean of the samples.
        stderr: its standard error. From one sample, this and the interval are NaN.
        count: the number of independent samples, which are usually episodes.
        degrees: the interval's degrees of freedom if it covers several training seeds too. Otherwise this is
            None, and they are ``count - 1``.
    """

    mean: float
    stderr: float
    count: int
    degrees: float | None = field(default=None, repr=False)

    @classmethod
    def of(cls, samples: Any) -> "Estimate":
        """Return the estimate of a mean.

        Args:
            samples: independent numbers, such as the profits of episodes.
        """
        values = np.asarray(samples, dtype=np.float64)
        stderr = values.std(ddof=1) / math.sqrt(values.size) if values.size > 1 else math.nan
        return cls(float(values.mean()), float(stderr), values.size)

    @classmethod
    def ratio(cls, numerators: Any, denominators: Any) -> "Estimate":
        """Return the estimate of a ratio of two means, with its standard error by the delta method.

        Args:
            numerators: one number for each episode.
            denominators: one for each of the same episodes. If their mean is 0, the estimate is NaN.
        """
        top, bottom = np.asarray(numerators, np.float64), np.asarray(denominators, np.float64)
        if bottom.mean() == 0:
            return cls(math.nan, math.nan, top.size)
        ratio = float(top.mean() / bottom.mean())
        return cls(ratio, cls.of((top - ratio * bottom) / bottom.mean()).stderr, top.size)

    @property
    def margin(self) -> float:
        """Half the width of the 95% interval."""
        return t_quantile(self.count - 1 if self.degrees is None else self.degrees) * self.stderr

    @property
    def interval(self) -> tuple[float, float]:
        """The low and high ends of the 95% confidence interval, by Student's t."""
        return self.mean - self.margin, self.mean + self.margin

    def __str__(self) -> str:
        known = math.isfinite(self.margin)
        return with_margin(self.mean, self.margin) + " (95% confidence interval)" * known

    def to_dict(self) -> dict[str, float]:
        """Return a dict of ``mean``, ``stderr``, and the interval's ends ``low`` and ``high``."""
        low, high = self.interval
        return {"mean": self.mean, "stderr": self.stderr, "low": low, "high": high}


def distinct_runs(runs: Floats) -> Floats:
    """Return ``runs``, or only the first row if all rows are the same, as when an agent does not learn."""
    return runs[:1] if (runs == runs[0]).all() else runs


def crossed_mean(*terms: Floats) -> Estimate:
    """Return the estimate of a sum of means, each over training runs that all played the same episodes.

    Each term is (runs, episodes), and its entries are a mean, plus the luck of the run, of the episode and of
    the two together. Terms share their episodes, and their runs are independent. The variance is that of the
    episodes' means, plus each term's variance component for runs, from a two-way analysis of variance and at
    least 0. The degrees of freedom are Satterthwaite's. With single runs, this is ``Estimate.of``.
    """
    terms = tuple(distinct_runs(term) for term in terms)
    by_episode = Estimate.of(sum(term.mean(axis=0) for term in terms))
    episodes, several = by_episode.count, [term for term in terms if len(term) > 1]
    if not several or episodes < 2:
        return by_episode
    parts = [(by_episode.stderr**2, episodes - 1)]  # each is a share of the variance, and its degrees
    for term in several:
        runs, centred = len(term), term - term.mean(axis=0)
        luck, degrees = centred.mean(axis=1), (runs - 1) * (episodes - 1)
        between = float(luck.var(ddof=1)) / runs
        residual = float(((centred - luck[:, None]) ** 2).sum()) / degrees / term.size
        if between > residual:
            parts += [(between, runs - 1), (-residual, degrees)]
    variance = sum(part for part, _ in parts)
    if not variance > 0:
        return by_episode
    effective = 1 / sum((part / variance) ** 2 / degrees for part, degrees in parts)
    fewest = min(degrees for _, degrees in parts)
    return Estimate(by_episode.mean, math.sqrt(variance), episodes, float(max(effective, fewest)))


def crossed_ratio(runs: Floats, denominators: Floats) -> Estimate:
    """Return ``Estimate.ratio`` for numerators that are (runs, episodes), covering the luck of both."""
    runs = distinct_runs(runs)
    ratio = Estimate.ratio(runs.mean(axis=0), denominators)
    if len(runs) == 1 or math.isnan(ratio.mean):
        return ratio
    return replace(crossed_mean((runs - ratio.mean * denominators) / denominators.mean()), mean=ratio.mean)


@kernel
def _welford_update(sample: Floats, counts: Indices, means: Floats, squares: Floats) -> None:
    """Update each entry's count, mean and sum of squared deviations with ``sample``, skipping NaN."""
    for k in range(len(sample)):
        if not np.isnan(sample[k]):
            counts[k] += 1
            gap = sample[k] - means[k]
            step = gap / counts[k]
            means[k] += step
            squares[k] += gap * (gap - step)


class RunningMean:
    """Entry-wise means of arrays that arrive one at a time (Welford's method). NaN entries are skipped.

    Attributes:
        count: how many arrays had a number at each entry.
    """

    def __init__(self, shape: tuple[int, ...]) -> None:
        self.count = np.zeros(shape, np.int32)
        self._mean = np.zeros(shape)
        self._squares = np.zeros(shape)

    def add(self, sample: Floats) -> None:
        """Take one more array into account."""
        flat = np.require(np.broadcast_to(sample, self.count.shape), np.float64, "C").ravel()
        _welford_update(flat, self.count.ravel(), self._mean.ravel(), self._squares.ravel())

    @property
    def mean(self) -> Floats:
        """The mean; NaN where no array had a number."""
        return np.where(self.count > 0, self._mean, np.nan)

    @property
    def stderr(self) -> Floats:
        """The standard error of the mean; NaN where fewer than two arrays had a number."""
        pairs = self.count * (self.count - 1.0)
        return np.sqrt(self._squares / np.where(pairs > 0, pairs, np.nan))
