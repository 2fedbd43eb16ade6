"""``fleet-gym scenarios``."""

from typing import Annotated

import typer

from ..base.text_tables import Table
from ..data.loading import scenario_names
from ..evaluation.days import each
from ..scenario.scenario import Scenario
from .options import City, Json, open_scenario
from .page import show


def describe(scenario: Scenario) -> str:
    """One line on a scenario's size and rules."""
    rules = [rule for rule in scenario.rules if rule not in ("max_wait", "notice")]
    days = f"{scenario.days} days of " * (scenario.days > 1)
    return (
        f"{scenario.name}: {scenario.n_locations:,} locations, {days}{scenario.n_periods // scenario.days:,} "
        f"periods, {scenario.fleet.sum():,} vehicles and about "
        f"{scenario.expected.total / scenario.days:,.0f} loads {each(scenario)}."
        f"{_wait_and_notice(scenario)}"
    ) + f" Its rules: {', '.join(rules).replace('_', ' ')}." * bool(rules)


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
            "load_types": scenario.n_modes - 1,
            "vehicles": scenario.fleet.sum(),
            "longest_trip": scenario.longest_trip,
            "mean_loads": scenario.expected.total,
            "notes": scenario.notes,
            "days": scenario.days,
            "rules": scenario.rules,
            "max_wait": scenario.max_wait,
            "notice": scenario.notice,
        }
        for scenario in scenarios
    ]
    keys = list(records[0])[:-5]
    rows = [[str(record["name"]), *(f"{record[key]:,.0f}" for key in keys[1:])] for record in records]
    notes = [f"{record['name']}: {record['notes']}" for record in records if sources and record["notes"]]
    notes += [
        f"{record['name']} is {record['days']} days in a row, and its periods and loads are those of all."
        for record in records
        if record["days"] != 1
    ]
    notes += [f"{scenario.name}:{_wait_and_notice(scenario)}" for scenario in scenarios if scenario.has_queue]
    show([Table("Scenarios", [key.replace("_", " ") for key in keys], rows), *notes], records, as_json)
