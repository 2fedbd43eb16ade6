"""Demand whose level differs from day to day, and whose loads come in groups."""

import functools
from typing import Any, NamedTuple

import numpy as np

from ...base.arrays import Floats, Ints, as_floats, as_numbers, frozen, refuse_where
from ...base.errors import InputError
from ...base.limits import MAX_FACTORED_LOADS, MAX_GROUP, MAX_LEVELS, check_limit
from ...base.pickling import State
from .expected_loads import ExpectedLoads, FactoredLoads
from .group_draws import ArrivalSampler, count_log_likelihoods
from .models import BuiltInDemand, PoissonDemand
from .sparse_path import SparsePath


class Groups(NamedTuple):
    """The arrivals of an episode, in no order."""

    cells: Ints  # each group's flat index into (T, I, I, M)
    sizes: Ints

    def path(self, shape: tuple[int, ...]) -> SparsePath:
        """Return the loads that the groups bring."""
        cells, which = np.unique(self.cells, return_inverse=True)
        counts = np.bincount(which, self.sizes, len(cells)).astype(np.int64)
        return SparsePath.from_cells(cells[counts > 0], counts[counts > 0], shape)


class VaryingDemand(BuiltInDemand):
    """Demand in which some days are busier than others, and loads may arrive in groups.

    An episode draws one row of ``levels``, which multiplies the mean in each period. Groups then arrive on
    each lane as a Poisson count, and each brings a random number of loads. So a busy morning tells an agent
    that the afternoon is likely to be busy too.

    Args:
        mean: The expected loads (not groups) by period, origin, destination and mode, (T, I, I, M), or a
            :class:`PoissonDemand` whose mean is used.
        levels: The kinds of day, (n, T), each as likely as the others. Each column is scaled to average 1,
            which keeps the mean. The default is one kind of day.
        group_sizes: The chances that an arrival brings 1, 2, ... loads, all on one lane. They must sum to 1.
            The default is single loads.

    Raises:
        InputError: If ``mean`` is not valid, ``levels`` has another shape, a negative entry or only zeros in
            a period that has loads, or ``group_sizes`` are not chances.

    Example:
        >>> mean = np.zeros((2, 1, 1, 2))
        >>> mean[..., 1] = 10
        >>> VaryingDemand(mean, levels=[[1, 2], [3, 2]], group_sizes=[0.8, 0.2]).levels
        array([[0.5, 1. ],
               [1.5, 1. ]])
    """

    def __init__(self, mean: Any, levels: Any = None, group_sizes: Any = None) -> None:
        if isinstance(mean, BuiltInDemand) and not isinstance(mean, PoissonDemand):
            raise InputError(
                f"mean must be an array or a PoissonDemand: pass this {type(mean).__name__}'s .mean"
            )
        self._set_up(mean.expected if isinstance(mean, PoissonDemand) else mean)
        totals = self._expected.by_origin.sum(axis=1)
        self._levels, self._group_sizes = _as_levels(levels, totals), _as_group_sizes(group_sizes)
        check_limit(
            "the expected loads of the busiest day", (self._levels @ totals).max(), MAX_FACTORED_LOADS
        )

    def _set_up(self, definition: Any) -> None:
        mean = FactoredLoads(**definition) if isinstance(definition, dict) else definition
        self._expected = mean if isinstance(mean, ExpectedLoads) else ExpectedLoads(mean)
        self._sampler = ArrivalSampler(self._expected)
        self._evidence = functools.lru_cache(2 * self._expected.shape[0])(self._period_evidence)

    def _pack(self, state: State) -> None:
        super()._pack(state)
        del state["_evidence"]

    @property
    def levels(self) -> Floats:
        """The factor on the mean for each kind of day and each period, (n, T). Columns average 1."""
        return frozen(self._levels)

    @property
    def group_sizes(self) -> Floats:
        """The chances that an arrival brings 1, 2, ... loads."""
        return frozen(self._group_sizes)

    @property
    def _mean_group(self) -> float:
        return float(self._group_sizes @ np.arange(1, len(self._group_sizes) + 1))

    def draw_row(self, rng: np.random.Generator) -> int:
        """Draw an episode's row of ``levels``, which is the first thing that ``sample`` draws.

        :meta private:
        """
        return int(rng.integers(len(self._levels)))

    def draw_groups(self, rng: np.random.Generator, row: int, periods: slice = slice(0, None)) -> Groups:
        """Draw the arrivals of some periods, on a day whose levels are those of ``row``.

        :meta private:
        """
        cells = self._sampler.draw(rng, periods.start, self._levels[row, periods] / self._mean_group)
        return Groups(cells, 1 + rng.choice(len(self._group_sizes), len(cells), p=self._group_sizes))

    def sample_sparse(self, rng: np.random.Generator) -> SparsePath:
        """Draw the same path as ``sample``, in the sparse form that compiled functions read.

        :meta private:
        """
        return self.draw_groups(rng, self.draw_row(rng)).path(self._expected.shape)

    def sample(self, rng: np.random.Generator) -> Ints:
        """Draw the loads of one episode.

        Args:
            rng: The generator to draw with.

        Returns:
            The loads, (T, I, I, M).
        """
        return self.sample_sparse(rng).dense(self._expected.shape)

    def sample_period(self, rng: np.random.Generator, past: Ints) -> Ints:
        """Draw the loads of one period, on a kind of day that is drawn by how well it explains the past.

        That is Bayes' rule, so drawing period after period gives the same distribution as :meth:`sample`.

        Args:
            rng: The generator to draw with.
            past: The loads of the t periods before it, (t, I, I, M).

        Returns:
            The loads of period t, (I, I, M).
        """
        t, evidence = len(past), np.zeros(len(self._levels))
        for period, loads in enumerate(np.asarray(past, np.int64) if len(evidence) > 1 else ()):
            lanes = np.flatnonzero(loads != 0)
            evidence += self._evidence(period, np.stack([lanes, loads.ravel()[lanes]]).tobytes())
        chances = np.exp(evidence - evidence.max())
        groups = self.draw_groups(
            rng, int(rng.choice(len(chances), p=chances / chances.sum())), slice(t, t + 1)
        )
        return groups.path(self._expected.shape).period(t, self._expected.shape)

    def _period_evidence(self, t: int, packed: bytes) -> Floats:
        """Return each row's log-likelihood of period t's loads, given as the bytes of (lanes, counts)."""
        lanes, counts = np.frombuffer(packed, np.int64).reshape(2, -1).copy()
        rates, levels = self._expected.window(t, t + 1).ravel() / self._mean_group, self._levels[:, t].copy()
        seen = count_log_likelihoods(rates[lanes], counts, levels, self._group_sizes.copy())
        return np.asarray(seen - rates.sum() * levels)


def _as_levels(value: Any, totals: Floats) -> Floats:
    """Check a user's levels, and scale each column to average 1. ``totals`` is each period's mean loads."""
    shape = as_numbers(np.ones((1, len(totals))) if value is None else value, "levels").shape
    if len(shape) != 2 or shape[0] == 0 or shape[1] != len(totals):
        raise InputError(
            f"levels must have shape (n, {len(totals)}), a row for each kind of day, not {shape}"
        )
    check_limit("the number of rows of levels", shape[0], MAX_LEVELS)
    levels = np.ones(shape) if value is None else as_floats(value, "levels")
    refuse_where(levels < 0, levels, "levels", "must not be negative")
    for t in np.flatnonzero(~levels.any(axis=0)):
        if totals[t]:
            raise InputError(f"levels are all 0 in period {t}, whose mean demand is {totals[t]:g}")
        levels[:, t] = 1
    if np.allclose(levels.mean(axis=0), 1, rtol=1e-12, atol=0):  # as saved: scaling again would round anew
        return levels
    levels /= levels.max(axis=0)  # so that the mean cannot overflow
    return np.asarray(levels / levels.mean(axis=0))


def _as_group_sizes(value: Any) -> Floats:
    """Check a user's chances of each group size, and return them."""
    chances = as_floats([1] if value is None else value, "group_sizes")
    if chances.ndim != 1 or not len(chances):
        raise InputError(
            f"group_sizes must list the chances of 1, 2, ... loads, but has shape {chances.shape}"
        )
    check_limit("the length of group_sizes", len(chances), MAX_GROUP)
    refuse_where(chances < 0, chances, "group_sizes", "must not be negative")
    if abs(chances.sum() - 1) > 1e-6:
        raise InputError(f"group_sizes are chances, so they must sum to 1, not {chances.sum():g}")
    return chances if abs(chances.sum() - 1) < 1e-12 else chances / chances.sum()
