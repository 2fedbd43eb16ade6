"""Turning the energy of the lanes and the plugs of the sites into a ``Battery``.

Amounts of energy are in one unit, such as kWh, and become whole levels. Every rounding goes against the
battery: what a move uses goes up, and what a plug gives and a vehicle starts with go down.
"""

import re
from typing import Any

import numpy as np

from ...base.arrays import Floats, as_floats, as_integer, as_real
from ...base.errors import InputError
from ...base.limits import MAX_COUNT, MAX_KINDS
from ...scenario.battery import Battery
from ...scenario.scenario import Scenario
from ..common.column_names import is_rate, warn_of_cents
from ..tables.notes import Notes
from .heading_matching import plain_heading, unit_in_heading
from .import_options import LaneOptions
from .lane_arrays import amounts_by_lane
from .role_table import RoleTable
from .site_arrays import by_site
from .units import period_seconds

_USUAL_LEVELS = 21
_MOST_EXACT_SIZE = 40
"""Up to this size, a battery whose amounts are all whole gets a level for each unit."""
_COARSE = 0.15
"""Rounding that changes the energy by more than this share gets a warning."""


def most_levels(options: LaneOptions) -> int:
    """Return the number of levels that ``--charge-levels`` gives, or the most that the default can be."""
    if options.charge_levels is None:
        return _MOST_EXACT_SIZE + 1
    return as_integer(options.charge_levels, "--charge-levels", 2, MAX_KINDS)


def read_battery(
    lanes: RoleTable, sites: RoleTable, plain: Scenario, options: LaneOptions, notes: Notes
) -> Battery:
    """Return the battery for ``plain``, the scenario that the lanes and sites give without one."""
    size = as_real(options.battery_size, "--battery-size")
    if size <= 0:
        raise InputError(f"--battery-size must be above 0, not {size:g}")
    if is_rate(heading := lanes.headings.get("energy", "")):
        notes.warn(f"{heading!r} looks like a rate, but is read as the energy of a whole move (--energy).")
    if re.search(r"%|percent|\bpct\b", heading.lower()) and size != 100:
        raise InputError(
            f"{heading!r} is in percent of a battery, so give --battery-size 100, and the charging and "
            "prices in percent too"
        )
    energy = amounts_by_lane(lanes, "energy", plain, notes, most_if_closed=size)
    index, shape = (sites.keys["location"],), plain.shape[:2]
    plugs = np.nan_to_num(
        sites.by_period("plugs", sites.numbers("plugs"), sites.keys["period"], index, shape)
    )
    gain = _energy_a_period(sites, plugs.any(axis=0), options, notes)

    levels = most_levels(options)
    if options.charge_levels is None:
        is_whole = not (np.r_[size, energy.ravel(), gain] % 1).any()
        levels = int(size) + 1 if is_whole and size <= _MOST_EXACT_SIZE else _USUAL_LEVELS
    step = size / (levels - 1)
    use = np.maximum(np.ceil((energy / step).clip(0, MAX_COUNT).round(9)), energy > 0)
    rate = np.floor((gain / step).clip(0, MAX_COUNT).round(9))
    sites.refuse(
        ((rate < 1) & plugs.any(axis=0))[index],
        f"its plugs give {{}} in a period, which is less than one level of {step:.4g}: raise "
        "--charge-levels, or choose a longer --period",
        gain[index].round(4),
    )
    if (unknown := rate < 1).any():
        rate[unknown] = rate[~unknown].min() if not unknown.all() else 1
        notes.assume(
            f"A plug that is added at a site without any, such as {plain.locations[unknown.argmax()]!r}, "
            f"would give {rate[unknown][0]:g} levels a period, as the slowest does."
        )
    notes.assume(
        f"A battery of {size:g} has the levels 0 to {levels - 1}, each of {step:.4g} in the unit of the "
        "energy (--battery-size, --charge-levels)."
    )
    loads = plain.expected.by_lane.sum(axis=-1)
    _note_rounding("The energy of a move", "up", energy, use * step, loads, "loads use {:.1%} more", notes)
    full = np.minimum(gain, size), np.minimum(rate * step, size)
    _note_rounding("A period's charge", "down", *full, plugs.sum(axis=0), "plugs give {:.1%} less", notes)

    battery = Battery.without_warnings(
        levels=levels,
        use=use,
        plugs=plugs[0] if len(plugs) == 1 else plugs,
        rate=rate[0] if (rate == rate[0]).all() else rate,
        price=_prices(sites, plain.n_periods, options, notes) * step,
    )
    for text in battery.caveats(plain.tables.costs, plain.locations):
        notes.warn(f"{text[0].upper()}{text[1:]}.")
    return battery


def starting_level(levels: int, options: LaneOptions, notes: Notes) -> int:
    """Return the level of the vehicles for which the sites give none."""
    share = 1.0 if options.start_charge is None else as_real(options.start_charge, "--start-charge")
    if not 0 <= share <= 1:
        raise InputError(f"--start-charge is a share of a full battery, from 0 to 1, not {share:g}")
    level = int(round(share * (levels - 1), 9))
    notes.assume(f"Vehicles start at level {level} of {levels - 1} (--start-charge).")
    return level


def _note_rounding(
    subject: str, way: str, exact: Floats, rounded: Floats, weights: Floats, effect: str, notes: Notes
) -> None:
    """Say that amounts were rounded to levels, if they were, and by what share when they are weighted."""
    if not np.allclose(exact, rounded, 1e-9, 0):
        share = abs((weights * (rounded - exact)).sum()) / ((weights * exact).sum() or 1)
        (notes.warn if share > _COARSE else notes.assume)(
            f"{subject} was rounded {way} to whole levels, so {effect.format(share)} than the tables say "
            "(--charge-levels)."
        )


def _energy_a_period(sites: RoleTable, has_plugs: Any, options: LaneOptions, notes: Notes) -> Floats:
    """Return the energy that a plug at each site gives in a period, (I,)."""
    if ("charge rate" in sites) == ("charge power" in sites):
        raise InputError(
            "a battery needs exactly one of --charge-power, in kW, and --charge-rate, the energy that a plug "
            "gives in a period. Each is a number, a column of the sites, or none"
        )
    role, seconds = "charge rate" if "charge rate" in sites else "charge power", period_seconds(options)
    values, heading = by_site(sites, role, len(has_plugs)), sites.headings.get(role, "")
    sites.refuse((np.isnan(values) & has_plugs)[sites.keys["location"]], f"it has plugs, but no {role}")
    if role == "charge power":
        if seconds is None:
            raise InputError("the charge power is in kW, so say how long a period is, such as --period 15min")
        notes.assume("The charge power is for one plug, in kW, and energy is in kWh (--charge-power).")
        return np.asarray(np.nan_to_num(values) * seconds / 3600)
    unit = unit_in_heading(heading)
    if re.search(r"\bk ?w\b", plain_heading(heading)) or unit not in (None, "period"):
        raise InputError(
            f"--charge-rate is for one period, but {heading!r} is not: for kW, use --charge-power"
        )
    (notes.assume if seconds is None or unit else notes.warn)(
        "The charge rate is the energy that one plug gives in one period (--charge-rate; for kW, "
        "--charge-power)."
    )
    return np.nan_to_num(values)


def _prices(sites: RoleTable, periods: int, options: LaneOptions, notes: Notes) -> Any:
    """Return the price of a unit of energy: one number, or (T,)."""
    values, period = sites.numbers("energy price"), sites.keys["period"]
    given = ~np.isnan(values)
    if options.tariff is not None:
        if given.any():
            raise InputError("--tariff replaces the energy price: give one of them, or --energy-price none")
        return _tariff(options.tariff, periods)
    if not given.any():
        notes.warn("Energy has no price, so charging is free (--energy-price, --tariff).")
        return 0.0
    warn_of_cents(sites.headings.get("energy price", ""), notes)
    prices = np.full(periods + 1, np.nan)  # the last is for the rows without a period
    prices[period[given][::-1]] = values[given][::-1]
    sites.refuse(
        given & (prices[period.clip(max=periods)] != values),
        "its energy price, {}, differs from an earlier row's, but all sites share one in each period",
        values,
    )
    if np.isnan(prices[:-1]).all():
        return prices[-1]
    notes.assume("An energy price for one period holds at all sites (--energy-price).")
    if np.isnan(prices[-1]):
        return _carried_on(prices[:-1], "the energy price")
    return np.where(np.isnan(prices[:-1]), prices[-1], prices[:-1])


def _tariff(tariff: Any, periods: int) -> Floats:
    """Return each period's price, from a list of them, or from the price from some periods on."""
    if isinstance(tariff, str):
        items = [item.split("=") for item in re.split(r"[,;\s]+", re.sub(r"\s*=\s*", "=", tariff)) if item]
        try:
            steps = "=" in tariff
            tariff = {int(t): float(p) for t, p in items} if steps else [float(p) for (p,) in items]
        except ValueError:
            raise InputError(
                f"--tariff must be like 0.2,0.2,0.35 or 0=0.2,16=0.35, with decimal points, not {tariff!r}"
            ) from None
        if len(tariff) < len(items):
            raise InputError("--tariff names a period twice")
    if isinstance(tariff, dict):
        prices = np.full(periods, np.nan)
        for start, price in tariff.items():
            prices[as_integer(start, "a period of --tariff", 0, periods - 1)] = as_real(
                price, "--tariff", -np.inf
            )
        return _carried_on(prices, "--tariff")
    prices = as_floats(tariff, "--tariff")
    if prices.shape != (periods,):
        raise InputError(f"--tariff must list a price for each of the {periods} periods, not {prices.size}")
    return prices


def _carried_on(prices: Floats, subject: str) -> Floats:
    """Return prices by period in which each NaN takes the latest price before it."""
    if np.isnan(prices[0]):
        raise InputError(f"{subject} must start in period 0")
    return prices[np.maximum.accumulate(np.where(np.isnan(prices), 0, np.arange(len(prices))))]
