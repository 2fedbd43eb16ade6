"""Turning a scenario into tables of lanes, sites and kinds, and writing them as CSV."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from ...base.atomic_files import PathLike, write_text
from ...base.errors import InputError
from ...base.json_and_csv import is_formula
from ...base.limits import MAX_LOG_COLUMNS, MAX_LOG_ROWS, check_limit
from ...scenario.demand.checked_draws import is_trusted
from ...scenario.demand.models import NegativeBinomialDemand, RecordedDemand
from ...scenario.demand.repeated import model_of_a_day
from ...scenario.demand.varying import VaryingDemand
from ...scenario.rules import collapse_equal_periods
from ...scenario.scenario import Scenario
from .export_kinds import (
    battery_warnings,
    has_kind_table,
    kind_lane_fields,
    kind_table,
    layouts_of,
    plug_fields,
    split_by_kind,
    without_kinds,
)
from .layouts import FORBIDDEN, KINDS, LANES, Layout
from .short_form import without_repeats


def export_tables(scenario: Scenario, paths: Sequence[PathLike | None]) -> tuple[list[Any], list[int]]:
    """Return the tables of lanes, sites and any kinds, and the rows written to those of ``paths`` given."""
    if paths[2] is not None and not has_kind_table(scenario):
        reason = "a battery is in the other two" if scenario.battery else "its vehicles are all alike"
        raise InputError(f"{scenario.name} has no table of kinds to write: {reason}")
    if paths[2] is None and has_kind_table(scenario) and any(path is not None for path in paths):
        raise InputError(
            f"{scenario.name} has kinds of vehicle, which need a third table: "
            "name its file with kinds= (--kinds)"
        )
    of_kinds = [kind_table(scenario)] if has_kind_table(scenario) else []
    layouts = [*layouts_of(scenario), KINDS]
    tables = [
        _format_for_export(table, scenario, layout)
        for table, layout in zip(
            [_lane_rows(scenario), _site_rows(scenario), *of_kinds], layouts, strict=False
        )
    ]
    check_limit("the number of columns", max(table.shape[1] for table in tables), MAX_LOG_COLUMNS)
    parts = zip(tables, layouts, paths, strict=False)
    return tables, [_write_csv(table, layout, path) for table, layout, path in parts if path is not None]


def _rows_from_arrays(fields: dict[str, Any], axes: tuple[str, ...], needed: Any) -> Any:
    """Turn arrays by period into a DataFrame, with a column for each field and each of the other ``axes``.

    Each index that is ``needed``, or that changes over time, gets a row with period 0's values and a blank
    period. It gets another row for each period whose values differ from those.
    """
    fields = {name: collapse_equal_periods(values) for name, values in fields.items()}
    changed = np.zeros((max(map(len, fields.values())), *needed.shape), bool)
    for values in fields.values():
        changed |= (values != values[:1]) & ~(np.isnan(values) & np.isnan(values[:1]))
    check_limit("the number of rows", changed.sum() + needed.sum(), MAX_LOG_ROWS)
    t, *index = np.nonzero(np.concatenate([(needed | changed.any(axis=0))[None], changed]))
    table = {**dict(zip(axes, index, strict=True)), "period": np.where(t > 0, t - 1, np.nan)}
    return pd.DataFrame(
        table | {name: values[((t - 1).clip(0, len(values) - 1), *index)] for name, values in fields.items()}
    )


def _lane_rows(scenario: Scenario) -> Any:
    """Return a DataFrame with a row for each lane and type, and one for each period unlike period 0."""
    of_kinds, scenario = kind_lane_fields(scenario), without_kinds(scenario)
    model, (costs, times, *_) = scenario.demand, scenario.tables
    arguments = scenario.arguments()
    rules = {role: arguments[column.rule] for role, column in LANES.columns.items() if column.rule}
    if not is_trusted(model):
        raise InputError(
            f"a table cannot hold the demand model {type(model).__name__}: write "
            "scenario.with_demand(scenario.mean_demand), or RecordedDemand with paths drawn from it"
        )
    loaded = slice(min(1, scenario.n_modes - 1), None)
    first = np.where(np.arange(scenario.n_modes)[loaded] <= 1, 0, np.nan)  # the empty move goes with type 1
    fields = {
        "loads": scenario.mean_demand[..., loaded] * (not isinstance(model, RecordedDemand)),
        "pay": np.where(np.isinf(costs), np.inf, 0.0 - costs)[..., loaded],
        "empty cost": costs[..., :1] + first,
        "travel time": times[..., loaded].astype(np.float64),
        "empty time": times[..., :1] + first,
        **{role: rule[..., loaded] for role, rule in rules.items() if isinstance(rule, np.ndarray)},
        **of_kinds,
    }
    if scenario.n_modes == 1:
        del fields["loads"], fields["pay"]
    if (times == times[..., :1]).all() and (times[..., 0].diagonal(0, 1, 2) == 1).all():
        del fields["empty time"]
    unlisted = {"pay": np.inf, "empty cost": np.inf, "travel time": 1, "empty time": 1, "energy": -1}
    needed = np.eye(scenario.n_locations, dtype=bool)[..., None]
    for name, values in fields.items():
        needed = needed | ((values[0] != unlisted.get(name, 0)) & ~np.isnan(values[0]))
    table = _rows_from_arrays(fields, ("origin", "destination", "type"), needed)
    table["type"] += 1
    if isinstance(model, RecordedDemand):
        table = pd.concat(
            [table, *(_recorded_day_rows(scenario, model, k) for k in range(len(model)))], ignore_index=True
        )
    if isinstance(day := model_of_a_day(model), NegativeBinomialDemand):
        table["variance ratio"] = day.variance_ratio
    table = table.assign(**{role: rule for role, rule in rules.items() if isinstance(rule, str)})
    for role, by_mode in (("max wait", arguments["max_wait"]), ("waiting cost", arguments["waiting_cost"])):
        if by_mode is not None:
            table[role] = by_mode[table["type"].to_numpy(np.int64)]
    if scenario.notice:
        table["notice"] = scenario.notice
    return table.drop(columns="type") if scenario.n_modes <= 2 else table


def lost_in_export(scenario: Scenario) -> list[str]:
    """Return a warning for each part of the scenario that its tables alone do not hold."""
    day, lost = model_of_a_day(scenario.demand), battery_warnings(scenario)
    calmer = "The tables hold only the mean, and will be read as Poisson demand, which needs fewer vehicles."
    if isinstance(day, VaryingDemand):
        parts = [f"the levels of its {len(day.levels):,} kinds of day"] * bool((day.levels != 1).any())
        parts += ["its group sizes"] * bool(day.group_sizes[1:].any())
        if parts:
            lost.append(f"The demand does not survive the export: {' and '.join(parts)} are lost. {calmer}")
    if scenario.days > 1:
        if isinstance(day, RecordedDemand):
            lost.append(
                "The demand does not survive the export: its recorded days are lost. The tables hold only "
                "their mean, and will be read as Poisson demand."
            )
        lost.append(
            f"The division into {scenario.days:,} days is lost. The tables will be read as one day of "
            f"{scenario.n_periods:,} periods, so figures will no longer be per day. To keep it, export one "
            "day and repeat it after importing."
        )
    return lost


def _recorded_day_rows(scenario: Scenario, model: RecordedDemand, k: int) -> Any:
    """Return the rows of recorded day ``k``. A day without loads gets one row of 0, to keep it."""
    path = model.sparse_paths[k]
    cells, loads = (path.cells(scenario.shape), path.counts) if len(path.counts) else ([1], [0])
    index = zip(
        ("period", "origin", "destination", "type"), np.unravel_index(cells, scenario.shape), strict=True
    )
    return pd.DataFrame({**dict(index), "loads": loads, "day": k + 1})


def _site_rows(scenario: Scenario) -> Any:
    """Return a DataFrame with a row for each location, plus rows for changes by period and arrivals."""
    limits = {"capacity": scenario.capacities, "overflow cost": scenario.overflow_cost}
    fields = {name: values for name, values in limits.items() if values is not None} | plug_fields(scenario)
    fleet = split_by_kind(scenario, "vehicles", 1.0 * scenario.fleet[None])
    table = _rows_from_arrays(fleet | fields, ("location",), np.ones(scenario.n_locations, bool))
    table.loc[scenario.n_locations :, list(fleet)] = np.nan
    steady = {} if scenario.end_values is None else split_by_kind(scenario, "end value", scenario.end_values)
    steady |= {} if scenario.coordinates is None else dict(zip("xy", scenario.coordinates.T, strict=True))
    table = pd.concat([table, pd.DataFrame(steady)], axis=1)
    table.loc[0, "periods"] = scenario.n_periods
    if scenario.in_transit.any():
        arriving = split_by_kind(scenario, "arriving", scenario.in_transit)
        k, place = np.nonzero(np.sum(list(arriving.values()), axis=0))
        counts = {role: vehicles[k, place] for role, vehicles in arriving.items()}
        arrivals = pd.DataFrame({"location": place, "period": k + 1.0, **counts})
        table = table.merge(arrivals, "outer").sort_values(["period", "location"], na_position="first")
    return table


def _format_for_export(table: Any, scenario: Scenario, layout: Layout) -> Any:
    """Replace place indices by names and infinities by words, and store whole numbers as integers."""
    table = table.drop(columns="period") if "period" in table and table["period"].isna().all() else table
    for name in table.reset_index(drop=True):
        column, defined = table[name], layout.columns[name]
        if defined.kind == "place":
            table[name] = np.array(scenario.locations, object)[column.to_numpy(np.int64)]
        elif defined.kind == "money" and np.isinf(column).any():
            table[name] = column.astype(object).where(~np.isinf(column), FORBIDDEN)
        elif name in ("day", "energy", "charge rate") or (
            defined.whole and not (defined.infinite or defined.of_queue)
        ):
            table[name] = column.astype("Int64")
    return table.reset_index(drop=True)


def _write_csv(table: Any, layout: Layout, path: PathLike) -> int:
    """Write a table atomically, with each value once, and return the number of rows written.

    A name that a spreadsheet would run as a formula starts with an apostrophe.
    """
    table = without_repeats(table, layout)

    def guarded(text: Any) -> Any:
        return f"'{text}" if is_formula(text) else text

    names = {role: table[role].map(guarded) for role in layout.keys if role in table and role != "type"}
    write_text(path, table.assign(**names).rename(columns=guarded).to_csv(index=False, lineterminator="\n"))
    return len(table)
