"""Fitting kinds of vehicle to a scenario: what they may be combined with, and each kind's table of moves."""

import warnings
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from ..base.arrays import Floats, Ints, as_counts, as_numbers, frozen
from ..base.errors import InputError
from ..base.limits import MAX_STATE, MAX_STATE_PERIODS, check_limit, check_moves
from .battery import Battery
from .kernel_arrays import KernelArrays
from .kinds import Kinds


class KindTables(NamedTuple):
    """Every kind's moves, and where each kind may be."""

    moves: KernelArrays  # by position
    allowed: np.ndarray  # (A, I)


def check_kinds(kinds: Any, **rules: Any) -> None:
    """Raise unless ``kinds`` is a Kinds, and none of the ``rules`` is in force."""
    if not isinstance(kinds, Kinds):
        raise InputError(f"kinds must be a Kinds or a Battery, not {type(kinds).__name__}")
    for name, rule in rules.items():
        if rule is not None and (name in ("priority", "capacities") or as_numbers(rule, name).any()):
            what = "a battery" if isinstance(kinds, Battery) else "kinds of vehicle"
            raise InputError(f"{name} cannot be combined with {what}: leave one of them out")


def kind_tables(
    kinds: Kinds, tables: KernelArrays, shape: tuple[int, ...], longest_trip: int, locations: Sequence[str]
) -> KindTables:
    """Return the tables of a scenario with these ``kinds``. Raise if they are too large, or strand vehicles.

    Where a kind may not be, its vehicles can only stay. None ever is there, but the solver needs a move.
    """
    (periods, count, _, modes), size = shape, len(kinds)
    entries, cure = size * count * longest_trip, "use fewer kinds, or coarser charge levels"
    check_moves(max(map(len, tables[:3])), size, count, modes)
    check_limit("kinds x locations x longest travel time", entries, MAX_STATE, cure)
    check_limit(
        "periods x kinds x locations x longest travel time", periods * entries, MAX_STATE_PERIODS, cure
    )

    extra, becomes = kinds.by_move(shape)
    costs, here = tables.costs[:, None] + extra, np.arange(count)
    allowed = np.isfinite(extra[0][:, here, here, 0])
    costs[:, ~allowed] = np.inf
    for a, i, j, l in np.argwhere(np.isfinite(costs).any(axis=0) & ~allowed[becomes, here[:, None]])[:1]:
        raise InputError(
            f"a vehicle of kind {kinds.names[becomes[a, i, j, l]]!r} can be stranded at {locations[j]!r}: it "
            f"may not stay there, but can arrive from {locations[i]!r} in mode {l}. Allow it to stay, or "
            "forbid every move that takes it there"
        )
    if not allowed.any(axis=1).all():
        name = kinds.names[int(allowed.any(axis=1).argmin())]
        raise InputError(f"a vehicle of kind {name!r} would be stranded: it may not stay (mode 0) anywhere")
    barred_kinds, barred_places = np.nonzero(~allowed)
    costs[:, barred_kinds, barred_places, barred_places, 0] = 0
    rows = (tables.times[:, None] - 1) * size + becomes + 1
    lost = np.tile(tables.lost, (1, size, 1, 1)) if len(tables.lost) else tables.lost

    def by_position(table: Any) -> Any:
        return frozen(np.ascontiguousarray(table).reshape(-1, size * count, count, modes))

    moves = tables._replace(costs=by_position(costs), times=by_position(rows), lost=frozen(lost))
    return KindTables(moves, frozen(allowed))


def as_fleet_of_kinds(value: Any, kinds: Kinds, count: int) -> Ints:
    """Check a user's fleet, and return it as (A, I). See ``Scenario`` for the forms that it may have."""
    fleet = np.zeros((len(kinds), count), np.int64)
    if isinstance(value, Mapping):
        for kind, vehicles in value.items():
            fleet[kinds.index(kind)] += as_counts(vehicles, f"fleet[{kind!r}]", (count,))
    elif as_numbers(value, "fleet").shape == (count,) and (isinstance(kinds, Battery) or len(kinds) == 1):
        fleet[-1] = as_counts(value, "fleet")
    else:
        fleet[:] = as_counts(value, "fleet, by kind and location,", fleet.shape)
    return fleet


def warn_of_unserved_types(costs: Floats, loads: Floats) -> None:
    """Warn of a type of load that no kind may carry. ``costs`` are by position, and ``loads`` (I, I, M)."""
    wanted, carried = loads.any(axis=(0, 1)), np.isfinite(costs).any(axis=(0, 1, 2))
    for mode in np.flatnonzero(wanted & ~carried):
        warnings.warn(f"no kind of vehicle may carry loads of type {mode}, so all are lost", stacklevel=3)


def warn_of_closed_ways(battery: Battery, costs: Floats, locations: Sequence[str]) -> None:
    """Warn if forbidden moves alone let a vehicle be stranded. The battery has warned of any other cause."""
    if battery.levels_to_reach_a_plug(costs).any() and not battery.levels_to_reach_a_plug().any():
        warnings.warn(battery.caveats(costs, locations)[-1], stacklevel=3)
