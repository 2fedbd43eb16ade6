"""``fleet-gym scenarios``."""

from itertools import takewhile
from typing import Annotated

import typer

from ..base.text_tables import Table
from ..data.loading import scenario_names
from ..evaluation.days import each
from ..scenario.scenario import Scenario
from .options import City, Json, open_scenario
from .page import show

_MOST_NAMED = 10


def describe(scenario: Scenario) -> str:
    """One line on a scenario's size and rules."""
    rules = [rule for rule in scenario.rules if rule not in ("max_wait", "notice", "kinds", "battery")]
    days = f"{scenario.days} days of " * (scenario.days > 1)
    return (
        f"{scenario.name}: {scenario.n_locations:,} locations, {days}{scenario.n_periods // scenario.days:,} "
        f"periods, {scenario.fleet.sum():,} vehicles and about "
        f"{scenario.expected.total / scenario.days:,.0f} loads {each(scenario)}."
        f"{_kinds(scenario)}{_wait_and_notice(scenario)}"
    ) + f" Its rules: {', '.join(rules).replace('_', ' ')}." * bool(rules)


def _kinds(scenario: Scenario) -> str:
    """A sentence, after a space, on the kinds of vehicle or the battery, if there are any."""
    if scenario.battery:
        return (
            f" A full battery holds {scenario.n_kinds - 1:,} levels of charge. Plugs: {_plugs(scenario):,}."
        )
    if scenario.kinds is None:
        return ""
    counts = zip(scenario.kinds.names, scenario.fleet.sum(axis=1), strict=True)
    listed = [f"{name} ({count:,})" for name, count in counts][:_MOST_NAMED]
    more = f" and {scenario.n_kinds - _MOST_NAMED:,} more" * (scenario.n_kinds > _MOST_NAMED)
    return f" The kinds of vehicle are {', '.join(listed)}{more}."


def _plugs(scenario: Scenario) -> int:
    """The most plugs that there are in any period."""
    return int(scenario.battery.plugs.sum(axis=-1).max()) if scenario.battery else 0


def _wait_and_notice(scenario: Scenario) -> str:
    """A sentence, after a space, on how long loads wait and how far ahead they are known, if they do."""
    parts = []
    if scenario.longest_wait:
        by_type = ", depending on their type" * (not isinstance(scenario.max_wait, int))
        parts.append(f"wait up to {_length(scenario, scenario.longest_wait)}{by_type}")
    if scenario.notice:
        parts.append(f"have a notice of {_length(scenario, scenario.notice)}")
    return f" Loads {', and '.join(parts)}." * bool(parts)


def _length(scenario: Scenario, periods: int) -> str:
    """So many periods in words, and as a time if the scenario says how long one is."""
    text = f"{periods:,} period{'s' * (periods != 1)}"
    if scenario.period_minutes is None:
        return text
    minutes = periods * scenario.period_minutes
    return f"{text} ({minutes:g} min)" if minutes % 60 else f"{text} ({minutes / 60:g} h)"


def run(
    sources: Annotated[
        list[str] | None, typer.Argument(metavar="[SCENARIO]...", help="Names or files.")
    ] = None,
    city: City = None,
    as_json: Json = False,
) -> None:
    """List the built-in scenarios, or describe the given ones."""
    scenarios = [open_scenario(source, city) for source in sources or scenario_names()]
    records = [
        {
            "name": scenario.name,
            "locations": scenario.n_locations,
            "periods": scenario.n_periods,
            "load_types": scenario.n_modes - 1 - bool(scenario.battery),
            "vehicles": scenario.fleet.sum(),
            "longest_trip": scenario.longest_trip,
            "mean_loads": scenario.expected.total,
            "notes": scenario.notes,
            "days": scenario.days,
            "rules": scenario.rules,
            "max_wait": scenario.max_wait,
            "notice": scenario.notice,
            "kinds": scenario.kinds.names if scenario.kinds and not scenario.battery else None,
            "charge_levels": scenario.battery.levels if scenario.battery else None,
            "plugs": _plugs(scenario),
        }
        for scenario in scenarios
    ]
    keys = list(takewhile(lambda key: key != "notes", records[0]))
    rows = [[str(record["name"]), *(f"{record[key]:,.0f}" for key in keys[1:])] for record in records]
    notes = [f"{record['name']}: {record['notes']}" for record in records if sources and record["notes"]]
    notes += [
        f"{record['name']} is {record['days']} days in a row, and its periods and loads are those of all."
        for record in records
        if record["days"] != 1
    ]
    notes += [
        f"{scenario.name}:{text}"
        for scenario in scenarios
        if (text := _kinds(scenario) + _wait_and_notice(scenario))
    ]
    show([Table("Scenarios", [key.replace("_", " ") for key in keys], rows), *notes], records, as_json)
