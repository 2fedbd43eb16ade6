"""Changing a battery's plugs, tariff or size, from a flag's text."""

import re
from typing import Any

import numpy as np

from ..base.errors import InputError
from ..scenario.battery import Battery, new_caveats
from ..scenario.scenario import Scenario


def _battery_of(scenario: Scenario, flag: str) -> Battery:
    if scenario.battery is None:
        raise InputError(f"{flag} needs a scenario with a battery, and {scenario.name} has none")
    return scenario.battery


def _changed(scenario: Scenario, battery: Battery, **changes: Any) -> Scenario:
    """Return the scenario with a changed battery. Its warnings are left to ``battery_remarks``."""
    return scenario.replace(kinds=Battery.without_warnings(**battery.arguments() | changes))


def battery_remarks(scenario: Scenario, changes: dict[str, Scenario]) -> list[str]:
    """Return a sentence on the units of the present battery, and what each change newly puts out of reach."""
    if (battery := scenario.battery) is None:
        return []
    low, high = np.min(battery.price), np.max(battery.price)
    remarks = [
        f"Charge is counted in levels. As it is, a full battery holds {battery.levels - 1}, and a level "
        f"costs {low:g}{f' to {high:g}' * bool(high > low)}."
    ]
    known = battery.caveats(scenario.tables.costs)
    for label, changed in changes.items():
        texts = changed.battery.caveats(changed.tables.costs, changed.locations) if changed.battery else []
        remarks += [f"With {label!r}, {text}." for text in new_caveats(known, texts)]
    return remarks


def with_more_plugs(scenario: Scenario, more: Any) -> Scenario:
    """Return the scenario with so many ``more`` plugs at each location, (I,)."""
    battery = _battery_of(scenario, "--plugs")
    least = np.atleast_2d(battery.plugs).min(axis=0)
    for i in np.flatnonzero(least + more < 0):
        raise InputError(
            f"--plugs cannot take {-more[i]:g} from {scenario.locations[i]!r}, which has {least[i]}"
        )
    return _changed(scenario, battery, plugs=battery.plugs + more)


def with_tariff(scenario: Scenario, text: str) -> Scenario:
    """Return the scenario with one flat price, one for each period of a day, or a factor such as ``x2``."""
    battery, is_factor = _battery_of(scenario, "--tariff"), text.strip().startswith("x")
    try:
        numbers = [float(part) for part in text.strip().removeprefix("x").split(",")]
    except ValueError:
        numbers = []
    periods = scenario.n_periods // scenario.days
    if len(numbers) not in (1, periods):
        raise InputError(
            f"--tariff needs the price of a level, {periods} prices with commas between, or a factor such as "
            f"x1.5, not {text!r}"
        )
    price: Any = numbers[0] if len(numbers) == 1 else numbers * scenario.days
    return scenario.replace(
        kinds=battery.replace(price=np.multiply(battery.price, price) if is_factor else price)
    )


def with_battery_size(scenario: Scenario, text: str) -> Scenario:
    """Return the scenario with a battery that holds so many levels when full, or with a sign so many more."""
    battery = _battery_of(scenario, "--battery")
    if not re.fullmatch(r"[+-]?[0-9]{1,9}", text := text.strip()):
        raise InputError(f"--battery needs the levels of a full battery, such as 16, +4 or -2, not {text!r}")
    full = int(text) + (battery.levels - 1) * (text[0] in "+-")
    if full < 1:
        raise InputError(
            f"--battery {text} would leave nothing: a full one now holds {battery.levels - 1} levels"
        )
    return _changed(scenario, battery, levels=full + 1)
