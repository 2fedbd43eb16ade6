"""Drawing a changed scenario's loads so that they share as much as possible with the base's.

The shared loads make a paired difference in profit less noisy. A coupled path has exactly the distribution of
the changed scenario's own demand model.
"""

from collections.abc import Callable
from functools import partial

import numpy as np

from ..base.arrays import Floats, Ints
from ..scenario.demand.expected_loads import ExpectedLoads, FactoredLoads
from ..scenario.demand.models import PoissonDemand
from ..scenario.demand.repeated import joined, model_of_a_day
from ..scenario.demand.resized import demand_with_modes
from ..scenario.demand.sparse_path import SparsePath
from ..scenario.demand.varying import Groups, VaryingDemand
from ..scenario.scenario import Scenario
from .trials import count_recorded_days

Draw = Callable[[np.random.Generator], SparsePath]


def coupled_draw(base: Scenario, changed: Scenario) -> Draw | None:
    """Return a function that draws the loads of ``changed`` from the generator that gives those of ``base``.

    It is None if the two have the same demand model, or models that cannot be coupled.
    """
    old, new = model_of_a_day(base.demand), model_of_a_day(changed.demand)
    if old is new or type(old) is not type(new) or (base.shape, base.days) != (changed.shape, changed.days):
        return None
    if type(old) is PoissonDemand:
        return partial(_draw_poisson, old, new, PoissonDemand((new.mean - old.mean).clip(0)), base.days)
    if (
        type(old) is VaryingDemand
        and len(old.levels) == len(new.levels)
        and np.array_equal(old.group_sizes, new.group_sizes)
    ):
        return partial(_draw_varying, old, new, base.days)
    return None


def pairs_without_coupling(base: Scenario, changed: Scenario) -> bool:
    """Return whether one seed gives the two scenarios the same or closely related loads as they are."""
    old, new = model_of_a_day(base.demand), model_of_a_day(changed.demand)
    if count_recorded_days(base) or old is new:
        return True
    if base.battery or changed.battery:  # the charging mode draws no loads
        old, new = (demand_with_modes(model, max(base.n_modes, changed.n_modes)) for model in (old, new))
    return type(old) is type(new) is not VaryingDemand and np.array_equal(old.mean, new.mean)


def _draw_poisson(
    old: PoissonDemand, new: PoissonDemand, extra: PoissonDemand, days: int, rng: np.random.Generator
) -> SparsePath:
    """Drop the base's loads at random where the mean is lower, and add ``extra`` loads where it is higher."""
    shape, paths = old.expected.shape, []
    for path in [old.sample_sparse(rng).compact() for _ in range(days)]:  # all first, as the base draws them
        cells = path.cells(shape)
        chances = np.minimum(_means_at(new.expected, cells) / _means_at(old.expected, cells), 1)
        kept, added = rng.binomial(path.counts, chances), extra.sample_sparse(rng)
        paths.append(Groups(np.append(cells, added.cells(shape)), np.append(kept, added.counts)).path(shape))
    return joined(paths)


def _draw_varying(old: VaryingDemand, new: VaryingDemand, days: int, rng: np.random.Generator) -> SparsePath:
    """Keep each day's row of levels, drop whole groups where the rate is lower, and add some where higher.

    The added groups are those of a second draw, thinned to the part of the new rate that the old one lacks.
    """
    drawn = []
    for _ in range(days):  # all first, as the base draws them
        row = old.draw_row(rng)
        drawn.append((row, old.draw_groups(rng, row)))
    paths = []
    for row, groups in drawn:
        spare = new.draw_groups(rng, row)
        kept = _falls_within(rng, groups.cells, row, old, new)
        added = ~_falls_within(rng, spare.cells, row, new, old)
        both = (np.append(first[kept], second[added]) for first, second in zip(groups, spare, strict=True))
        paths.append(Groups(*both).path(old.expected.shape))
    return joined(paths)


def _falls_within(
    rng: np.random.Generator, cells: Ints, row: int, own: VaryingDemand, other: VaryingDemand
) -> np.ndarray:
    """Choose each of the groups that ``own`` drew, with the chance of the other's rate over its own rate."""
    periods = cells // int(np.prod(own.expected.shape[1:]))
    rate, limit = (_means_at(model.expected, cells) * model.levels[row, periods] for model in (own, other))
    return np.asarray(rng.random(len(cells)) * rate < limit)


def _means_at(expected: ExpectedLoads, cells: Ints) -> Floats:
    """Return the expected loads at flat indices into (T, I, I, M), without building a factored array."""
    if not isinstance(expected, FactoredLoads):
        return np.asarray(expected.dense.ravel()[cells])
    shares = expected.shares
    means = expected.profile.ravel()[cells // shares[0].size] * shares.ravel()[cells % shares.size]
    if len(expected.cells):
        nearest = np.searchsorted(expected.cells, cells).clip(max=len(expected.cells) - 1)
        means += expected.amounts[nearest] * (expected.cells[nearest] == cells)
    return np.asarray(means)
