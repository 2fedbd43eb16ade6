"""A scenario's data: the checks on its arguments, and the properties that read them."""

import functools
import hashlib
import math
from collections.abc import Sequence
from typing import Any, Self

import numpy as np

from ..base.arrays import Floats, Ints, as_counts, as_floats, frozen, refuse_where
from ..base.errors import InputError
from ..base.limits import MAX_VEHICLES, check_limit, check_size
from ..base.pickling import Picklable, State
from .arguments import as_costs, as_names, as_travel_times, is_demand_model, means_by_period
from .battery import Battery
from .charging_mode import with_charging_mode
from .clock import checked_clock, time_of_period
from .cost_scale import CostScale, cost_scale
from .demand.expected_loads import ExpectedLoads
from .demand.models import DemandModel, PoissonDemand, UnsavedDemand, expected_loads
from .demand.repeated import RepeatedDemand
from .demand.sparse_path import SparsePath
from .kernel_arrays import KernelArrays
from .kind_tables import (
    KindTables,
    as_fleet_of_kinds,
    check_kinds,
    kind_tables,
    warn_of_closed_ways,
    warn_of_unserved_types,
)
from .kinds import Kinds
from .queue_rules import QueueRules, one_if_equal
from .rules import FIRST_COME, Rules, checked_rules, fixed_order_ranks, frozen_rules

_FORBIDDEN = "must be 0 where the cost inf forbids the move"


_LABELS = ("locations", "coordinates", "name", "notes", "start_time", "period_minutes")


class ScenarioFields(Picklable):
    """The data of a :class:`Scenario`: checked when it is made, and read-only from then on."""

    _kinds: Kinds | None = None

    def __init__(
        self,
        costs: Any,
        demand: Any,
        fleet: Any,
        travel_times: Any = None,
        *,
        locations: Sequence[Any] | None = None,
        coordinates: Any = None,
        name: str = "scenario",
        notes: str = "",
        periods: int | None = None,
        priority: Any = None,
        capacities: Any = None,
        overflow_cost: Any = None,
        lost_load_cost: Any = None,
        in_transit: Any = None,
        end_values: Any = None,
        start_time: str | None = None,
        period_minutes: float | None = None,
        max_wait: Any = None,
        waiting_cost: Any = None,
        notice: int | None = None,
        kinds: Kinds | None = None,
    ) -> None:
        demand = demand if is_demand_model(demand) else PoissonDemand(means_by_period(demand, periods))
        if kinds is not None:
            check_kinds(kinds, priority=priority, capacities=capacities, max_wait=max_wait, notice=notice)
            self._kinds = kinds
        if isinstance(kinds, Battery):
            costs, demand, travel_times, lost_load_cost = with_charging_mode(
                costs, demand, travel_times, lost_load_cost
            )
        self._demand: DemandModel = demand
        shape, count = self.shape, self.n_locations
        if periods is not None and periods != shape[0]:
            raise InputError(f"periods is {periods}, but the demand has {shape[0]}")
        # Arrays that are the same in every period are kept once, with a period axis of length 1.
        self._costs = frozen(as_costs(costs, shape))
        self._travel_times = frozen(as_travel_times(travel_times, shape))
        given = Rules(
            priority,
            capacities,
            overflow_cost,
            lost_load_cost,
            in_transit,
            end_values,
            max_wait,
            waiting_cost,
            notice,
        )
        self._rules = checked_rules(given, shape, self.fleet_shape)
        under_way = 0 if self._rules.in_transit is None else len(self._rules.in_transit)
        self._longest_trip = max(int(self._travel_times.max()), under_way + 1)
        check_size(shape[0], count, shape[3], self._longest_trip, dense=False)
        self._locations = as_names(locations, count)
        self._fleet = self._as_fleet(fleet)
        if self._forbids_loads and self._expected.weighted(np.isinf(self._costs)).any():
            refuse_where(
                (self.mean_demand > 0) & np.isinf(self._costs), self.mean_demand, "demand", _FORBIDDEN
            )
        _ = self.cost_scale  # refuses a range that the solver cannot hold
        if self.battery:
            warn_of_closed_ways(self.battery, self._costs, self._locations)
        elif kinds is not None:
            warn_of_unserved_types(self.move_tables.costs, self._expected.by_lane)
        self._coordinates = None if coordinates is None else frozen(as_floats(coordinates, "coordinates"))
        if self._coordinates is not None and self._coordinates.shape != (count, 2):
            raise InputError(f"coordinates must have shape {(count, 2)}, not {self._coordinates.shape}")
        self._name, self._notes = str(name), str(notes)
        self._start_time, self._period_minutes = checked_clock(start_time, period_minutes)

    @property
    def shape(self) -> tuple[int, ...]:
        """The shape (T, I, I, M) of arrays by period, origin, destination and mode."""
        return self._expected.shape

    @property
    def n_periods(self) -> int:
        """The number of periods, T."""
        return self.shape[0]

    @property
    def days(self) -> int:
        """The number of days in the horizon: 1, unless the scenario comes from :meth:`Scenario.repeated`."""
        return self._demand.days if isinstance(self._demand, RepeatedDemand) else 1

    @property
    def n_locations(self) -> int:
        """The number of locations, I."""
        return self.shape[1]

    @property
    def n_modes(self) -> int:
        """The number of modes, M: the empty move, each type of load, and with a battery charging."""
        return self.shape[3]

    @property
    def kinds(self) -> Kinds | None:
        """The kinds of vehicle, which may be a :class:`Battery`, or None if all vehicles are alike."""
        return self._kinds

    @property
    def battery(self) -> Battery | None:
        """The ``kinds`` if they are a battery, and otherwise None."""
        return self._kinds if isinstance(self._kinds, Battery) else None

    @property
    def n_kinds(self) -> int:
        """The number of kinds of vehicle, A, which is 1 without ``kinds``."""
        return 1 if self._kinds is None else len(self._kinds)

    @property
    def fleet_shape(self) -> tuple[int, ...]:
        """The shape of the fleet and of an observation's ``vehicles``: (I,), or with kinds (A, I)."""
        return self.action_shape[:-2]

    @property
    def action_shape(self) -> tuple[int, ...]:
        """The shape of an action: (I, I, M), or with kinds (A, I, I, M)."""
        return self.shape[1:] if self._kinds is None else (len(self._kinds), *self.shape[1:])

    @property
    def move_costs(self) -> Floats:
        """The whole cost of each entry of an action in each period, with ``inf`` for a forbidden move.

        Without kinds it is ``costs``. With them it is (T, A, I, I, M), and includes the cost of charging.
        """
        costs = self.move_tables.costs.reshape(-1, *self.action_shape)
        return np.broadcast_to(costs, (self.n_periods, *self.action_shape))

    @property
    def kind_after(self) -> Ints:
        """The kind that a vehicle is after each move, in the shape of an action. Without kinds it is 0."""
        return frozen((self.move_tables.times[0].reshape(self.action_shape) - 1) % self.n_kinds)

    @property
    def allowed_places(self) -> np.ndarray:
        """Whether a vehicle may be at each location, in the shape of the fleet.

        It is False only for a kind that is forbidden to stay there, and so may not go there either.
        """
        return frozen(np.ones(self.fleet_shape, bool)) if self._kinds is None else self._kind_tables.allowed

    @property
    def longest_trip(self) -> int:
        """The longest travel time in periods, K, including the trips that are under way at the start."""
        return self._longest_trip

    @property
    def costs(self) -> Floats:
        """The cost of sending one vehicle on each lane, (T, I, I, M). It is negative if a load pays."""
        return np.broadcast_to(self._costs, self.shape)

    @property
    def travel_times(self) -> Ints:
        """The number of periods after which a vehicle sent on each lane is free again, (T, I, I, M)."""
        return np.broadcast_to(self._travel_times, self.shape)

    @property
    def demand(self) -> DemandModel:
        """The model from which each episode's loads are drawn."""
        return self._demand

    @property
    def mean_demand(self) -> Floats:
        """The expected number of loads on each lane in each period, (T, I, I, M)."""
        return self._expected.dense

    @property
    def expected(self) -> ExpectedLoads:
        """The expected loads and their sums, which a large network can read without building ``mean_demand``.

        :meta private:
        """
        return self._expected

    @property
    def fleet(self) -> Ints:
        """The vehicles that are free at each location in period 0, (I,), or with kinds (A, I)."""
        return self._fleet

    @property
    def locations(self) -> tuple[str, ...]:
        """The names of the locations."""
        return self._locations

    @property
    def coordinates(self) -> Floats | None:
        """The position of each location on a map, (I, 2), or None if none were given."""
        return self._coordinates

    @property
    def name(self) -> str:
        """The label for tables and plots."""
        return self._name

    @property
    def notes(self) -> str:
        """Free text on where the data come from and what was assumed."""
        return self._notes

    @property
    def start_time(self) -> str | None:
        """The time at which period 0 begins, such as "08:00" or "Mon 08:00", if it was given."""
        return self._start_time

    @property
    def period_minutes(self) -> float | None:
        """The length of a period in minutes, if it was given."""
        return self._period_minutes

    def when(self, period: int) -> str:
        """Return a period in words: "at 08:30" if there is a ``start_time``, else "in period 5"."""
        if self._start_time is None or self._period_minutes is None:
            return f"in period {period}"
        length = self.n_periods // self.days
        day = min(period // length, self.days - 1)
        return (
            f"at {time_of_period(self._start_time, self._period_minutes, period - day * length, day, length)}"
        )

    def _by_period(self, name: str, axes: int) -> Any:
        """Return the rule ``name`` broadcast to the first ``axes`` axes of (T, I, I, M), or None if unset."""
        rule = getattr(self._rules, name)
        return None if rule is None else np.broadcast_to(rule, self.shape[:axes])

    @property
    def priority(self) -> Floats | None:
        """The priority of each lane's loads, (T, I, I, M), or None if the agent chooses the loads.

        Each origin serves its loads from the highest priority down. For ``"fixed-order"`` these are the
        pseudo-random numbers that it stands for. Under ``"first-come"`` they hold only for an observation
        whose ``order`` is 0 or missing: ask :func:`priority_loads` which loads are served.
        """
        if not isinstance(self._rules.priority, str):
            return self._by_period("priority", 4)
        periods, lanes = np.ogrid[: self.n_periods, : self._costs[0].size]
        return frozen(fixed_order_ranks(periods, lanes).reshape(self.shape))

    @property
    def has_random_order(self) -> bool:
        """Whether the priority is ``"first-come"``, so that observations have an ``order``."""
        return isinstance(self._rules.priority, str) and self._rules.priority == FIRST_COME

    @property
    def capacities(self) -> Floats | None:
        """The vehicles that each location has room for after each step, (T, I), or None if unlimited."""
        return self._by_period("capacities", 2)

    @property
    def overflow_cost(self) -> Floats | None:
        """The cost of each vehicle above a location's capacity, (T, I), or None without capacities."""
        return self._by_period("overflow_cost", 2)

    @property
    def lost_load_cost(self) -> Floats | None:
        """The cost of each load that is not carried, (T, I, I, M), or None if that costs nothing."""
        return self._by_period("lost_load_cost", 4)

    @property
    def in_transit(self) -> Ints:
        """The vehicles under way at the start, K - 1 rows like the fleet. Row k arrives in period k + 1."""
        rows = np.zeros((self._longest_trip - 1, *self.fleet_shape), np.int64)
        if self._rules.in_transit is not None:
            rows[: len(self._rules.in_transit)] = self._rules.in_transit
        return frozen(rows)

    @property
    def end_values(self) -> Floats | None:
        """What the last step earns for a vehicle at or bound for each location, like the fleet, or None."""
        return self._rules.end_values

    @property
    def max_wait(self) -> Any:
        """The periods for which a load waits: one number, or (M,) if that differs among the types of load."""
        return one_if_equal(self.queue_rules.waits)

    @functools.cached_property
    def longest_wait(self) -> int:
        """The largest ``max_wait``, which is the number of rows of an observation's ``waiting``."""
        return int(self.queue_rules.waits.max())

    @property
    def waiting_cost(self) -> Any:
        """What a step costs for each load that it leaves waiting: one number, or (M,) if that differs."""
        return one_if_equal(self.queue_rules.costs)

    @property
    def notice(self) -> int:
        """The number of periods by which loads are known ahead."""
        return self._rules.notice or 0

    @functools.cached_property
    def has_queue(self) -> bool:
        """Whether loads wait or are booked ahead."""
        return bool(self.longest_wait or self.notice)

    @functools.cached_property
    def queue_rules(self) -> QueueRules:
        """The rules of waiting and booking in the form that the compiled functions read.

        :meta private:
        """
        return QueueRules.of(self._rules.max_wait, self._rules.waiting_cost, self._rules.notice, self.n_modes)

    @property
    def rules(self) -> tuple[str, ...]:
        """The names of the optional rules that are in force, such as ``("forbidden moves", "priority")``."""
        given = [name for name, rule in self._rules._asdict().items() if rule is not None]
        given += ["battery" if self.battery else "kinds"] * (self._kinds is not None)
        return ("forbidden moves", *given) if np.isinf(self._costs).any() else tuple(given)

    @functools.cached_property
    def cost_scale(self) -> CostScale:
        """The size of the costs, as a named tuple ``(ceiling, unit)``.

        A move that costs more than ``ceiling`` can never pay for itself. ``unit`` is the largest absolute
        cost up to that ceiling, and sets the precision of the solver.
        """
        wanted = self._expected.by_lane > 0
        wanted[..., -1] |= self.battery is not None  # a tariff may be negative
        return cost_scale(self.move_tables, np.tile(wanted, (self.n_kinds, 1, 1)), self.queue_rules)

    @functools.cached_property
    def tables(self) -> KernelArrays:
        """The costs, travel times and rules in the form that the compiled functions read.

        :meta private:
        """
        lanes = self._rules.lane_array("lost_load_cost"), self._rules.lane_array("priority")
        return KernelArrays(
            self._costs,
            self._travel_times,
            *lanes,
            self._rules.location_array(math.prod(self.fleet_shape)),
            self.n_periods,
        )

    @functools.cached_property
    def _kind_tables(self) -> KindTables:
        assert self._kinds is not None
        return kind_tables(self._kinds, self.tables, self.shape, self._longest_trip, self._locations)

    @property
    def move_tables(self) -> KernelArrays:
        """The ``tables`` by kind and location, as ``KernelArrays`` describes. Without kinds, the same.

        :meta private:
        """
        return self.tables if self._kinds is None else self._kind_tables.moves

    @functools.cached_property
    def fingerprint(self) -> str:
        """A hash of what an agent is built for, which is the shape, costs, travel times, rules and kinds.

        The fleet, the demand, the number of plugs and the labels do not affect it.
        """
        digest = hashlib.sha256(repr((self.shape, self._longest_trip)).encode())
        for array in self.move_tables[:-1]:
            # Adding zero turns -0.0 into 0.0.
            digest.update(repr(array.shape).encode() + (array + 0).tobytes())
        if self.has_queue:
            waits, costs, notice = self.queue_rules
            digest.update(repr((waits.tolist(), (costs * (waits > 0)).tolist(), notice)).encode())
        if self._kinds is not None:
            digest.update(repr((self.battery is None, self.allowed_places.tolist())).encode())
        return digest.hexdigest()

    def arguments(self) -> dict[str, Any]:
        """Return the keyword arguments with which ``Scenario(**arguments)`` builds this scenario again."""
        arrays = {
            "costs": self._costs,
            "demand": self._demand,
            "fleet": self._fleet,
            "travel_times": self._travel_times,
        }
        labels = {key: getattr(self, key) for key in _LABELS}
        return arrays | labels | self._rules._asdict() | {"kinds": self._kinds}

    @functools.cached_property
    def _forbids_loads(self) -> bool:
        return bool(np.isinf(self._costs[..., 1:]).any())

    def check_loads(self, path: SparsePath, first: int = 0) -> None:
        """Raise if a demand path, whose first period is ``first``, has loads on a forbidden lane.

        :meta private:
        """
        if self._forbids_loads:
            t, lanes = first + np.repeat(np.arange(len(path.offsets) - 1), np.diff(path.offsets)), path.lanes
            costs = self._costs.reshape(len(self._costs), -1)[np.minimum(t, len(self._costs) - 1), lanes]
            are_loads = lanes % self.n_modes < self.n_modes - bool(self.battery)  # and not plugs
            for k in np.flatnonzero(np.isinf(costs) & (path.counts > 0) & are_loads)[:1]:
                index = [int(t[k]), *map(int, np.unravel_index(lanes[k], self.shape[1:]))]
                raise InputError(f"demand {_FORBIDDEN}, but demand{index} is {path.counts[k]}")

    def check_places(self, state: Ints) -> None:
        """Raise if a state, (K, A, I), has a vehicle at or bound for a location that its kind may not be at.

        :meta private:
        """
        if self._kinds is not None and (misplaced := state.any(axis=0) & ~self.allowed_places).any():
            kind, place = np.argwhere(misplaced)[0]
            raise InputError(
                f"a vehicle of kind {self._kinds.names[kind]!r} would be stranded at "
                f"{self._locations[place]!r}, where that kind may not stay"
            )

    def _as_fleet(self, value: Any) -> Ints:
        if self._kinds is None:
            fleet = as_counts(value, "fleet", self.fleet_shape)
        else:
            fleet = as_fleet_of_kinds(value, self._kinds, self.n_locations)
            self.check_places(np.concatenate([fleet[None], self.in_transit]))
        check_limit("the number of vehicles", int(fleet.sum() + self.in_transit.sum()), MAX_VEHICLES)
        return frozen(fleet)

    def __setattr__(self, name: str, value: Any) -> None:
        if not name.startswith("_") or name in self.__dict__:
            raise AttributeError(f"a Scenario is immutable: cannot set {name}; see replace")
        super().__setattr__(name, value)

    def __deepcopy__(self, memo: dict[int, Any]) -> Self:
        return self

    def _pack(self, state: State) -> None:
        for derived in ("_expected", "tables", "_kind_tables", "cost_scale", "queue_rules"):
            state.pop(derived, None)
        state["_rules"] = self._rules._asdict()
        if type(self._demand) is UnsavedDemand:
            state["_demand"] = self._demand.mean

    def _unpack(self, state: State) -> None:
        if isinstance(state["_demand"], np.ndarray):
            state["_demand"] = UnsavedDemand(state["_demand"])
        vars(self).update(
            {key: frozen(part) if isinstance(part, np.ndarray) else part for key, part in state.items()}
        )
        vars(self)["_rules"] = frozen_rules(Rules(**state["_rules"]))

    @functools.cached_property
    def _expected(self) -> ExpectedLoads:
        return expected_loads(self._demand)

    def __repr__(self) -> str:
        kinds = (
            f" with charge 0 to {self.n_kinds - 1}"
            if self.battery
            else f" of {self.n_kinds} kind" + "s" * (self.n_kinds > 1)
        )
        kinds *= self._kinds is not None
        return (
            f"<Scenario {self._name!r}: {self.n_locations} locations, {self.n_periods} periods, "
            f"{self.n_modes} modes, {self._fleet.sum():,} vehicles{kinds}>"
        )
