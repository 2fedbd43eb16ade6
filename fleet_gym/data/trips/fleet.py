"""The fleet of an imported scenario, beside the one that the log used."""

import numpy as np

from ...base.arrays import Floats, Ints, apportion, as_integer
from ...base.errors import InputError
from ...base.limits import MAX_VEHICLES
from ...scenario.demand.expected_loads import Rates
from .options import Ledger


def vehicles_used(
    vehicle: np.ndarray | None, days: Ints, rows: Ints, cut_days: Ints
) -> dict[str, int] | None:
    """Distinct vehicles among ``rows``: on the median whole day, the fullest and all. Then the log's."""
    if vehicle is None or not len(rows := rows[vehicle[rows] >= 0]):
        return None
    size = int(vehicle.max()) + 1
    pairs = np.unique(days[rows] * size + vehicle[rows])
    dates, daily = np.unique(pairs // size, return_counts=True)
    whole = ~np.isin(dates, cut_days)
    found = (
        round(np.median(daily[whole] if whole.any() else daily)),
        daily.max(),
        len(np.unique(pairs % size)),
        size,
    )
    return dict(zip(("usual_day", "fullest_day", "all_days", "whole_log"), map(int, found), strict=True))


def starting_fleet(
    mean: Rates,
    times: Ints,
    wanted: int | str | None,
    used: dict[str, int] | None,
    capacities: Floats | None,
    ledger: Ledger,
) -> Ints:
    """So many vehicles as ``--fleet`` says, spread like the trips' origins as far as there is room."""
    if wanted is None:
        total = int(needed_fleet(mean, times[None]).sum())
        ledger.assume(f"The fleet is {total:,} vehicles: peak need plus two standard deviations (--fleet).")
    elif wanted == "log":
        if used is None:
            raise InputError("--fleet log needs a column that identifies vehicles: name it with --vehicle")
        total = used["usual_day"]
        ledger.assume(f"The fleet is {total:,} vehicles (--fleet).")
    else:
        total = as_integer(wanted, "--fleet, unless it is log,", 0, MAX_VEHICLES)
    if used is not None:
        others = f", of the log's {used['whole_log']:,}" * (used["whole_log"] > used["all_days"])
        ledger.assume(
            f"The trips that were kept used {used['usual_day']:,} vehicles on a usual day (--fleet log), "
            f"{used['fullest_day']:,} on the fullest, and {used['all_days']:,} in all{others}."
        )
    weights = mean.by_origin.sum(axis=0).round(9)
    if capacities is None:
        ledger.assume("Vehicles start spread like the trips' origins.")
        return apportion(weights, total)
    ledger.assume("Vehicles start spread like the trips' origins, with slots left free for arrivals.")
    if capacities.sum() < total:
        ledger.warn(f"The {total:,} vehicles do not fit the {capacities.sum():,.0f} slots (--fleet).")
    return _spread_with_room(weights, total, capacities)


def _spread_with_room(weights: Floats, total: int, capacities: Floats) -> Ints:
    """Spread vehicles by ``weights``, but fill no location more than halfway from the average fill to full.

    If that holds too few, locations fill up to their last slot but one, then to the last, then beyond.
    """
    limited = np.isfinite(capacities)
    slots = np.where(limited, capacities, 0)
    average_fill = min(apportion(weights, total)[limited].sum() / max(slots.sum(), 1), 1)
    all_but_one = (slots - 1).clip(0)
    roomy = np.minimum(np.floor(slots * (1 + average_fill) / 2), all_but_one)
    fleet = np.zeros(len(weights), np.int64)
    for most in (roomy, all_but_one, slots, np.inf):
        limits = np.minimum(np.where(limited, most, np.inf), total).astype(np.int64)
        while (left := total - int(fleet.sum())) and (has_room := fleet < limits).any():
            fleet = np.minimum(fleet + apportion((weights + 1e-9) * has_room, left), limits)
    return fleet


def needed_fleet(mean: Rates, times: Ints) -> Ints:
    """Peak need plus two standard deviations, spread like the loads' origins."""
    peak = round(_busiest_moment(mean, times), 6)
    return apportion(mean.by_origin.sum(axis=0).round(9), int(np.ceil(peak + 2 * np.sqrt(peak))))


def _busiest_moment(mean: Rates, periods: Ints) -> float:
    """The most vehicles that carrying every expected load would keep busy at once."""
    busy = np.zeros(mean.shape[0])
    for k in range(min(int(periods.max()), len(busy))):
        busy[k:] += mean.weighted(periods > k).sum(axis=1)[: len(busy) - k]
    return float(busy.max())
