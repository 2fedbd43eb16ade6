"""Finding the periods of a scenario that have the same data, and the same data around them."""

import hashlib
from collections.abc import Iterable
from typing import Any

import numpy as np

from ..base.arrays import Ints
from .demand.expected_loads import FactoredLoads
from .demand.models import DemandModel, expected_loads
from .demand.repeated import RepeatedDemand
from .demand.varying import VaryingDemand


def alike_periods(demand: DemandModel, tables: Iterable[Any], before: int, after: int) -> Ints:
    """Number the periods, giving one number to those that agree from ``before`` earlier to ``after`` later.

    Each of the ``tables`` has a row for each period, or one for all. What lies outside the horizon agrees
    with no period.
    """
    kinds = _demand_kinds(demand)
    for table in tables:
        if len(table) > 1:
            kinds = _paired(kinds, _numbered([row] for row in table))
    before, after = min(before, len(kinds)), min(after, len(kinds))
    kinds, length, wanted = np.pad(kinds + 1, (before, after)), 1, before + 1 + after
    while length < wanted:  # two runs of periods that touch or overlap make a longer one
        step = min(length, wanted - length)
        kinds, length = _paired(kinds[:-step], kinds[step:]), length + step
    return _paired(kinds, kinds)


def _demand_kinds(demand: DemandModel) -> Ints:
    """Number the periods by their mean loads and any levels, without building a factored mean."""
    if type(demand) is RepeatedDemand:
        return np.tile(_demand_kinds(demand.day), demand.days)
    loads = expected_loads(demand)
    periods = range(loads.shape[0])
    if isinstance(loads, FactoredLoads):
        cuts = np.searchsorted(loads.cells, np.array(periods[1:], np.int64) * loads.shares.size)
        lanes, amounts = np.split(loads.cells % loads.shares.size, cuts), np.split(loads.amounts, cuts)
        kinds = _numbered(zip(loads.profile, lanes, amounts, strict=True))
    else:
        kinds = _numbered([loads.window(t, t + 1)] for t in periods)
    if isinstance(demand, VaryingDemand):
        return _paired(kinds, _numbered([column] for column in demand.levels.T))
    return kinds


def _numbered(periods: Iterable[Iterable[Any]]) -> Ints:
    """Number the periods, each given as some arrays, so that equal ones have the same number."""
    numbers: dict[bytes, int] = {}
    # Adding zero turns -0.0 into 0.0.
    digests = (hashlib.sha256(b"".join((part + 0).tobytes() for part in parts)).digest() for parts in periods)
    return np.array([numbers.setdefault(digest, len(numbers)) for digest in digests], np.int64)


def _paired(first: Ints, second: Ints) -> Ints:
    """Number the distinct pairs of ``first`` and ``second`` from 0."""
    return np.unique(first * (second.max() + 1) + second, return_inverse=True)[1].astype(np.int64)
