"""The public functions that turn a user's tables into a scenario, and a scenario into tables.

They import the readers only when called, so that ``import fleet_gym`` does not load pandas.
"""

import dataclasses
import warnings
from typing import Any

from ..base.atomic_files import PathLike
from ..base.errors import InputError, LogWarning
from ..scenario.scenario import Scenario
from .lanes.import_options import LaneOptions
from .loading import ScenarioLike, load_scenario
from .trips.import_options import TripOptions
from .trips.result import TripImport


def import_trips(log: Any, **options: Any) -> TripImport:
    """Estimate a scenario from a log of trips, and report how the log was read.

    Columns are recognised by their names and contents. Every assumption is recorded in the result, and those
    that may make the scenario wrong are also issued as a ``LogWarning``.

    Args:
        log: A DataFrame, or the path of a CSV (also zipped or gzipped), Parquet, Excel or JSON file. A list
            of these is read as one log, and their headers may differ.
        **options: The flags of ``fleet-gym import`` as keywords, such as ``period="15min"``,
            ``locations=20``, ``origin="From"``, ``demand="poisson"`` or ``holdout=7``.

    Returns:
        A :class:`TripImport` with the scenario, any held-out days, the columns used, the number of rows
        dropped for each reason, the assumptions, and a check of the fitted demand against the log.

    Raises:
        InputError: If an option is unknown, or the log is unreadable or ambiguous.
    """
    known = [field.name for field in dataclasses.fields(TripOptions)]
    if unknown := set(options) - set(known):
        raise InputError(f"unknown option {unknown.pop()!r}; the options are {', '.join(known)}")
    from .trips.build import build

    result = build(log, TripOptions(**options))
    for text in result.warnings:
        warnings.warn(text, LogWarning, stacklevel=2)
    return result


def scenario_from_trips(log: Any, **options: Any) -> Scenario:
    """Estimate a scenario from a log of trips, like :func:`import_trips` but without the report.

    Args:
        log: A DataFrame, a path, or a list of these, as for :func:`import_trips`.
        **options: The keywords of :func:`import_trips`.

    Returns:
        The scenario. Its ``notes`` say what was assumed.
    """
    return import_trips(log, **options).scenario


def scenario_from_lanes(
    lanes: Any,
    sites: Any = None,
    periods: int | None = None,
    *,
    kinds: Any = None,
    name: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    **options: Any,
) -> Scenario:
    """Build a scenario from a table of lanes and, optionally, tables of sites and of kinds of vehicle.

    A lane is a pair of an origin and a destination, and a site is one location. docs/tables.md lists every
    column. Assumptions that may make the scenario wrong are issued as a ``LogWarning``.

    Args:
        lanes: A path or DataFrame with the columns origin, destination, loads (the mean in one period), pay,
            empty cost and travel time (in periods), or an origin-destination matrix of loads. An empty move
            that is not listed is forbidden. Staying is free and takes one period unless it is listed.
        sites: A path or DataFrame with the columns location and vehicles, and optionally capacity, overflow
            cost, end value and coordinates. Without it, the locations are those that the lanes name, and the
            fleet's size is ``fleet=N`` or else a guess from the peak demand.
        periods: The number of periods in an episode. It may be left out if the tables give it.
        kinds: For a mixed fleet, a path or DataFrame with the columns kind, vehicles, load types (such as
            ``"dry; reefer"``) and a cost per period, per move or per distance, or a cost factor.
        name: The scenario's name. The default is the name of the file of lanes.
        encoding: The files' text encoding, such as ``"cp1251"``. By default it is detected.
        decimal: The decimal mark, ``"."`` or ``","``. By default it is inferred from the numbers.
        **options: The other flags of ``fleet-gym import-lanes`` as keywords, such as ``loads="FFEPerWeek"``,
            ``pay=900``, ``period="1d"`` or ``time_unit="days"``. With ``battery_size=60``, the lanes'
            energy and the sites' plugs make a :class:`Battery`, which needs ``charge_power`` or
            ``charge_rate``, and takes ``energy_price`` or a ``tariff`` by period.

    Returns:
        The scenario. Its ``notes`` say what was assumed.

    Raises:
        InputError: If a needed column is missing, a unit is unclear, or a cell is invalid.
    """
    from .lanes.build import import_lanes

    options |= {"periods": periods, "name": name, "encoding": encoding, "decimal": decimal}
    result = import_lanes(lanes, sites, LaneOptions.from_keywords(**options), kinds)
    for text in result.warnings:
        warnings.warn(text, LogWarning, stacklevel=2)
    return result.scenario


def scenario_to_lanes(
    scenario: ScenarioLike,
    lanes: PathLike | None = None,
    sites: PathLike | None = None,
    kinds: PathLike | None = None,
) -> tuple[Any, ...]:
    """Convert a scenario to the tables from which :func:`scenario_from_lanes` rebuilds it.

    Tables cannot hold the levels and groups of a :class:`VaryingDemand`, or the days of a repeated scenario.
    A ``LogWarning`` then says what is lost. For a battery, it names the options that read it back.

    Args:
        scenario: A scenario, the name of a built-in one, or the path of a saved one.
        lanes: Where to write the table of lanes as CSV. By default it is not written.
        sites: Where to write the table of sites as CSV. By default it is not written.
        kinds: Where to write the table of kinds, which a mixed fleet needs if the others are written.

    Returns:
        Two DataFrames, the lanes and the sites, and for a mixed fleet a third, the kinds. The CSV files hold
        the same data in a shorter form, in which repeated values are left blank.

    Raises:
        InputError: If the scenario has a custom demand model or kinds that change with a move, which no
            table can hold.
    """
    from .lanes.export import export_tables, lost_in_export

    scenario = load_scenario(scenario)
    tables, _ = export_tables(scenario, (lanes, sites, kinds))
    for text in lost_in_export(scenario):
        warnings.warn(text, LogWarning, stacklevel=2)
    return tuple(tables)
