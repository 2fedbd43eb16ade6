"""The command ``fleet-gym import``, which turns a log of trips into a scenario."""

import dataclasses
import warnings
from pathlib import Path
from typing import Annotated, Any

import typer

from ..base.atomic_files import write_text
from ..base.errors import LogWarning
from ..base.json_and_csv import csv_text
from ..base.text_tables import Table
from ..data.importing import import_trips
from ..data.trips.import_options import TripOptions
from ..scenario.scenario import Scenario
from .blocks import Block
from .options import Force, Json, check_outputs, flag
from .page import show
from .scenarios import describe


def run(
    context: typer.Context,
    log: Annotated[
        list[Path],
        typer.Argument(help="One file or several: CSV (also zipped or gzipped), Parquet, Excel or JSON."),
    ],
    out: Annotated[Path, flag("Where to save the scenario.", "FILE.npz")],
    origin: Annotated[str | None, flag("Where a trip starts.", "COLUMN")] = None,
    destination: Annotated[str | None, flag("Where it ends.", "COLUMN")] = None,
    start: Annotated[
        str | None, flag("When it starts: one column, or several as DATE+TIME.", "COLUMN")
    ] = None,
    end: Annotated[str | None, flag("When it ends, or none.", "COLUMN")] = None,
    duration: Annotated[str | None, flag("How long it takes, or none.", "COLUMN")] = None,
    fare: Annotated[str | None, flag("What it pays, or none.", "COLUMN")] = None,
    distance: Annotated[str | None, flag("How far it goes, or none.", "COLUMN")] = None,
    type: Annotated[str | None, flag("Its load type.", "COLUMN")] = None,
    count: Annotated[str | None, flag("How many trips a row stands for, or none.", "COLUMN")] = None,
    vehicle: Annotated[str | None, flag("Which vehicle made it, or none.", "COLUMN")] = None,
    totals: Annotated[
        bool | None, typer.Option("--totals/--per-trip", help="Beside --count: are fares and times sums?")
    ] = None,
    placeholders: Annotated[
        list[str] | None, flag("More names that mean no place; or none, to keep all.", "A,B")
    ] = None,
    stations: Annotated[
        Path | None, flag("A table of the places' coordinates or capacities.", "FILE")
    ] = None,
    sheet: Annotated[str | None, flag("The workbook's sheet.")] = None,
    encoding: Annotated[str | None, flag("The text's encoding, such as cp1251.")] = None,
    decimal: Annotated[str | None, flag("The decimal mark: . or ,")] = None,
    day_first: Annotated[
        bool | None, typer.Option("--day-first/--month-first", help="How to read 03/04.")
    ] = None,
    timezone: Annotated[str | None, flag("The local zone, for Unix times and times with offsets.")] = None,
    duration_unit: Annotated[str | None, flag("ms, seconds, minutes, hours or days.")] = None,
    exact_times: Annotated[
        bool, typer.Option("--exact-times", help="Round times are a timetable's, and were not rounded.")
    ] = False,
    period: Annotated[str | None, flag("A period's length, such as 15min.")] = None,
    cycle: Annotated[str | None, flag("daily or weekly.")] = None,
    window: Annotated[str | None, flag("A part of the cycle, such as 07:00-10:00 or Mon-Fri.")] = None,
    repeat: Annotated[int, flag("Make an episode of this many cycles, for long trips.", "N")] = 1,
    whole_days: Annotated[
        bool, typer.Option("--whole-days", help="The first and last days are whole, even if they look cut.")
    ] = False,
    empty_days: Annotated[str | None, flag("Days without trips are quiet, or unrecorded.")] = None,
    locations: Annotated[str | None, flag("Keep the N busiest places, or all. Default: 30.", "N|all")] = None,
    coverage: Annotated[
        float | None, flag("Keep enough places for this share of the trips.", "SHARE")
    ] = None,
    link_groups: Annotated[
        bool, typer.Option("--link-groups", help="Allow moves between places that no trips link.")
    ] = False,
    zones: Annotated[int | None, flag("Cluster coordinates into this many zones.")] = None,
    demand: Annotated[
        str | None, flag("Busy and quiet days with groups (the default), or plain rates.", "varying|poisson")
    ] = None,
    replay: Annotated[
        bool, typer.Option("--replay", help="Replay recorded days, in place of rates.")
    ] = False,
    smoothing: Annotated[float, flag("How strongly rates are smoothed; 0 for plain means.")] = 1.0,
    holdout: Annotated[int, flag("Keep the last days apart, in FILE-holdout.npz.", "DAYS")] = 0,
    fleet: Annotated[str | None, flag("The number of vehicles, or log for its usual day's.", "N|log")] = None,
    first_come: Annotated[
        bool,
        typer.Option("--first-come", help="Customers take the vehicles, and the agent only repositions."),
    ] = False,
    capacity: Annotated[str | None, flag("The docks or slots, in the table of --stations.", "COLUMN")] = None,
    overflow_cost: Annotated[float | None, flag("The cost of a vehicle over capacity, a period.")] = None,
    lost_load_cost: Annotated[float | None, flag("The cost of a trip that is not served.")] = None,
    max_wait: Annotated[str | None, flag("How long a trip waits for a vehicle, such as 10min.")] = None,
    waiting_cost: Annotated[float | None, flag("The cost of a trip that waits, a period.")] = None,
    notice: Annotated[str | None, flag("How far ahead trips are known, such as 2h.")] = None,
    base_fare: Annotated[float | None, flag("What every trip pays, if the log has no fares.")] = None,
    hourly_fare: Annotated[float | None, flag("What an hour of a trip adds to that.")] = None,
    empty_cost: Annotated[float | None, flag("The cost of an hour of driving empty.")] = None,
    loaded_cost: Annotated[float | None, flag("The cost of an hour of driving loaded.")] = None,
    speed: Annotated[float | None, flag("Distance an hour, if the log has no durations.")] = None,
    turnaround: Annotated[str | None, flag("Time added to every move, such as 5min.")] = None,
    longest_trip: Annotated[int | None, flag("Cut travel times to this many periods.", "N")] = None,
    name: Annotated[str | None, flag("The scenario's label.")] = None,
    csv: Annotated[Path | None, flag("Write each lane's demand, time and money.", "FILE")] = None,
    force: Force = False,
    as_json: Json = False,
) -> None:
    """Turn a log of trips into a scenario. Columns are recognised, and every assumption is printed."""
    holdout_file = out.with_name(f"{out.stem}-holdout{out.suffix}") if holdout and out.name else None
    kinds = {out: "scenario", holdout_file: "scenario"}
    check_outputs(out, holdout_file, csv, inputs=(*log, stations), kinds=kinds, force=force)
    options = {field.name: context.params[field.name] for field in dataclasses.fields(TripOptions)}
    options |= {
        key: int(text)
        for key, text in (("locations", locations), ("fleet", fleet))
        if text and text.isdecimal()
    }
    with warnings.catch_warnings(action="ignore", category=LogWarning):  # they end the output
        result = import_trips(log, **options)
    result.scenario.save(out)
    saved = f"Saved the scenario in {out}."
    if holdout_file and result.holdout:
        result.holdout.save(holdout_file)
        saved += f" The last {holdout} days are in {holdout_file}; give that to compare as --holdout."
    if csv:
        write_text(csv, csv_text(_lane_rows(result.scenario)))
    counts = {"read": result.rows_read, "used": result.rows_used}
    counts |= {f"dropped: {reason}": count for reason, count in result.rows_dropped.items()}
    blocks: list[Block] = [
        Table("Columns", ["role", "column"], list(result.columns.items()), labels=2),
        Table("Rows", ["", "rows"], [[label, f"{count:,}"] for label, count in counts.items()]),
        Table("Assumed", [""], [[text] for text in result.assumptions if text not in result.warnings]),
        *([result.check.table()] if result.check else []),
        *(f"Warning: {text}" for text in result.warnings),
        f"{describe(result.scenario)} {saved}",
    ]
    keys = ("columns", "rows_read", "rows_used", "rows_dropped", "assumptions", "warnings", "vehicles_used")
    show(
        blocks,
        {
            "file": str(out),
            "holdout_file": holdout_file and str(holdout_file),
            **{k: getattr(result, k) for k in keys},
            "check": result.check and result.check.to_dict(),
        },
        as_json,
    )


def _lane_rows(scenario: Scenario) -> list[dict[str, Any]]:
    """Return the rows of ``--csv``: the demand, travel time and money of each lane and load type."""
    names, loads = scenario.locations, scenario.expected.by_lane
    costs, times = scenario.costs[0], scenario.travel_times[0]
    return [
        {
            "origin": origin,
            "destination": destination,
            "type": l,
            "loads": loads[i, j, l],
            "periods": times[i, j, l],
            "profit": -costs[i, j, l],
            "empty_cost": costs[i, j, 0],
        }
        for i, origin in enumerate(names)
        for j, destination in enumerate(names)
        for l in range(1, scenario.n_modes)
    ]
