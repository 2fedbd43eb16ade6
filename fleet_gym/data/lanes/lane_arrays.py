"""Turning the rows of the lanes table into a scenario's costs, travel times, demand and rules."""

from typing import Any

import numpy as np

from ...base.arrays import Floats
from ...base.errors import InputError
from ...scenario.demand.models import NegativeBinomialDemand, RecordedDemand, Recording
from ...scenario.demand.sparse_path import SparsePath
from ...scenario.scenario import Scenario
from ..tables.notes import Notes
from .role_table import RoleTable


def lane_arguments(lanes: RoleTable, shape: tuple[int, ...], notes: Notes) -> dict[str, Any]:
    """Return the Scenario's arguments that the lanes give. ``shape`` is (T, I, I, M)."""
    costs = _costs(lanes, shape)
    times = _times(lanes, costs, shape)
    if lanes.has_constant("empty cost"):
        costs, times = _open_unlisted_lanes(lanes, costs, times, notes)
    costs[np.isnan(costs)] = np.inf
    arguments = {"costs": costs, "travel_times": np.nan_to_num(times, nan=1)}
    return arguments | _rules(lanes, shape) | {"demand": _demand(lanes, costs, shape, notes)}


def _lane_index(lanes: RoleTable) -> tuple[Any, ...]:
    """Return each row's origin, destination and mode, as an index into an (I, I, M) array."""
    return lanes.keys["origin"], lanes.keys["destination"], lanes.keys["type"]


def _by_lane(
    lanes: RoleTable, role: str, values: Floats, shape: tuple[int, ...], carry: bool = True
) -> Floats:
    """Arrange one value a row into an array by period, origin, destination and mode. See ``by_period``."""
    return lanes.by_period(role, values, lanes.keys["period"], _lane_index(lanes), shape, carry)


def _with_empty_moves(lanes: RoleTable, loaded: Floats, role: str, shape: tuple[int, ...]) -> Floats:
    """Return a copy of an array by lane, in which mode 0 holds the column ``role``."""
    empty = lanes.by_period(
        role, lanes.numbers(role), lanes.keys["period"], _lane_index(lanes)[:2], shape[:3]
    )
    table = np.array(np.broadcast_to(loaded, (max(len(loaded), len(empty)), *shape[1:])))
    table[..., 0] = empty
    return table


def _at_rows(lanes: RoleTable, table: Any) -> Any:
    """Look up each row's entry in an array by period, lane and mode. Rows for all periods use period 0."""
    return table[(lanes.keys["period"].clip(0, len(table) - 1), *_lane_index(lanes))]


def _costs(lanes: RoleTable, shape: tuple[int, ...]) -> Floats:
    """Return the cost of every move, with NaN where no row gives one."""
    pay, empty_cost = lanes.numbers("pay"), lanes.numbers("empty cost")
    lanes.warn_of_row(pay < 0, "has a negative pay, so its loads lose money")
    lanes.warn_of_row(empty_cost < 0, "has a negative empty cost, so moving empty earns money")
    staying = lanes.keys["origin"] == lanes.keys["destination"]
    lanes.refuse(staying & np.isinf(empty_cost), "staying cannot be forbidden")
    loaded = _by_lane(lanes, "cost", np.where(np.isinf(pay), np.inf, -pay), shape)
    costs, place = _with_empty_moves(lanes, loaded, "empty cost", shape), np.arange(shape[1])
    costs[:, place, place, 0] = np.nan_to_num(costs[:, place, place, 0])
    return costs


def _times(lanes: RoleTable, costs: Floats, shape: tuple[int, ...]) -> Floats:
    """Return the travel time of every move, with NaN where no row gives one."""
    time, pay = lanes.numbers("travel time"), lanes.numbers("pay")
    listed = _by_lane(lanes, "time", time, shape)
    times = _with_empty_moves(lanes, listed, "empty time", shape)
    staying = lanes.keys["origin"] == lanes.keys["destination"]
    if "travel time" in lanes:
        needs_time = ~staying & (np.isnan(lanes.numbers("empty time")) | np.isfinite(pay))
        lanes.refuse(
            needs_time & np.isnan(_at_rows(lanes, listed)) & (lanes.keys["day"] < 0), "it has no travel time"
        )
    # By default an empty move takes as long as the lane's quickest load. Staying put is an exception: it
    # takes its time neither from a loaded round trip nor from a constant.
    is_paid = np.isfinite(_at_rows(lanes, costs)) & (lanes.keys["type"] > 0)
    is_paid |= (lanes.texts("pay") != "") & ~np.isinf(pay)  # also a total, for no loads
    not_for_staying = is_paid | (lanes.numbers("loads") > 0) | (lanes.texts("travel time") == "")
    quickest = np.fmin.reduce(
        _by_lane(lanes, "time", np.where(staying & not_for_staying, np.nan, time), shape), axis=3
    )
    times[..., 0] = np.where(np.isnan(times[..., 0]), quickest, times[..., 0])
    return times


def _open_unlisted_lanes(
    lanes: RoleTable, costs: Floats, times: Floats, notes: Notes
) -> tuple[Floats, Floats]:
    """Allow empty moves between all places at the constant empty cost. Return the new costs and times.

    Tables of loads often omit the way back. Such a move takes the constant time if there is one, else that of
    the opposite lane, else that of the quickest chain of lanes. With none of these it stays forbidden.
    """
    assert lanes.constants is not None
    cost = lanes.constants.numbers("empty cost")[0]
    time = lanes.constants.numbers("empty time" if lanes.has_constant("empty time") else "travel time")[0]
    notes.assume(
        f"An empty move costs {cost:g} whatever its length, also where no lane is listed (--empty-cost)."
    )
    empty_times = times[..., 0]
    untimed: Any = np.isnan(empty_times) & ~np.eye(times.shape[1], dtype=bool)
    if not np.isnan(time) or "travel time" not in lanes:
        empty_times[untimed] = np.nan_to_num(time, nan=1)
    elif untimed.any():
        empty_times[untimed] = _by_way_back_or_chain(empty_times)[untimed]
        notes.assume(
            f"{untimed[0].sum():,} empty moves have no row. Each takes as long as its way back, else as the "
            "quickest chain of lanes."
        )
    unlinked: Any = (untimed & np.isnan(empty_times)).any(axis=0)
    if unlinked.any():
        notes.warn(f"{unlinked.sum():,} empty moves are forbidden: no chain of lanes gives them a time.")
    costs[..., 0] = np.where(np.isnan(costs[..., 0]) & ~unlinked, cost, costs[..., 0])
    return costs, times


def _by_way_back_or_chain(table: Floats) -> Floats:
    """Fill the NaN of a (P, I, I) table from the opposite lane, else from the least sum over a chain."""
    known = np.where(np.isnan(table), table.transpose(0, 2, 1), table)
    chains = known.copy()
    for via in range(chains.shape[1]):
        chains = np.fmin(chains, chains[:, :, via, None] + chains[:, None, via, :])
    return np.where(np.isnan(known), chains, known)


def amounts_by_lane(
    lanes: RoleTable, role: str, scenario: Scenario, notes: Notes, most_if_closed: float = 0
) -> Floats:
    """Return the energy or distance of each lane, (I, I), which is the same for all its types and periods.

    A lane on which no move is allowed needs none, and gets that of a way round, up to ``most_if_closed``.
    """
    count, values, ends = scenario.n_locations, lanes.numbers(role), _lane_index(lanes)[:2]
    amounts, staying = np.full((count, count), np.nan), np.eye(count, dtype=bool)
    np.fmax.at(amounts, ends, values)
    lanes.warn_of_row(values < amounts[ends], f"has less {role} than another of its lane, and takes the most")
    allowed: Any = np.isfinite(scenario.tables.costs).any(axis=0)
    is_open: Any = allowed[..., 1:].any(axis=-1) | (allowed[..., 0] & ~staying)
    lanes.refuse((is_open & np.isnan(amounts))[ends], f"it has no {role}")
    if lanes.constants is not None and lanes.has_constant(role):
        amounts[np.isnan(amounts)] = lanes.constants.numbers(role)[0]
    amounts[staying & np.isnan(amounts)] = 0
    blank = np.isnan(amounts)
    if not blank.any():
        return amounts
    filled = _by_way_back_or_chain(amounts[None])[0]
    for i, j in np.argwhere(is_open & np.isnan(filled))[:1]:
        raise InputError(
            f"no row gives the {role} of the empty move from {scenario.locations[i]!r} to "
            f"{scenario.locations[j]!r}, which --empty-cost allows"
        )
    if unlisted := (is_open & blank).sum():
        notes.assume(
            f"{unlisted:,} empty moves have no row. Each has the {role} of its way back, else the least of "
            "any chain of lanes."
        )
    return np.where(blank & ~is_open, np.fmin(filled, most_if_closed), filled)


def steady_by_move(lanes: RoleTable, loaded: str, empty: str, scenario: Scenario) -> Floats:
    """Return two columns, for loads and for empty moves, as one (I, I, M) array. A blank cell is 0."""
    shape = scenario.shape
    by_load = _by_lane(lanes, loaded, lanes.numbers(loaded), shape)
    table = _with_empty_moves(lanes, by_load, empty, shape)
    if lanes.constants is not None and lanes.has_constant(empty):  # it holds where no lane is listed too
        unlisted = np.isnan(table[..., 0]) & ~np.eye(shape[1], dtype=bool)
        table[unlisted, 0] = lanes.constants.numbers(empty)[0]
    table[np.isnan(table)] = 0
    for _, i, j, mode in np.argwhere(table != table[0])[:1]:
        raise InputError(
            f"the {loaded if mode else empty} from {scenario.locations[i]!r} to {scenario.locations[j]!r} "
            "changes with the period, but a kind's costs are the same in all"
        )
    return np.asarray(table[0])


def _rules(lanes: RoleTable, shape: tuple[int, ...]) -> dict[str, Any]:
    """Return the Scenario's arguments that come straight from a column, such as ``priority``.

    Each is an array by lane, or a word such as "first-come" if the whole column holds that.
    """
    rules: dict[str, Any] = {}
    for role, column in lanes.layout.columns.items():
        if not column.rule or role not in lanes:
            continue
        if words := [word for word in column.words if lanes.holds_only(role, word)]:
            rules[column.rule] = words[0]
        elif not np.isnan(values := lanes.numbers(role)).all():
            rules[column.rule] = np.nan_to_num(_by_lane(lanes, role, values, shape))
    return rules


def _demand(lanes: RoleTable, costs: Floats, shape: tuple[int, ...], notes: Notes) -> Any:
    """Return recorded days if the table has them, else the mean loads, with any variance ratio applied."""
    loads, period, closed = lanes.numbers("loads"), lanes.keys["period"], np.isinf(costs)
    # A row for all periods may be overridden in some, so it needs a pay in only one.
    unpaid = np.where(period < 0, np.asarray(closed.all(axis=0))[_lane_index(lanes)], _at_rows(lanes, closed))
    lanes.refuse(unpaid & (loads > 0), "it has loads, but no pay")
    is_recorded = (lanes.keys["day"] >= 0).any()
    blank = np.isnan(loads) & (lanes.keys["day"] >= 0 if is_recorded else ~lanes.overriding())
    if "loads" in lanes and blank.any():
        notes.assume(
            f"Counts of loads that are blank or a dash are taken as 0: {blank.sum():,} of {lanes.size:,}. "
            f"The first is {lanes.row_name(int(blank.argmax()))}."
        )
    if is_recorded:
        return _recorded(lanes, shape)
    mean = np.broadcast_to(np.nan_to_num(_by_lane(lanes, "loads", loads, shape, carry=False)), shape)
    stranded = (period >= 0) & _at_rows(lanes, (mean > 0) & closed)
    lanes.refuse(stranded, "it is forbidden, but has loads: set those to 0")
    ratio = lanes.one_value("variance ratio")
    return mean if ratio is None else NegativeBinomialDemand(mean, ratio)


def _recorded(lanes: RoleTable, shape: tuple[int, ...]) -> RecordedDemand:
    """Return recorded demand with one path for each day in the table."""
    loads, day, period = lanes.numbers("loads"), lanes.keys["day"], lanes.keys["period"]
    given = loads > 0
    lanes.refuse(
        given & ((day < 0) | (period < 0)), "in a table with days, its loads need a day and a period"
    )
    lanes.refuse(
        given & (loads != np.floor(loads)), "the loads of a recorded day must be whole, not {}", loads
    )
    cells, paths = np.ravel_multi_index([axis[given] for axis in (period, *_lane_index(lanes))], shape), []
    for k in range(day.max() + 1):
        rows = np.flatnonzero(day[given] == k)
        rows = rows[np.argsort(cells[rows])]
        paths.append(SparsePath.from_cells(cells[rows], loads[given][rows].astype(np.int64), shape))
    return RecordedDemand(Recording(paths, shape))
