"""Putting a log's scenario together."""

from pathlib import Path
from typing import Any

import numpy as np

from ..arrays import Floats, Ints, apportion, as_integer, as_real
from ..errors import InputError
from ..limits import MAX_VEHICLES, check_size
from ..scenario.core import Scenario
from ..scenario.demand import RecordedDemand
from ..scenario.paths import SparsePath
from .lanes import Trips, lane_costs, travel_hours, travel_periods
from .log import read_log
from .options import Ledger, Options, TripImport
from .places import choose_locations
from .rates import busiest_moment, smoothed
from .schedule import Cycle, choose_cycle, covered_days, whole_cycles
from .spellings import DAY


def build(table: Any, options: Options) -> TripImport:
    """Read, filter and estimate. Nothing about the network or the fleet comes from held-out days."""
    ledger, strength = Ledger(), as_real(options.smoothing, "--smoothing", 0, 1000)
    log = read_log(table, options, ledger)
    start = np.where(ledger.kept, log.start, log.start[ledger.kept.argmax()]).astype(np.int64)
    days = start // DAY
    covered = covered_days(days[ledger.kept], ledger)
    ledger.drop(~np.isin(days, covered, kind="table"), "stray date, outside the days that the log covers")
    timed = np.zeros(0) if log.seconds is None else log.seconds[ledger.kept & (log.seconds > 0)]
    dates_only = bool((start == days * DAY).all())
    cycle = choose_cycle(options, float(np.median(timed)) if len(timed) else np.nan, dates_only, ledger)
    cycles, period = cycle.place(start)
    ledger.drop(period >= cycle.periods, "outside the window")
    training, replayed, held = _split(cycle, covered, cycles, options, ledger)

    places = choose_locations(log, training, options, ledger)
    rows, count, kinds = np.flatnonzero(training & ledger.kept), len(places.names), len(log.types)
    shape = (cycle.periods, count, count, kinds + 1)
    check_size(cycle.periods, count, kinds + 1)
    if not len(rows):
        raise InputError("no trip before the held-out days runs between the chosen locations")

    def cells_of(own: Ints) -> tuple[Ints, Ints, Ints]:
        lane = places.origin[own].astype(np.int64) * count + places.destination[own]
        kind = np.zeros_like(lane) if log.type is None else log.type[own].astype(np.int64)
        return lane, kind, (period[own] * count**2 + lane) * (kinds + 1) + kind + 1

    lane, kind, cells = cells_of(rows)
    measured = (None if values is None else values[rows] for values in (log.seconds, log.fare, log.distance))
    trips = Trips((count, count, kinds), lane, kind, *measured)
    hours, length = travel_hours(trips, places.coordinates, cycle.period, options, ledger)
    times = np.repeat(
        travel_periods(hours, cycle.period, cycle.periods, options)[..., None], kinds + 1, axis=2
    )
    times[range(count), range(count), 0] = 1
    costs = lane_costs(trips, hours, length, options, ledger)

    demand: Any
    if options.replay:
        demand = _recorded(cells, cycles[rows], replayed, shape)
        mean = demand.mean
    else:
        demand = mean = np.zeros(shape)
        counts = np.bincount(cells, minlength=mean.size).reshape(shape)[..., 1:]
        mean[..., 1:] = (
            smoothed(counts, strength) / _exposure(cycle, covered, held, ledger)[:, None, None, None]
        )
        ledger.assume(
            f"Loads are Poisson{', with smoothed rates' if strength else ''} (--smoothing, --replay)."
        )
    fleet = _fleet(mean, times, options, ledger)
    coordinates = _map(places.coordinates, hours, ledger)
    types = [f"Load types: {', '.join(f'{k} is {name}' for k, name in enumerate(log.types, 1))}."] * (
        log.type is not None
    )
    name = options.name or (Path(table).name.split(".")[0] if isinstance(table, str | Path) else "trips")
    notes = " ".join([f"Estimated from {len(rows):,} logged trips, in {cycle}.", *types, *ledger.assumptions])
    scenario = Scenario(
        costs, demand, fleet, times, locations=places.names, coordinates=coordinates, name=name, notes=notes
    )
    holdout = None
    if len(held):
        later = np.flatnonzero(~training & ledger.kept)
        ledger.assume(f"Of the rows used, {len(later):,} are in the held-out days.")
        holdout = scenario.with_demand(
            _recorded(cells_of(later)[2], cycles[later], held, shape), name=f"{name}-holdout"
        )
    used = int(ledger.kept.sum())
    return TripImport(
        scenario, holdout, log.columns, len(ledger.kept), used, ledger.dropped, (*types, *ledger.assumptions)
    )


def _split(
    cycle: Cycle, covered: Ints, cycles: Ints, options: Options, ledger: Ledger
) -> tuple[np.ndarray, Ints, Ints]:
    """A mask of the training rows, the whole cycles among them, and the cycles that are held out."""
    whole, unit = whole_cycles(cycle, covered), "week" if cycle.length > DAY else "day"
    wanted, rest = divmod(as_integer(options.holdout, "--holdout") * DAY, cycle.length)
    if rest:
        raise InputError("--holdout counts days, so with a weekly cycle it must be a multiple of 7")
    if (wanted or options.replay) and wanted >= len(whole):
        flag = "--holdout" if wanted else "--replay"
        raise InputError(f"{flag} needs at least {wanted + 1} whole {unit}s, and the log has {len(whole)}")
    before, held = np.split(whole, [len(whole) - wanted])
    training = cycles < held[0] if wanted else np.ones(len(cycles), bool)
    if wanted or options.replay:
        ledger.drop(
            ~np.isin(cycles, whole) & (options.replay | ~training),
            f"in a {unit} that the log covers only in part",
        )
    return training, before, held


def _exposure(cycle: Cycle, covered: Ints, held: Ints, ledger: Ledger) -> Floats:
    """How often the training days cover each period."""
    first, last = cycle.place(covered[[0, -1]] * DAY)[0]
    exposure = np.isin(cycle.days(np.arange(first, held[0] if len(held) else last + 2)), covered).sum(axis=0)
    if not exposure.all():
        ledger.assume(
            f"The log never covers {(exposure == 0).sum()} periods, which get no demand (--window)."
        )
    return np.maximum(exposure, 1.0)


def _recorded(cells: Ints, cycles: Ints, wanted: Ints, shape: tuple[int, ...]) -> RecordedDemand:
    order = np.argsort(cycles, kind="stable")
    groups = np.split(cells[order], np.searchsorted(cycles[order], wanted[1:]))
    return RecordedDemand._from_sparse(
        [SparsePath.from_cells(*np.unique(g, return_counts=True), shape) for g in groups], shape
    )


def _fleet(mean: Floats, times: Ints, options: Options, ledger: Ledger) -> Ints:
    if options.fleet is None:
        peak = round(busiest_moment(mean, times), 6)
        total = int(np.ceil(peak + 2 * np.sqrt(peak)))
        ledger.assume(f"The fleet is {total:,} vehicles: peak need plus two standard deviations (--fleet).")
    else:
        total = as_integer(options.fleet, "--fleet", 0, MAX_VEHICLES)
    ledger.assume("Vehicles start spread like the trips' origins.")
    return apportion(mean.sum(axis=(0, 2, 3)).round(9), total)


def _map(coordinates: Floats | None, hours: Floats, ledger: Ledger) -> Floats | None:
    """Coordinates for drawing. A location that has none goes between the three that are quickest to reach."""
    if coordinates is None or np.isnan(coordinates).all():
        return None
    unknown = np.isnan(coordinates[:, 0])
    if unknown.any():
        ledger.assume(
            f"{unknown.sum()} locations have no coordinates, and are drawn beside their nearest ones."
        )
    nearest = np.argsort(hours[:, ~unknown], axis=1, kind="stable")[:, :3]
    return np.where(unknown[:, None], coordinates[~unknown][nearest].mean(axis=1), coordinates)
