"""Scenarios from a user's tables, and back. pandas is loaded only when one is read or written."""

import dataclasses
import warnings
from typing import Any

from ..base.archives import PathLike
from ..base.errors import InputError, LogWarning
from ..scenario.scenario import Scenario
from .lanes.options import LaneOptions
from .loading import ScenarioLike, load_scenario
from .trips.options import Options, TripImport


def import_trips(log: Any, **options: Any) -> TripImport:
    """Build a scenario from a table of trips, with its held-out days and an account of every row.

    Args:
        log: a DataFrame, or the path of a CSV (perhaps zipped or gzipped), Parquet, Excel or JSON file.
            A list of those is one log in several parts, whose headers may differ.
        options: the flags of ``fleet-gym import`` as keywords, such as ``period="15min"``, ``locations=20``,
            ``origin="From"`` or ``holdout=7``. docs/import.md lists them.

    Whatever may spoil the answer is raised as a warning too.
    """
    known = [field.name for field in dataclasses.fields(Options)]
    if unknown := set(options) - set(known):
        raise InputError(f"unknown option {unknown.pop()!r}; the options are {', '.join(known)}")
    from .trips.build import build

    result = build(log, Options(**options))
    for text in result.warnings:
        warnings.warn(text, LogWarning, stacklevel=2)
    return result


def scenario_from_trips(log: Any, **options: Any) -> Scenario:
    """The ``scenario`` of :func:`import_trips`. Its ``notes`` say what was assumed."""
    return import_trips(log, **options).scenario


def scenario_from_lanes(
    lanes: Any,
    sites: Any = None,
    periods: int | None = None,
    *,
    name: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    **options: Any,
) -> Scenario:
    """Build a scenario from tables, which are paths or DataFrames. docs/tables.md lists every column.

    Args:
        lanes: origin, destination, loads (the mean a period), pay, empty cost and travel time (in periods).
            An empty move that is not listed is forbidden. Staying is free and takes one period unless listed.
            It may also be an origin-destination matrix of loads.
        sites: location and vehicles, and perhaps capacity, overflow cost, end value and coordinates.
        periods: T, unless the tables say.
        name: the scenario's label.
        encoding, decimal: as for a log.
        options: the other flags of ``fleet-gym import-lanes`` as keywords, such as ``loads="FFEPerWeek"``,
            ``pay=900``, ``period="1d"`` or ``time_unit="days"``.

    The scenario's ``notes`` say what was assumed. Whatever may spoil the answer is raised as a warning too.
    """
    from .lanes.read import import_lanes

    options |= {"periods": periods, "name": name, "encoding": encoding, "decimal": decimal}
    result = import_lanes(lanes, sites, LaneOptions.from_keywords(**options))
    for text in result.warnings:
        warnings.warn(text, LogWarning, stacklevel=2)
    return result.scenario


def scenario_to_lanes(
    scenario: ScenarioLike, lanes: PathLike | None = None, sites: PathLike | None = None
) -> tuple[Any, Any]:
    """The DataFrames from which :func:`scenario_from_lanes` gives this back. Paths get them as CSV."""
    from .lanes.write import lane_table, site_table, write_csv

    scenario = load_scenario(scenario)
    tables = lane_table(scenario), site_table(scenario)
    for table, path in zip(tables, (lanes, sites), strict=True):
        if path is not None:
            write_csv(table, path)
    return tables
