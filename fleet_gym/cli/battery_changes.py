"""Changing a battery's plugs, tariff or size, from a flag's text."""

import re
from typing import Any

import numpy as np

from ..base.errors import InputError
from ..scenario.battery import Battery
from ..scenario.scenario import Scenario


def _battery_of(scenario: Scenario, flag: str) -> Battery:
    if scenario.battery is None:
        raise InputError(f"{flag} needs a scenario with a battery, and {scenario.name} has none")
    return scenario.battery


def with_more_plugs(scenario: Scenario, more: Any) -> Scenario:
    """Return the scenario with so many ``more`` plugs at each location, (I,)."""
    battery = _battery_of(scenario, "--plugs")
    return scenario.replace(kinds=battery.replace(plugs=battery.plugs + more))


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
    return scenario.replace(kinds=battery.replace(levels=full + 1))
