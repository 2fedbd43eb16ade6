"""``fleet-gym scenarios``."""

from typing import Annotated

import typer

from ..base.text_tables import Table
from ..data.loading import scenario_names
from ..scenario.scenario import Scenario
from .options import City, Json, open_scenario
from .page import show


def describe(scenario: Scenario) -> str:
    """One sentence on a scenario's size."""
    return (
        f"{scenario.name}: {scenario.n_locations:,} locations, {scenario.n_periods:,} periods, "
        f"{scenario.fleet.sum():,} vehicles and about {scenario.expected.total:,.0f} loads an episode."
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
            "rules": scenario.rules,
        }
        for scenario in (open_scenario(source, city) for source in sources or scenario_names())
    ]
    keys = list(records[0])[:-2]
    rows = [[str(record["name"]), *(f"{record[key]:,.0f}" for key in keys[1:])] for record in records]
    notes = [f"{record['name']}: {record['notes']}" for record in records if sources and record["notes"]]
    show([Table("Scenarios", [key.replace("_", " ") for key in keys], rows), *notes], records, as_json)
