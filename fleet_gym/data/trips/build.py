"""The steps from a trip log to a scenario, in order."""

import dataclasses
from typing import Any

import numpy as np
import pandas as pd

from ...base.arrays import Floats, Ints, as_integer, as_real
from ...base.errors import InputError
from ...base.limits import MAX_PERIODS, check_size
from ...scenario.demand.expected_loads import ExpectedLoads, FactoredLoads
from ...scenario.demand.models import RecordedDemand
from ...scenario.rules import FIRST_COME
from ...scenario.scenario import Scenario
from ..common.starting_fleet import spread_fleet
from ..tables.date_formats import DAY
from .checking import check_demand
from .covered_hours import find_coverage
from .cycle import Cycle, choose_cycle
from .demand_model import check_demand_option, choose_variation, demand_model
from .demand_rates import period_exposure, repeated, smoothed
from .fleet_size import fleet_size, vehicles_used
from .holdout import split_holdout
from .import_options import TripOptions
from .lane_costs import lane_costs
from .lane_medians import Trips, typical_seconds, without_false_starts
from .locations import Locations, choose_locations
from .log import Log
from .log_files import as_tables, default_name, read_files
from .logged_days import LoggedDays
from .long_trips import limit_travel_times
from .recorded_days import recorded_demand
from .result import TripImport
from .rounded_times import lane_means, spread_evenly, unround_starts
from .row_tracker import RowTracker
from .travel_times import travel_hours, travel_periods
from .unusable_rows import screen_rows
from .waiting import waiting_arguments


def build(table: Any, options: TripOptions) -> TripImport:
    """Read a log, drop its unusable rows, and estimate a scenario from the rest.

    The locations, travel times, costs, demand and fleet are estimated without the held-out days.
    """
    tracker, strength = RowTracker(), as_real(options.smoothing, "--smoothing", 0, 1000)
    check_demand_option(options)

    # Read the log, and find the time that it covers.
    tables = as_tables(table)
    log = screen_rows(read_files(tables, options, tracker), options, tracker)
    start = np.where(tracker.kept, log.start, log.start[tracker.kept.argmax()]).astype(np.int64)
    days, steps, step = start // DAY, log.steps, int(np.lcm.reduce(pd.unique(log.steps)))
    coverage = find_coverage(start, step, options, tracker)

    # Divide time into periods, and set the held-out days aside.
    typical = (
        np.nan
        if log.seconds is None
        else typical_seconds(log.seconds[tracker.kept], tracker.weights_of(tracker.kept))
    )
    cycle = choose_cycle(options, typical, step == DAY or bool((start == days * DAY).all()), step, tracker)
    repeats = _cycles_per_episode(cycle, options)
    horizon = repeats * cycle.periods
    waiting = waiting_arguments(options, cycle.period, tracker)
    if not cycle.fits_steps(step) or (cycle.period % step and (options.replay or options.holdout)):
        moments = _unrounded_starts(log, start, cycle, step, tracker)
        if not cycle.fits_steps(step):  # the window splits a rounding step, so the rates use these times too
            start, steps = moments, np.ones_like(start)
    else:
        moments = start
    cycles, period = cycle.place(moments)
    tracker.drop(period >= cycle.periods, "outside the window", None)
    training, replayed, held_out = split_holdout(cycle, coverage, cycles, options, tracker)

    # Choose the locations.
    n_types = len(log.types)
    places = choose_locations(
        log, training, lambda n: not _size_error(horizon, n, n_types + 1), options, tracker
    )
    rows, count = np.flatnonzero(training & tracker.kept), len(places.names)
    shape = (cycle.periods, count, count, n_types + 1)
    if excess := _size_error(horizon, count, n_types + 1):
        raise InputError(f"{excess}: take fewer --locations, a longer --period or a --window")
    if not tracker.trips(training & tracker.kept):
        raise InputError("no trip before the held-out days runs between the chosen locations")

    def lanes_of(row_indices: Ints) -> tuple[Ints, Ints]:
        """Return these rows' lanes, as flat indices into (I, I), and their load types."""
        lane = places.origin[row_indices].astype(np.int64) * count + places.destination[row_indices]
        return lane, np.zeros_like(lane) if log.type is None else log.type[row_indices].astype(np.int64)

    def cells_of(row_indices: Ints, periods: Ints) -> Ints:
        """Return these rows' flat indices into the demand array, given their periods."""
        lane, kind = lanes_of(row_indices)
        return (periods * count**2 + lane) * (n_types + 1) + kind + 1

    def recorded(row_indices: Ints, wanted: Ints) -> RecordedDemand:
        return recorded_demand(
            cells_of(row_indices, period[row_indices]),
            cycles[row_indices],
            tracker.weights_of(row_indices),
            wanted,
            shape,
        )

    def logged(row_indices: Ints, wanted: Ints, moments: Ints) -> LoggedDays:
        """Return those of these rows that are in the ``wanted`` cycles, in the periods of ``moments``."""
        kept = row_indices[np.isin(cycles[row_indices], wanted)]
        cells, loads = cells_of(kept, cycle.place(moments[kept])[1]), tracker.weights_of(kept)
        day = np.searchsorted(wanted, cycles[kept])
        return LoggedDays(len(wanted), day, cells, np.ones(len(kept)) if loads is None else loads)

    # Estimate each lane's travel time and costs.
    seconds, fare, distance = (
        None if values is None else values[rows] for values in (log.seconds, log.fare, log.distance)
    )
    if seconds is not None and log.seconds_step > 1:
        seconds = lane_means(seconds, lanes_of(rows)[0], log.seconds_step)
    linked = places.groups[:, None] == places.groups
    trips = Trips(
        (count, count, n_types), *lanes_of(rows), seconds, fare, distance, tracker.weights_of(rows), linked
    )
    trips = without_false_starts(trips, tracker)
    hours, length = travel_hours(trips, places.coordinates, cycle.period, options, tracker)
    periods = np.where(linked, travel_periods(hours, cycle.period, options), 1)
    periods = limit_travel_times(periods, trips, places.names, horizon, options.longest_trip, tracker)
    times = np.repeat(periods[..., None], n_types + 1, axis=2)
    times[range(count), range(count), 0] = 1
    if excess := _size_error(horizon, count, n_types + 1, int(times.max())):
        raise InputError(f"{excess}: take fewer --locations, a longer --period or a --longest-trip")
    costs = lane_costs(trips, hours, length, options, tracker)

    # Estimate the demand.
    demand: Any
    if options.replay:
        demand = recorded(rows, replayed)
        mean = demand.expected
    else:
        # If starts are rounded more coarsely than a period, each row is split into one piece for each period.
        pieces, periods_of_pieces, weights = rows, period[rows], trips.weights
        if cycle.period % step:
            tracker.assume(f"Each row's trips are spread evenly over its {step // 60} minutes.")
            row_of, times_of_pieces, shares = spread_evenly(start[rows], steps[rows], cycle.period)
            pieces, weights = rows[row_of], shares if weights is None else shares * weights[row_of]
            periods_of_pieces = cycle.place(times_of_pieces)[1].clip(max=cycle.periods - 1)
        cells, which = np.unique(cells_of(pieces, periods_of_pieces), return_inverse=True)
        counts = FactoredLoads.of_cells(shape, cells, np.bincount(which, weights).astype(np.float64))
        rates = smoothed(counts, places.groups, strength, period_exposure(cycle, coverage, held_out, tracker))
        del cells, which, counts
        real = {"log": logged(rows, replayed, start)}
        variation = choose_variation(real["log"], rates, cycle, options, tracker)
        mean = repeated(rates, repeats)
        demand = demand_model(mean, variation, repeats)

    # Choose the fleet, and put the scenario together.
    used = vehicles_used(next(iter(log.vehicles.columns), None), days, rows, coverage.cut_days)
    rules = _rule_arguments(places, costs, mean, options, tracker) | waiting
    n_vehicles = fleet_size(mean, times, options.fleet, used, tracker)
    fleet = spread_fleet(mean, n_vehicles, rules["capacities"], tracker)
    coordinates = _drawing_coordinates(places.coordinates, hours, tracker)
    if log.type is not None:
        tracker.assumptions.insert(
            0, f"Load types: {', '.join(f'{k} is {label}' for k, label in enumerate(log.types, 1))}."
        )
    tracker.warn_of_losses()
    name = options.name or default_name(tables)
    source = f"Estimated from {tracker.trips(training & tracker.kept):,.0f} logged trips, in {cycle}."
    source += f" An episode is {repeats} such cycles." * (repeats > 1)
    labels: dict[str, Any] = {"locations": places.names, "coordinates": coordinates, "name": name}
    labels |= {"start_time": cycle.start_time, "period_minutes": cycle.period / 60}
    scenario = Scenario(
        costs, demand, fleet, times, notes=" ".join([source, *tracker.assumptions]), **labels, **rules
    )
    holdout = None
    if len(held_out):
        held_out_rows = np.flatnonzero(~training & tracker.kept)
        tracker.assume(f"Of the rows used, {len(held_out_rows):,} are in the held-out days.")
        holdout = scenario.with_demand(recorded(held_out_rows, held_out), name=f"{name}-holdout")

    # Compare the fitted demand with the log. The held-out days count here, so the notes are left as they are.
    check = None
    if not options.replay and real["log"].number > 1 and real["log"].whole and real["log"].loads.any():
        if len(held_out):
            real["holdout"] = logged(held_out_rows, held_out, moments)
        rounding = int(steps[rows].max()) if cycle.period % step else 1
        one_cycle = demand if repeats == 1 else demand_model(rates, variation)
        check = check_demand(one_cycle, real, times, cycle, rounding)
        check = dataclasses.replace(check, ignores_waiting=scenario.longest_wait > 0)
        for text in check.warnings:
            tracker.warn(text)
    row_counts = len(tracker.kept), int(tracker.kept.sum()), tracker.dropped
    notes = tuple(tracker.assumptions), tuple(tracker.warnings)
    return TripImport(scenario, holdout, log.columns, *row_counts, *notes, used, check)


def _cycles_per_episode(cycle: Cycle, options: TripOptions) -> int:
    """Return the number of days or weeks in an episode, which ``--repeat`` sets."""
    repeats = as_integer(options.repeat, "--repeat", 1, MAX_PERIODS)
    if repeats > 1 and (options.replay or options.holdout or cycle.periods * cycle.period < cycle.length):
        raise InputError(
            "--repeat joins the rates of whole cycles: leave out --window, --replay and --holdout"
        )
    return repeats


def _unrounded_starts(log: Log, start: Ints, cycle: Cycle, step: int, tracker: RowTracker) -> Ints:
    """Give each trip an exact start within the interval that its rounded start stands for.

    This is needed when the window, or a recorded day's periods, are finer than the log's rounding ``step``.
    """
    if log.counts is not None or step == DAY:
        need = (
            "recorded days need a --period that is a multiple of"
            if cycle.fits_steps(step)
            else "--window must begin and end on"
        )
        raise InputError(f"{need} the log's own steps of {step // 60} minutes")
    tracker.assume(f"Trips were dealt out evenly over their {step // 60} minutes, in a random order.")
    rows, moments = tracker.kept, start.copy()
    ties = [values[rows] for values in (*log.ends, *(axis for point in log.points for axis in point.T))]
    ties += [values[rows] for values in (log.type, log.seconds, log.fare) if values is not None]
    moments[rows] = unround_starts(
        start[rows], log.steps[rows], int(np.gcd(cycle.period, cycle.opening)), ties
    )
    return moments


def _rule_arguments(
    places: Locations, costs: Floats, mean: ExpectedLoads, options: TripOptions, tracker: RowTracker
) -> dict[str, Any]:
    """Return the Scenario's arguments for priority, lost loads, capacities and overflow."""
    lost = None if options.lost_load_cost is None else as_real(options.lost_load_cost, "--lost-load-cost")
    rules = {
        "priority": FIRST_COME if options.first_come else None,
        "lost_load_cost": lost,
        "capacities": None,
    }
    if not options.first_come:
        tracker.assume("The agent chooses which trips to serve (--first-come).")
    if places.capacities is None:
        return rules
    if unknown := [
        name for name, capacity in zip(places.names, places.capacities, strict=True) if np.isnan(capacity)
    ]:
        tracker.warn(
            f"{len(unknown)} locations, such as {unknown[0]!r}, have no capacity, and hold any number."
        )
    if options.overflow_cost is None:
        loads = mean.by_lane
        overflow = float(f"{np.abs(costs[loads > 0]) @ loads[loads > 0] / loads.sum():.3g}")
        tracker.assume(
            f"A vehicle over capacity costs {overflow:g} a period, as a trip pays (--overflow-cost)."
        )
    else:
        overflow = as_real(options.overflow_cost, "--overflow-cost")
    return {**rules, "capacities": np.nan_to_num(places.capacities, nan=np.inf), "overflow_cost": overflow}


def _size_error(periods: int, locations: int, modes: int, longest_trip: int = 1) -> str:
    """Return the message of the size limit that such a scenario would exceed, or "" if it fits."""
    try:
        check_size(periods, locations, modes, longest_trip, dense=False)
    except InputError as error:
        return str(error)
    return ""


def _drawing_coordinates(coordinates: Floats | None, hours: Floats, tracker: RowTracker) -> Floats | None:
    """Return coordinates for drawing. A location without any is put amid the three quickest to reach."""
    if coordinates is None or np.isnan(coordinates).all():
        return None
    unknown = np.isnan(coordinates[:, 0])
    if unknown.any():
        tracker.assume(
            f"{unknown.sum()} locations have no coordinates, and are drawn beside their nearest ones."
        )
    nearest = np.argsort(hours[:, ~unknown], axis=1, kind="stable")[:, :3]
    return np.where(unknown[:, None], coordinates[~unknown][nearest].mean(axis=1), coordinates)
