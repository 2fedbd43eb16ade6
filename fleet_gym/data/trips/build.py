"""Putting a log's scenario together."""

from typing import Any

import numpy as np
import pandas as pd

from ...base.arrays import Floats, Ints, as_integer, as_real
from ...base.errors import InputError
from ...base.limits import MAX_FACTORED_LOADS, MAX_PERIODS, check_size
from ...scenario.demand.expected_loads import FactoredRates, Rates
from ...scenario.demand.models import PoissonDemand, RecordedDemand, Recording
from ...scenario.demand.sparse_path import SparsePath
from ...scenario.rules import FIRST_COME
from ...scenario.scenario import Scenario
from ..tables.spellings import DAY
from .coverage import Coverage, find_coverage
from .files import as_tables, name_of, read_files
from .fleet import starting_fleet, vehicles_used
from .lanes import Trips, lane_costs, travel_hours, travel_periods, typical_seconds, without_false_starts
from .log import Log
from .long_trips import limit_travel_times
from .options import Ledger, Options, TripImport
from .places import Locations, choose_locations
from .rates import repeated, smoothed
from .rounding import dealt_out, lane_means, spread_evenly
from .schedule import Cycle, choose_cycle, whole_cycles
from .screening import screen_rows

_MOST_DENSE = 4_000_000
"""With more lanes and periods than this, the rates stay factored."""
_LEAST_EXPOSURE = 0.1
"""A period of which the log covers a smaller share has too few trips for a rate."""


def build(table: Any, options: Options) -> TripImport:
    """Read, filter and estimate. Nothing about the network or the fleet comes from held-out days."""
    ledger, strength = Ledger(), as_real(options.smoothing, "--smoothing", 0, 1000)
    tables = as_tables(table)
    log = screen_rows(read_files(tables, options, ledger), options, ledger)
    start = np.where(ledger.kept, log.start, log.start[ledger.kept.argmax()]).astype(np.int64)
    days, steps, step = start // DAY, log.steps, int(np.lcm.reduce(pd.unique(log.steps)))
    coverage = find_coverage(start, step, options, ledger)
    typical = (
        np.nan
        if log.seconds is None
        else typical_seconds(log.seconds[ledger.kept], ledger.weights_of(ledger.kept))
    )
    cycle = choose_cycle(options, typical, step == DAY or bool((start == days * DAY).all()), step, ledger)
    repeats = _repeats(cycle, options)
    horizon = repeats * cycle.periods
    if not cycle.fits_steps(step) or (cycle.period % step and (options.replay or options.holdout)):
        moments = _dealt_starts(log, start, cycle, step, ledger)
        if not cycle.fits_steps(step):  # the window cuts a step in two, so rates go by these moments as well
            start, steps = moments, np.ones_like(start)
    else:
        moments = start
    cycles, period = cycle.place(moments)
    ledger.drop(period >= cycle.periods, "outside the window", None)
    training, replayed, held = _split(cycle, coverage, cycles, options, ledger)

    kinds = len(log.types)
    places = choose_locations(log, training, lambda n: not _excess(horizon, n, kinds + 1), options, ledger)
    rows, count = np.flatnonzero(training & ledger.kept), len(places.names)
    shape = (cycle.periods, count, count, kinds + 1)
    if excess := _excess(horizon, count, kinds + 1):
        raise InputError(f"{excess}: take fewer --locations, a longer --period or a --window")
    if not ledger.trips(training & ledger.kept):
        raise InputError("no trip before the held-out days runs between the chosen locations")

    def lanes_of(some: Ints) -> tuple[Ints, Ints]:
        lane = places.origin[some].astype(np.int64) * count + places.destination[some]
        return lane, np.zeros_like(lane) if log.type is None else log.type[some].astype(np.int64)

    def cells_of(some: Ints, periods: Ints) -> Ints:
        lane, kind = lanes_of(some)
        return (periods * count**2 + lane) * (kinds + 1) + kind + 1

    def recorded(some: Ints, wanted: Ints) -> RecordedDemand:
        return _recorded(cells_of(some, period[some]), cycles[some], ledger.weights_of(some), wanted, shape)

    seconds, fare, distance = (
        None if values is None else values[rows] for values in (log.seconds, log.fare, log.distance)
    )
    if seconds is not None and log.seconds_step > 1:
        seconds = lane_means(seconds, lanes_of(rows)[0], log.seconds_step)
    linked = places.groups[:, None] == places.groups
    trips = Trips(
        (count, count, kinds), *lanes_of(rows), seconds, fare, distance, ledger.weights_of(rows), linked
    )
    trips = without_false_starts(trips, ledger)
    hours, length = travel_hours(trips, places.coordinates, cycle.period, options, ledger)
    periods = np.where(linked, travel_periods(hours, cycle.period, options), 1)
    periods = limit_travel_times(periods, trips, places.names, horizon, options.longest_trip, ledger)
    times = np.repeat(periods[..., None], kinds + 1, axis=2)
    times[range(count), range(count), 0] = 1
    if excess := _excess(horizon, count, kinds + 1, int(times.max())):
        raise InputError(f"{excess}: take fewer --locations, a longer --period or a --longest-trip")
    costs = lane_costs(trips, hours, length, options, ledger)

    demand: Any
    if options.replay:
        demand = recorded(rows, replayed)
        mean = demand.expected
    else:
        pieces, periods_of_pieces, weights = rows, period[rows], trips.weights
        if cycle.period % step:
            ledger.assume(f"Each row's trips are spread evenly over its {step // 60} minutes.")
            row_of, times_of_pieces, shares = spread_evenly(start[rows], steps[rows], cycle.period)
            pieces, weights = rows[row_of], shares if weights is None else shares * weights[row_of]
            periods_of_pieces = cycle.place(times_of_pieces)[1].clip(max=cycle.periods - 1)
        cells, which = np.unique(cells_of(pieces, periods_of_pieces), return_inverse=True)
        counts = FactoredRates.of_cells(shape, cells, np.bincount(which, weights).astype(np.float64))
        rates = smoothed(counts, places.groups, strength, _exposure(cycle, coverage, held, ledger))
        mean = repeated(rates, repeats)
        few = np.prod(mean.shape) <= _MOST_DENSE or mean.total > MAX_FACTORED_LOADS
        if few:
            check_size(horizon, count, kinds + 1)
        demand = PoissonDemand(mean.dense if few else mean)
        ledger.assume(
            f"Loads are Poisson{', with smoothed rates' if strength else ''} (--smoothing, --replay)."
        )
    used = vehicles_used(next(iter(log.vehicles.columns), None), days, rows, coverage.cut_days)
    rules = _rules(places, costs, mean, options, ledger)
    fleet = starting_fleet(mean, times, options.fleet, used, rules["capacities"], ledger)
    coordinates = _map(places.coordinates, hours, ledger)
    if log.type is not None:
        ledger.assumptions.insert(
            0, f"Load types: {', '.join(f'{k} is {own}' for k, own in enumerate(log.types, 1))}."
        )
    ledger.warn_of_losses()
    name = options.name or name_of(tables)
    source = f"Estimated from {ledger.trips(training & ledger.kept):,.0f} logged trips, in {cycle}."
    source += f" An episode is {repeats} such cycles." * (repeats > 1)
    labels: dict[str, Any] = {"locations": places.names, "coordinates": coordinates, "name": name}
    scenario = Scenario(
        costs, demand, fleet, times, notes=" ".join([source, *ledger.assumptions]), **labels, **rules
    )
    holdout = None
    if len(held):
        later = np.flatnonzero(~training & ledger.kept)
        ledger.assume(f"Of the rows used, {len(later):,} are in the held-out days.")
        holdout = scenario.with_demand(recorded(later, held), name=f"{name}-holdout")
    account = len(ledger.kept), int(ledger.kept.sum()), ledger.dropped
    return TripImport(
        scenario, holdout, log.columns, *account, tuple(ledger.assumptions), tuple(ledger.warnings), used
    )


def _repeats(cycle: Cycle, options: Options) -> int:
    """The number of cycles in an episode."""
    repeats = as_integer(options.repeat, "--repeat", 1, MAX_PERIODS)
    if repeats > 1 and (options.replay or options.holdout or cycle.periods * cycle.period < cycle.length):
        raise InputError(
            "--repeat joins the rates of whole cycles: leave out --window, --replay and --holdout"
        )
    return repeats


def _dealt_starts(log: Log, start: Ints, cycle: Cycle, step: int, ledger: Ledger) -> Ints:
    """A start for each trip within its rounded time, where a window or a recorded day needs a finer one."""
    if log.counts is not None or step == DAY:
        need = (
            "recorded days need a --period that is a multiple of"
            if cycle.fits_steps(step)
            else "--window must begin and end on"
        )
        raise InputError(f"{need} the log's own steps of {step // 60} minutes")
    ledger.assume(f"Trips were dealt out evenly over their {step // 60} minutes, in a random order.")
    rows, moments = ledger.kept, start.copy()
    ties = [values[rows] for values in (*log.ends, *(axis for point in log.points for axis in point.T))]
    ties += [values[rows] for values in (log.type, log.seconds, log.fare) if values is not None]
    moments[rows] = dealt_out(start[rows], log.steps[rows], int(np.gcd(cycle.period, cycle.opening)), ties)
    return moments


def _rules(places: Locations, costs: Floats, mean: Rates, options: Options, ledger: Ledger) -> dict[str, Any]:
    lost = None if options.lost_load_cost is None else as_real(options.lost_load_cost, "--lost-load-cost")
    rules = {
        "priority": FIRST_COME if options.first_come else None,
        "lost_load_cost": lost,
        "capacities": None,
    }
    if not options.first_come:
        ledger.assume("The agent chooses which trips to serve (--first-come).")
    if places.capacities is None:
        return rules
    if unknown := [name for name, own in zip(places.names, places.capacities, strict=True) if np.isnan(own)]:
        ledger.warn(
            f"{len(unknown)} locations, such as {unknown[0]!r}, have no capacity, and hold any number."
        )
    if options.overflow_cost is None:
        loads = mean.by_lane
        overflow = float(f"{np.abs(costs[loads > 0]) @ loads[loads > 0] / loads.sum():.3g}")
        ledger.assume(
            f"A vehicle over capacity costs {overflow:g} a period, as a trip pays (--overflow-cost)."
        )
    else:
        overflow = as_real(options.overflow_cost, "--overflow-cost")
    return {**rules, "capacities": np.nan_to_num(places.capacities, nan=np.inf), "overflow_cost": overflow}


def _excess(periods: int, locations: int, modes: int, longest_trip: int = 1) -> str:
    """The limit that a scenario of this size would pass, if any."""
    try:
        check_size(periods, locations, modes, longest_trip, dense=False)
    except InputError as error:
        return str(error)
    return ""


def _split(
    cycle: Cycle, coverage: Coverage, cycles: Ints, options: Options, ledger: Ledger
) -> tuple[np.ndarray, Ints, Ints]:
    """A mask of the training rows, the whole cycles among them, and the cycles that are held out."""
    whole, unit = whole_cycles(cycle, coverage), "week" if cycle.length > DAY else "day"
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


def _exposure(cycle: Cycle, coverage: Coverage, held: Ints, ledger: Ledger) -> Floats:
    """How often the training days cover each period. Part of one counts by its usual share of the trips."""
    first, last = cycle.place(coverage.days[[0, -1]] * DAY)[0]
    cycles = np.arange(first, held[0] if len(held) else last + 2)
    rows_covered, rows_due = coverage.rows_due(cycle.beginnings(cycles), cycle.period)
    exposure = (rows_covered / rows_due).sum(axis=0)
    if unseen := int((exposure < _LEAST_EXPOSURE).sum()):
        ledger.assume(f"The log never covers {unseen} periods, which get no demand (--window).")
    return np.where(exposure < _LEAST_EXPOSURE, np.inf, exposure)


def _recorded(
    cells: Ints, cycles: Ints, weights: Floats | None, wanted: Ints, shape: tuple[int, ...]
) -> RecordedDemand:
    if weights is not None and (weights != np.floor(weights)).any():
        raise InputError(
            "recorded days need whole trips, but some counts are fractional: leave out --replay and --holdout"
        )
    order, paths = np.argsort(cycles, kind="stable"), []
    for rows in np.split(order, np.searchsorted(cycles[order], wanted[1:])):
        own, which = np.unique(cells[rows], return_inverse=True)
        loads = np.bincount(which, None if weights is None else weights[rows]).astype(np.int64)
        paths.append(SparsePath.from_cells(own[loads > 0], loads[loads > 0], shape))
    return RecordedDemand(Recording(paths, shape))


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
