"""The fleet of an imported scenario, beside the one that the log used."""

import numpy as np

from ..checks.arrays import Floats, Ints, apportion, as_integer
from ..checks.limits import MAX_VEHICLES
from ..errors import InputError
from ..scenario.rates import Rates
from .options import Ledger


def vehicles_used(vehicle: np.ndarray | None, days: Ints, rows: Ints) -> dict[str, int] | None:
    """Distinct vehicles among ``rows``: on the median day, the fullest and all. Then the whole log's."""
    if vehicle is None or not len(rows := rows[vehicle[rows] >= 0]):
        return None
    size = int(vehicle.max()) + 1
    pairs = np.unique(days[rows] * size + vehicle[rows])
    daily = np.unique(pairs // size, return_counts=True)[1]
    found = round(np.median(daily)), daily.max(), len(np.unique(pairs % size)), size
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
    ledger.assume("Vehicles start spread like the trips' origins.")
    weights = mean.by_origin.sum(axis=0).round(9)
    fleet = apportion(weights, total)
    if capacities is not None and capacities.sum() < total:
        ledger.warn(f"The {total:,} vehicles do not fit the {capacities.sum():,.0f} slots (--fleet).")
    while (
        capacities is not None and capacities.sum() >= total and (over := (fleet - capacities).clip(0)).any()
    ):
        fleet = fleet - over.astype(np.int64)
        fleet += apportion((weights + 1e-9) * (fleet < capacities), int(over.sum()))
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
