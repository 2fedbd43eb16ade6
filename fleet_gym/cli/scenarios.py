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
    """One sentence on a scenario's size."""
    days = f"{scenario.days} days of " * (scenario.days > 1)
    return (
        f"{scenario.name}: {scenario.n_locations:,} locations, {days}{scenario.n_periods // scenario.days:,} "
        f"periods, {scenario.fleet.sum():,} vehicles and about "
        f"{scenario.expected.total / scenario.days:,.0f} loads {each(scenario)}."
    ) + f" Its rules: {', '.join(scenario.rules).replace('_', ' ')}." * bool(scenario.rules)


def run(
    sources: Annotated[
        list[str] | None, typer.Argument(metavar="[SCENARIO]...", help="Names or files.")
    ] = None,
    city: City = None,
    as_json: Json = False,
) -> None:
    """List the built-in scenarios, or describe the given ones."""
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
        }
        for scenario in (open_scenario(source, city) for source in sources or scenario_names())
    ]
    keys = list(records[0])[:-3]
    rows = [[str(record["name"]), *(f"{record[key]:,.0f}" for key in keys[1:])] for record in records]
    notes = [f"{record['name']}: {record['notes']}" for record in records if sources and record["notes"]]
    notes += [
        f"{record['name']} is {record['days']} days in a row, and its periods and loads are those of all."
        for record in records
        if record["days"] != 1
    ]
    show([Table("Scenarios", [key.replace("_", " ") for key in keys], rows), *notes], records, as_json)
