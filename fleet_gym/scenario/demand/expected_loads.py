"""Expected loads and their sums, held so that a large network need not build a (T, I, I, M) array."""

from functools import cached_property
from typing import Any

import numpy as np

from ...base.arrays import Floats, Ints, as_floats, as_numbers, frozen, refuse_where
from ...base.errors import InputError
from ...base.limits import MAX_VEHICLES, check_size
from .sparse_path import check_no_empty_demand


def check_demand_shape(shape: tuple[int, ...], name: str, dense: bool = True) -> None:
    """Raise unless ``shape`` is (T, I, I, M) and within the size limits."""
    if len(shape) != 4 or shape[1] != shape[2] or 0 in shape:
        raise InputError(f"{name} must have shape (T, I, I, M) with no empty axis, not {shape}")
    check_size(shape[0], shape[1], shape[3], dense=dense)


def _as_rates(value: Any, name: str) -> Floats:
    """Check that expected loads are neither negative nor too large, and return them read-only."""
    rates = as_floats(value, name)
    refuse_where(rates < 0, rates, name, "must not be negative")
    refuse_where(rates > MAX_VEHICLES, rates, name, f"must not pass the limit of {MAX_VEHICLES:,} a lane")
    return frozen(rates)


class ExpectedLoads:
    """A checked, read-only copy of expected loads, held as one array."""

    def __init__(self, mean: Any) -> None:
        self.shape: tuple[int, ...] = as_numbers(mean, "demand").shape
        check_demand_shape(self.shape, "demand")
        self._dense = _as_rates(mean, "demand")
        check_no_empty_demand(self._dense, "demand")

    @property
    def dense(self) -> Floats:
        """The expected loads as one array, (T, I, I, M)."""
        return self._dense

    def window(self, first: int, last: int) -> Floats:
        """Return a copy of the expected loads of periods ``first`` to ``last - 1``."""
        return self._dense[first:last].copy()

    @cached_property
    def by_origin(self) -> Floats:
        """The loads that leave each location in each period, (T, I)."""
        return frozen(self._dense.sum(axis=(2, 3)))

    @cached_property
    def by_lane(self) -> Floats:
        """Each lane's loads over the horizon, (I, I, M)."""
        return frozen(self._dense.sum(axis=0))

    @property
    def total(self) -> float:
        """The expected number of loads in an episode."""
        return float(self.by_lane.sum())

    def weighted(self, table: Any) -> Floats:
        """Return the expected loads times ``table``, summed for each period and origin, (T, I).

        ``table`` is (T, I, I, M) or (1, I, I, M). An infinite entry counts as 0.
        """
        return np.asarray((self._dense * np.where(np.isinf(table), 0, table)).sum(axis=(2, 3)))


class FactoredLoads(ExpectedLoads):
    """Expected loads that are stored as the product ``profile[t, i] * shares[i, j, l]``, plus a few extras.

    The extras are ``amounts``, added at ``cells``, which are rising flat indices into (T, I, I, M).
    """

    def __init__(self, profile: Any, shares: Any, cells: Any = (), amounts: Any = ()) -> None:
        by_time, by_lane = as_numbers(profile, "profile").shape, as_numbers(shares, "shares").shape
        if len(by_time) != 2 or len(by_lane) != 3 or by_time[1] != by_lane[0]:
            raise InputError(f"profile and shares must be (T, I) and (I, I, M), not {by_time} and {by_lane}")
        self.shape = (by_time[0], *by_lane)
        check_demand_shape(self.shape, "demand", dense=False)
        self.profile, self.shares = _as_rates(profile, "profile"), _as_rates(shares, "shares")
        self.cells: Ints = frozen(np.array(cells, np.int64))
        self.amounts = _as_rates(amounts, "demand")
        check_no_empty_demand(self.shares, "shares")
        if self.cells.ndim != 1 or self.amounts.shape != self.cells.shape:
            raise InputError("each cell of the demand must have one amount")
        gaps = np.diff(self.cells, prepend=-1, append=np.prod(self.shape))
        if (gaps <= 0).any() or (self.cells % self.shape[3] == 0).any():
            raise InputError("the cells of the demand are out of order, out of range or in mode 0")

    @classmethod
    def of_cells(cls, shape: tuple[int, ...], cells: Ints, amounts: Floats) -> "FactoredLoads":
        """Return expected loads that are ``amounts`` at ``cells``, and zero elsewhere."""
        return cls(np.zeros(shape[:2]), np.zeros(shape[1:]), cells, amounts)

    def factors(self) -> dict[str, Any]:
        """Return the arguments that build these rates again."""
        return {"profile": self.profile, "shares": self.shares, "cells": self.cells, "amounts": self.amounts}

    @cached_property
    def dense(self) -> Floats:
        """The expected loads as one array, (T, I, I, M), which is built on first use."""
        return frozen(self.window(0, self.shape[0]))

    def window(self, first: int, last: int) -> Floats:
        """Return the expected loads of periods ``first`` to ``last - 1`` as a new array."""
        rates, width = self.profile[first:last, :, None, None] * self.shares, self.shares.size
        part = slice(*np.searchsorted(self.cells, [first * width, last * width]))
        rates.ravel()[self.cells[part] - first * width] += self.amounts[part]
        return rates

    @cached_property
    def by_origin(self) -> Floats:
        """The loads that leave each location in each period, (T, I)."""
        return frozen(self.weighted(np.ones((1, *self.shares.shape))))

    @cached_property
    def by_lane(self) -> Floats:
        """Each lane's loads over the horizon, (I, I, M)."""
        extras = np.bincount(self.cells % self.shares.size, self.amounts, self.shares.size)
        return frozen(
            self.profile.sum(axis=0)[:, None, None] * self.shares + extras.reshape(self.shares.shape)
        )

    def weighted(self, table: Any) -> Floats:
        """Return the expected loads times ``table``, summed for each period and origin, (T, I)."""
        table = np.where(np.isinf(table), 0.0, table)
        terms = self.amounts * table.ravel()[self.cells % table.size]
        extras = np.bincount(self.cells // self.shares[0].size, terms, self.profile.size)
        sums = np.einsum("tijl,ijl->ti", table, self.shares)
        return np.asarray(self.profile * sums + extras.reshape(self.profile.shape))
