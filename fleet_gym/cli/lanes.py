"""``fleet-gym import-lanes`` and ``fleet-gym export-lanes``."""

import warnings
from pathlib import Path
from typing import Annotated

import typer

from ..errors import InputError, LogWarning
from ..importing import scenario_from_lanes, scenario_to_lanes
from .options import City, Force, Json, Source, check_outputs, open_scenario
from .page import show
from .scenarios import describe


def read(
    lanes: Annotated[Path, typer.Argument(help="origin, destination, loads, pay, empty cost, travel time.")],
    out: Annotated[Path, typer.Option(metavar="FILE.npz", help="Where to save the scenario.")],
    sites: Annotated[Path | None, typer.Argument(help="location, vehicles, and perhaps capacity.")] = None,
    periods: Annotated[int | None, typer.Option(min=1, help="How many, unless the tables say.")] = None,
    name: Annotated[str | None, typer.Option(help="The scenario's label.")] = None,
    encoding: Annotated[str | None, typer.Option(help="The text's encoding, such as cp1251.")] = None,
    decimal: Annotated[str | None, typer.Option(help="The decimal mark: . or ,")] = None,
    force: Force = False,
    as_json: Json = False,
) -> None:
    """Turn a table of lanes and a table of sites into a scenario."""
    check_outputs(out, inputs=(lanes, sites), kinds={out: "scenario"}, force=force)
    with warnings.catch_warnings(action="ignore", category=LogWarning):  # they are among its notes
        scenario = scenario_from_lanes(lanes, sites, periods, name=name, encoding=encoding, decimal=decimal)
    scenario.save(out)
    blocks = [*filter(None, [scenario.notes]), f"{describe(scenario)} Saved the scenario in {out}."]
    show(blocks, {"file": str(out), "notes": scenario.notes}, as_json)


def write(
    source: Source,
    lanes: Annotated[Path, typer.Argument(metavar="LANES.csv")],
    sites: Annotated[Path, typer.Argument(metavar="SITES.csv")],
    force: Annotated[bool, typer.Option("--force", help="Replace tables that exist.")] = False,
    city: City = None,
    as_json: Json = False,
) -> None:
    """Write a scenario as the two tables that import-lanes reads."""
    scenario = open_scenario(source, city)
    check_outputs(lanes, sites, inputs=(source,), force=force)
    for path in () if force else filter(Path.exists, (lanes, sites)):
        raise InputError(
            f"{path} exists, and may hold your edits: choose another name, or replace it with --force"
        )
    rows = [len(table) for table in scenario_to_lanes(scenario, lanes, sites)]
    text = f"Wrote {rows[0]:,} rows to {lanes}, and {rows[1]:,} to {sites}."
    show([text], {"lanes": str(lanes), "sites": str(sites), "rows": rows}, as_json)
