"""Choosing the size of an imported scenario's fleet, and counting the vehicles that the log used."""

import numpy as np

from ...base.arrays import Ints, as_integer
from ...base.errors import InputError
from ...base.limits import MAX_VEHICLES
from ...scenario.demand.expected_loads import ExpectedLoads
from ..common.starting_fleet import needed_vehicles
from ..tables.notes import Notes


def vehicles_used(
    vehicle: np.ndarray | None, days: Ints, rows: Ints, cut_days: Ints
) -> dict[str, int] | None:
    """Count the distinct vehicles in the log, or return None if it does not identify them.

    ``usual_day`` is the median over the whole days among ``rows``, ``fullest_day`` the greatest daily number,
    and ``all_days`` the number in all of ``rows``. ``whole_log`` includes the other rows too.
    """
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


def fleet_size(
    mean: ExpectedLoads, times: Ints, wanted: int | str | None, used: dict[str, int] | None, notes: Notes
) -> int:
    """Return the number of vehicles that ``--fleet`` asks for, which is ``wanted``.

    That is a number, or "log" for the vehicles ``used`` on a usual day, or None for an estimate of the need.
    """
    if wanted is None:
        total = needed_vehicles(mean, times[None])
        notes.assume(f"The fleet is {total:,} vehicles: peak need plus two standard deviations (--fleet).")
    elif wanted == "log":
        if used is None:
            raise InputError("--fleet log needs a column that identifies vehicles: name it with --vehicle")
        total = used["usual_day"]
        notes.assume(f"The fleet is {total:,} vehicles (--fleet).")
    else:
        total = as_integer(wanted, "--fleet, unless it is log,", 0, MAX_VEHICLES)
    if used is not None:
        others = f", of the log's {used['whole_log']:,}" * (used["whole_log"] > used["all_days"])
        notes.assume(
            f"The trips that were kept used {used['usual_day']:,} vehicles on a usual day (--fleet log), "
            f"{used['fullest_day']:,} on the fullest, and {used['all_days']:,} in all{others}."
        )
    return total
