"""The commands ``fleet-gym import-lanes`` and ``fleet-gym export-lanes``."""

import inspect
from collections.abc import Callable
from pathlib import Path
from typing import Annotated

import typer

from ..base.errors import InputError
from ..base.text_tables import Table
from ..data.lanes.import_options import LaneOptions
from ..data.lanes.layouts import FLAGGED
from .blocks import Block
from .options import City, Force, Json, Source, check_outputs, flag, open_scenario
from .page import show
from .scenarios import describe


def _with_column_flags(command: Callable[..., None]) -> Callable[..., None]:
    """Replace ``**columns`` in a command's signature with one flag for each column of the tables."""
    *parameters, _ = inspect.signature(command).parameters.values()
    for keyword, column in FLAGGED.items():
        metavar = "COLUMN|VALUE" if column.constant else "COLUMN"
        option = typer.Option(*column.all_flags, help=column.meaning, metavar=metavar)
        parameters.append(
            inspect.Parameter(
                keyword,
                inspect.Parameter.KEYWORD_ONLY,
                default=None,
                annotation=Annotated[str | None, option],
            )
        )
    vars(command)["__signature__"] = inspect.Signature(parameters)
    return command


@_with_column_flags
def read(
    context: typer.Context,
    lanes: Annotated[Path, typer.Argument(help="A row for each lane, or an origin-destination matrix.")],
    out: Annotated[Path, flag("Where to save the scenario.", "FILE.npz")],
    sites: Annotated[Path | None, typer.Argument(help="location, vehicles, and perhaps capacity.")] = None,
    kinds: Annotated[Path | None, flag("A mixed fleet: kind, vehicles, load types, cost.", "FILE")] = None,
    periods: Annotated[int | None, typer.Option(min=1, help="How many, unless the tables say.")] = None,
    period: Annotated[str | None, flag("A period's length, such as 1h or 1d.")] = None,
    per: Annotated[str | None, flag("What loads are counted over: day, week, year, 3h or period.")] = None,
    time_unit: Annotated[str | None, flag("Of travel times: minutes, hours, days or periods.")] = None,
    load_size: Annotated[float | None, flag("The tons or passengers that make one load.")] = None,
    totals: Annotated[bool, typer.Option("--totals", help="A row's pay is for all of its loads.")] = False,
    matrix: Annotated[
        str | None, flag("The lanes are a matrix, with the origins there.", "from-rows|from-columns")
    ] = None,
    where: Annotated[
        list[str] | None, flag("Keep only these rows of lanes; != drops them.", "COLUMN=A,B")
    ] = None,
    sum_repeats: Annotated[bool, typer.Option("--sum-repeats", help="Add up the rows of one lane.")] = False,
    both_ways: Annotated[
        bool, typer.Option("--both-ways", help="A row counts both directions together.")
    ] = False,
    locations: Annotated[int | None, flag("Keep the N busiest places.", "N")] = None,
    fleet: Annotated[int | None, flag("The number of vehicles, if the sites give none.", "N")] = None,
    battery_size: Annotated[
        float | None, flag("Makes the fleet electric: a battery's energy.", "KWH")
    ] = None,
    charge_levels: Annotated[int | None, flag("The battery's levels, counting empty.", "N")] = None,
    start_charge: Annotated[float | None, flag("The share of a full battery at the start.", "0..1")] = None,
    tariff: Annotated[str | None, flag("Energy prices by period, or from periods on: 0=0.2,16=0.35.")] = None,
    name: Annotated[str | None, flag("The scenario's label.")] = None,
    sheet: Annotated[str | None, flag("The workbook's sheet of lanes.")] = None,
    sites_sheet: Annotated[str | None, flag("The workbook's sheet of sites.")] = None,
    kinds_sheet: Annotated[str | None, flag("The workbook's sheet of kinds.")] = None,
    encoding: Annotated[str | None, flag("The text's encoding, such as cp1251.")] = None,
    decimal: Annotated[str | None, flag("The decimal mark: . or ,")] = None,
    force: Force = False,
    as_json: Json = False,
    **columns: str | None,
) -> None:
    """Turn tables of lanes, sites and kinds into a scenario. Every assumption is printed."""
    from ..data.lanes.build import import_lanes

    check_outputs(out, inputs=(lanes, sites, kinds), kinds={out: "scenario"}, force=force)
    of_the_command = ("lanes", "sites", "kinds", "out", "force", "as_json")
    keywords = {keyword: value for keyword, value in context.params.items() if keyword not in of_the_command}
    result = import_lanes(lanes, sites, LaneOptions.from_keywords(**keywords), kinds)
    result.scenario.save(out)
    roles = [[table, *role] for table, chosen in result.columns.items() for role in chosen.items()]
    blocks: list[Block] = [
        Table("Columns", ["table", "role", "column"], roles, labels=3),
        Table("Assumed", [""], [[text] for text in result.assumptions if text not in result.warnings]),
        *(f"Warning: {text}" for text in result.warnings),
        f"{describe(result.scenario)} Saved the scenario in {out}.",
    ]
    account = {key: getattr(result, key) for key in ("columns", "assumptions", "warnings")}
    show(blocks, {"file": str(out), "notes": result.scenario.notes, **account}, as_json)


def write(
    source: Source,
    lanes: Annotated[Path, typer.Argument(metavar="LANES.csv")],
    sites: Annotated[Path, typer.Argument(metavar="SITES.csv")],
    kinds: Annotated[Path | None, flag("Where to write the kinds of a mixed fleet.", "KINDS.csv")] = None,
    force: Annotated[bool, typer.Option("--force", help="Replace tables that exist.")] = False,
    city: City = None,
    as_json: Json = False,
) -> None:
    """Write a scenario as the tables that import-lanes reads."""
    from ..data.lanes.export import export_tables, lost_in_export

    scenario = open_scenario(source, city)
    paths = lanes, sites, kinds
    check_outputs(*paths, inputs=(source,), force=force)
    for path in () if force else filter(Path.exists, filter(None, paths)):
        raise InputError(
            f"{path} exists, and may hold your edits: choose another name, or replace it with --force"
        )
    _, rows = export_tables(scenario, paths)
    text = f"Wrote {rows[0]:,} rows to {lanes}, and {rows[1]:,} to {sites}."
    lost = lost_in_export(scenario)
    account = {"lanes": str(lanes), "sites": str(sites), "rows": rows, "warnings": lost}
    if kinds is not None:
        text += f" The {rows[2]:,} kinds are in {kinds}."
        account["kinds"] = str(kinds)
    show([text, *(f"Warning: {warning}" for warning in lost)], account, as_json)
