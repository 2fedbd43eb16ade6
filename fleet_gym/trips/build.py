"""Putting a log's scenario together."""

from pathlib import Path
from typing import Any

import numpy as np

from ..checks.arrays import Floats, Ints, as_integer, as_real
from ..checks.limits import MAX_FACTORED_LOADS, check_size
from ..errors import InputError
from ..reading.spellings import DAY
from ..scenario.core import Scenario
from ..scenario.demand import PoissonDemand, RecordedDemand, Recording
from ..scenario.paths import SparsePath
from ..scenario.rates import FactoredRates, Rates
from ..scenario.rules import FIRST_COME
from .days import covered_days
from .fleet import starting_fleet, vehicles_used
from .lanes import Trips, lane_costs, travel_hours, travel_periods, typical_seconds, without_false_starts
from .log import read_log
from .options import Ledger, Options, TripImport
from .places import Locations, choose_locations
from .rates import smoothed
from .schedule import Cycle, choose_cycle, whole_cycles
from .stragglers import without_stragglers

_MOST_DENSE = 4_000_000
"""With more lanes and periods than this, the rates stay factored."""


def build(table: Any, options: Options) -> TripImport:
    """Read, filter and estimate. Nothing about the network or the fleet comes from held-out days."""
    ledger, strength = Ledger(), as_real(options.smoothing, "--smoothing", 0, 1000)
    log = read_log(table, options, ledger)
    start = np.where(ledger.kept, log.start, log.start[ledger.kept.argmax()]).astype(np.int64)
    days, weights = start // DAY, ledger.weights_of(ledger.kept)
    covered = covered_days(days[ledger.kept], weights, options.empty_days, ledger)
    ledger.drop(~np.isin(days, covered, kind="table"), "stray date, outside the days that the log covers")
    typical = (
        np.nan
        if log.seconds is None
        else typical_seconds(log.seconds[ledger.kept], ledger.weights_of(ledger.kept))
    )
    cycle = choose_cycle(options, typical, bool((start == days * DAY).all()), log.step, ledger)
    cycles, period = cycle.place(start)
    ledger.drop(period >= cycle.periods, "outside the window", None)
    training, replayed, held = _split(cycle, covered, cycles, options, ledger)

    kinds = len(log.types)
    places = choose_locations(
        log, training, lambda n: not _excess(cycle.periods, n, kinds + 1), options, ledger
    )
    rows, count = np.flatnonzero(training & ledger.kept), len(places.names)
    shape = (cycle.periods, count, count, kinds + 1)
    if excess := _excess(cycle.periods, count, kinds + 1):
        raise InputError(f"{excess}: take fewer --locations, a longer --period or a --window")
    if not ledger.trips(training & ledger.kept):
        raise InputError("no trip before the held-out days runs between the chosen locations")

    def lanes_of(own: Ints) -> tuple[Ints, Ints]:
        lane = places.origin[own].astype(np.int64) * count + places.destination[own]
        return lane, np.zeros_like(lane) if log.type is None else log.type[own].astype(np.int64)

    def cells_of(own: Ints, shift: int = 0) -> Ints:
        lane, kind = lanes_of(own)
        periods = cycle.place(start[own] + shift)[1] if shift else period[own]
        return (periods * count**2 + lane) * (kinds + 1) + kind + 1

    def recorded(own: Ints, wanted: Ints) -> RecordedDemand:
        if cycle.period % log.step:
            raise InputError(
                f"recorded days need a --period that is a multiple of the log's {log.step // 60} minutes"
            )
        return _recorded(cells_of(own), cycles[own], ledger.weights_of(own), wanted, shape)

    seconds, fare, distance = (
        None if own is None else own[rows] for own in (log.seconds, log.fare, log.distance)
    )
    linked = places.groups[:, None] == places.groups
    trips = Trips(
        (count, count, kinds), *lanes_of(rows), seconds, fare, distance, ledger.weights_of(rows), linked
    )
    trips = without_false_starts(trips, ledger)
    hours, length = travel_hours(trips, places.coordinates, cycle.period, options, ledger)
    periods = np.where(linked, travel_periods(hours, cycle.period, cycle.periods, options), 1)
    periods = without_stragglers(periods, trips, places.names, options.longest_trip, ledger)
    times = np.repeat(periods[..., None], kinds + 1, axis=2)
    times[range(count), range(count), 0] = 1
    if excess := _excess(cycle.periods, count, kinds + 1, int(times.max())):
        raise InputError(f"{excess}: take fewer --locations, a longer --period or a --longest-trip")
    costs = lane_costs(trips, hours, length, options, ledger)

    demand: Any
    if options.replay:
        demand = recorded(rows, replayed)
        mean = demand.expected
    else:
        shifts = range(0, log.step, np.gcd(log.step, cycle.period))
        if len(shifts) > 1:
            ledger.assume(f"Each row's trips are spread evenly over its {log.step // 60} minutes.")
        cells, which = np.unique([cells_of(rows, shift) for shift in shifts], return_inverse=True)
        weights = None if trips.weights is None else np.tile(trips.weights, len(shifts))
        counts = FactoredRates.of_cells(shape, cells, np.bincount(which.ravel(), weights) / len(shifts))
        mean = smoothed(counts, places.groups, strength, _exposure(cycle, covered, held, ledger))
        few = np.prod(shape) <= _MOST_DENSE or mean.total > MAX_FACTORED_LOADS
        if few:
            check_size(cycle.periods, count, kinds + 1)
        demand = PoissonDemand(mean.dense if few else mean)
        ledger.assume(
            f"Loads are Poisson{', with smoothed rates' if strength else ''} (--smoothing, --replay)."
        )
    used = vehicles_used(log.vehicle, days, rows)
    rules = _rules(places, costs, mean, options, ledger)
    fleet = starting_fleet(mean, times, options.fleet, used, rules["capacities"], ledger)
    coordinates = _map(places.coordinates, hours, ledger)
    if log.type is not None:
        ledger.assumptions.insert(
            0, f"Load types: {', '.join(f'{k} is {own}' for k, own in enumerate(log.types, 1))}."
        )
    ledger.warn_of_losses()
    name = options.name or (Path(table).name.split(".")[0] if isinstance(table, str | Path) else "trips")
    source = f"Estimated from {ledger.trips(training & ledger.kept):,.0f} logged trips, in {cycle}."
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
