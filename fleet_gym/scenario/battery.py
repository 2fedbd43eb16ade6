"""The battery of an electric fleet, whose charge levels are kinds of vehicle."""

import warnings
from collections.abc import Sequence
from typing import Any, Self

import numpy as np

from ..base.arrays import Floats, Ints, as_counts, as_floats, as_integer, as_numbers, frozen, refuse_where
from ..base.errors import InputError, UnknownKeywordError
from ..base.limits import MAX_KINDS, MAX_VEHICLES, check_limit, check_moves
from ..base.pickling import State
from .kinds import Kinds


def new_caveats(before: Sequence[str], after: Sequence[str]) -> list[str]:
    """Return the caveats ``after`` a change whose sort, the words up to the colon, was not there before."""
    known = {text.partition(":")[0] for text in before}
    return [text for text in after if text.partition(":")[0] not in known]


class Battery(Kinds):
    """The battery of an electric fleet. Its charge levels 0, 1, ... are the :class:`Kinds` of vehicle.

    A move needs ``use`` levels, loaded or empty, and staying needs none. The scenario gains one last mode, in
    which a vehicle charges for a period where it stands. Observations show each location's plugs as the
    demand ``[i, i, -1]``, but plugs never count as loads served or lost.

    Args:
        levels: The number of charge levels, A. A full battery is at level ``levels - 1``.
        use: The whole levels that a move uses, (I, I). The diagonal is for loads within a location.
        plugs: The vehicles that can charge at once at each location: one number, (I,) or (T, I).
        rate: The whole levels gained in a period, up to a full battery: one number, or (I,).
        price: The cost of each level gained: one number, or one for each period, (T,).

    Raises:
        InputError: If a number is out of range, or a shape does not fit that of ``use``.

    Warns:
        UserWarning: If a lane uses more than a full battery, or a vehicle can end up where no plug is in
            reach.

    Example:
        >>> Battery(levels=5, use=[[1, 2], [2, 1]], plugs=[2, 1], rate=3, price=0.4)
        <Battery: 5 levels, 3 plugs>
    """

    def __init__(self, levels: int, use: Any, plugs: Any, rate: Any, price: Any = 0.0) -> None:
        self._set_up(levels, use, plugs, rate, price)
        for text in self.caveats():
            warnings.warn(text, stacklevel=2)

    @classmethod
    def without_warnings(cls, **arguments: Any) -> Self:
        """Return the battery that the constructor would, but give no warning.

        :meta private:
        """
        battery = cls.__new__(cls)
        battery._set_up(**arguments)  # noqa: SLF001
        return battery

    def _set_up(self, levels: int, use: Any, plugs: Any, rate: Any, price: Any) -> None:
        check_limit("the number of levels", as_integer(levels, "levels", 2), MAX_KINDS, "use coarser levels")
        shape = as_numbers(use, "use").shape
        if len(shape) != 2 or shape[0] != shape[1] or not shape[0]:
            raise InputError(f"use must have shape (I, I), by origin and destination, not {shape}")
        check_moves(1, levels, count := shape[0], 2)
        self._use, plugs, rate = (
            frozen(as_counts(use, "use")),
            as_counts(plugs, "plugs"),
            as_counts(rate, "rate"),
        )
        if plugs.ndim > 2 or plugs.shape[-1:] not in ((), (count,)):
            raise InputError(f"plugs must be one number, ({count},) or (T, {count}), not {plugs.shape}")
        refuse_where(plugs > MAX_VEHICLES, plugs, "plugs", f"must not pass the limit of {MAX_VEHICLES:,}")
        if rate.shape not in ((), (count,)):
            raise InputError(f"rate must be one number or {count}, not of shape {rate.shape}")
        self._plugs, self._rate = frozen(plugs + np.zeros(count, np.int64)), frozen(rate)
        refuse_where(rate < 1, rate, "rate", "must be at least 1 level, also where there is no plug yet")
        self._price = frozen(as_floats(price, "price"))
        if self._price.ndim > 1:
            raise InputError(f"price must be one number, or one for each period, not {self._price.shape}")
        left = np.arange(levels)[:, None, None, None] - self._use[..., None]
        Kinds.__init__(self, range(levels), np.where(left < 0, np.inf, 0.0), left.clip(0))

    @property
    def levels(self) -> int:
        """The number of charge levels, from empty (0) to full (``levels - 1``)."""
        return len(self)

    @property
    def use(self) -> Ints:
        """The levels that a move uses, (I, I)."""
        return self._use

    @property
    def plugs(self) -> Ints:
        """The vehicles that can charge at once at each location, (I,), or (T, I) if given by period."""
        return self._plugs

    @property
    def rate(self) -> Any:
        """The levels gained in a period: one number, or (I,)."""
        return self._rate if self._rate.ndim else int(self._rate)

    @property
    def price(self) -> Any:
        """The cost of each level gained: one number, or (T,)."""
        return self._price if self._price.ndim else float(self._price)

    def arguments(self) -> dict[str, Any]:
        """Return the keyword arguments with which ``Battery(**arguments)`` builds this battery again."""
        return {name: getattr(self, name) for name in ("levels", "use", "plugs", "rate", "price")}

    def replace(self, **changes: Any) -> "Battery":
        """Return a copy in which some of the constructor's arguments have other values.

        Args:
            **changes: Any of ``levels``, ``use``, ``plugs``, ``rate`` and ``price``.

        Raises:
            InputError: If a keyword is unknown, or a value is not valid.
        """
        arguments = self.arguments()
        if unknown := set(changes) - set(arguments):
            raise UnknownKeywordError(
                f"a Battery has no argument {unknown.pop()!r}, only {', '.join(arguments)}"
            )
        changed = Battery.without_warnings(**arguments | changes)
        for text in new_caveats(self.caveats(), changed.caveats()):
            warnings.warn(text, stacklevel=2)
        return changed

    def caveats(self, costs: Floats | None = None, locations: Sequence[str] | None = None) -> list[str]:
        """Return a sentence on any lane that is too long, and one on any place where vehicles get stuck.

        With a scenario's ``costs`` they heed its forbidden moves, and with its ``locations`` they use names.

        :meta private:
        """
        full, texts = self.levels - 1, []
        names = (
            [f"location {i}" for i in range(len(self._use))]
            if locations is None
            else list(map(repr, locations))
        )
        if len(long := np.argwhere(self._use > full)):
            i, j = long[0]
            texts.append(
                f"some lanes are longer than the battery, so no vehicle can drive them: {len(long)} in all, "
                f"such as from {names[i]} to {names[j]}, which uses {self._use[i, j]} levels of {full}"
            )
        needed = self.levels_to_reach_a_plug(costs)
        if needed.any():
            i = int(needed.argmax())
            reach = f"with fewer than {needed[i]:.0f} levels" if needed[i] <= full else "even when full"
            texts.append(
                f"a vehicle can be stranded for good, with only staying left to it: at {names[i]} it cannot "
                f"reach a plug {reach}"
            )
        return texts

    def levels_to_reach_a_plug(self, costs: Any = None) -> Floats:
        """Return the least charge with which a vehicle at each location can get to a plug, (I,).

        It is 0 where there is a plug, and infinite where no empty moves lead to one.

        Args:
            costs: A scenario's costs, to leave out the empty moves that they forbid in every period.
        """
        use = self._use + 0.0
        if costs is not None:
            use[np.isinf(np.asarray(costs)[..., 0]).reshape(-1, *use.shape).all(axis=0)] = np.inf
        needed = np.where((np.atleast_2d(self._plugs) > 0).any(axis=0), 0.0, np.inf)
        while not np.array_equal(nearer := np.minimum(needed, (use + needed).min(axis=1)), needed):
            needed = nearer
        return needed

    def by_move(self, shape: tuple[int, ...]) -> tuple[Floats, Ints]:
        """Return what :meth:`Kinds.by_move` does, with staying free and the last mode for charging.

        :meta private:
        """
        periods, count = shape[:2]
        if len(self._use) != count:
            raise InputError(f"the battery is for {len(self._use)} locations, but the scenario has {count}")
        for name, length in (("price", self._price.shape), ("plugs", self._plugs.shape[:-1])):
            if length not in ((), (periods,)):
                raise InputError(f"the battery has {name} for {length[0]} periods, but there are {periods}")
        prices = np.atleast_1d(self._price)
        prices = prices[:1] if (prices == prices[0]).all() else prices
        check_moves(len(prices), self.levels, count, shape[3])
        extra, becomes = super().by_move(shape)
        extra, becomes = np.repeat(extra, len(prices), axis=0), becomes.copy()
        level, here = np.arange(self.levels)[:, None], np.arange(count)
        gained = np.minimum(self._rate, self.levels - 1 - level) + 0 * here
        extra[..., -1], becomes[..., -1] = np.inf, level[..., None]
        extra[:, :, here, here, 0], becomes[:, here, here, 0] = 0, level
        extra[:, :, here, here, -1] = np.where(gained > 0, prices[:, None, None] * gained, np.inf)
        becomes[:, here, here, -1] = level + gained
        return extra, becomes

    def _pack(self, state: State) -> None:
        state.clear()
        state.update(self.arguments())

    def _unpack(self, state: State) -> None:
        self._set_up(**state)

    def __repr__(self) -> str:
        return f"<Battery: {self.levels} levels, {np.atleast_2d(self._plugs).sum(axis=1).max():,} plugs>"
