"""The Scenario class: one fleet management problem, its changed copies, its demand paths and its file."""

from typing import Any

import numpy as np

from ..base.archives import write_archive
from ..base.arrays import Ints, as_integer, as_numbers
from ..base.atomic_files import PathLike
from ..base.errors import InputError, UnknownKeywordError
from ..base.limits import MAX_LANE_PERIODS, check_limit
from .alike_periods import alike_periods
from .arguments import is_demand_model
from .charging_mode import carry_over, read_path, repeated_battery, with_plugs, without_plugs
from .demand.checked_draws import is_trusted, sample_sparse
from .demand.models import PoissonDemand
from .demand.repeated import RepeatedDemand, model_of_a_day
from .demand.sparse_path import SparsePath
from .fields import ScenarioFields
from .file_format import pack_scenario
from .rules import collapse_equal_periods
from .same_network import network_difference

_BY_PERIOD = ("costs", "travel_times", "priority", "capacities", "overflow_cost", "lost_load_cost")


class Scenario(ScenarioFields):
    """A fleet management problem: costs, travel times, random demand and a starting fleet.

    There are T periods, I locations and M modes. Mode 0 is the empty move, and the other modes are types of
    load. A lane is an origin i, a destination j and a mode l, and arrays by lane are indexed
    ``[t, i, j, l]``. The empty move from a location to itself is staying.

    A scenario cannot be changed. :meth:`replace` returns a changed copy.

    Args:
        costs: The cost of sending one vehicle on each lane, (I, I, M) or (T, I, I, M). A load that earns
            money has a negative cost. ``inf`` forbids a move, but staying must be allowed.
        demand: Poisson means (T, I, I, M), or (I, I, M) together with ``periods``, or a :class:`DemandModel`.
            Mode 0 and forbidden lanes must have no demand.
        fleet: The vehicles at each location in period 0, (I,). With A ``kinds`` it is (A, I), or a dict from
            their names to (I,). With a battery, (I,) stands for vehicles that start full.
        travel_times: Whole periods, at least 1, as (I, I, M) or (T, I, I, M). One number, or (I, I), holds
            for every move but staying, which then takes one period. The default is 1.
        locations: Distinct names for the locations. The default is "0", "1", and so on.
        coordinates: Positions on a map, (I, 2), as x (or longitude) and then y (or latitude).
        name: A label for tables and plots.
        notes: Free text on where the data come from and what was assumed.
        start_time: When period 0 begins, such as ``"08:00"`` or ``"Mon 08:00"``. Reports then give times of
            day. It needs ``period_minutes``.
        period_minutes: The length of a period.
        periods: T, needed if ``demand`` gives the means of one period.
        priority: Makes each origin serve its loads by itself, so that the agent only repositions the vehicles
            that are left. With numbers, (I, I, M) or (T, I, I, M), the highest goes first. ``"first-come"``
            is a random order of single loads, which the episode's seed fixes. ``"fixed-order"`` is a
            pseudo-random order of whole lanes that is the same in every episode.
        capacities: The vehicles that each location has room for, as one number, (I,) or (T, I). Row t applies
            to the free vehicles after step t. ``inf`` means no limit. It needs ``overflow_cost``.
        overflow_cost: What a step costs for each vehicle above a capacity, as one number, (I,) or (T, I).
        lost_load_cost: The cost of each load that is not carried, as one number, (I, I), or in the shape of
            ``costs``.
        in_transit: The vehicles that are under way at the start, (k, I), or with kinds (k, A, I). Row k
            arrives in period k + 1.
        end_values: What the last step earns for each vehicle at a location or bound for it, (I,), or
            with kinds also (A, I).
        max_wait: A load of period t can be carried until period t + ``max_wait``, at the cost of the period
            in which it is carried. One number, or one for each mode, (M,). A lane serves its oldest load
            first. A load is lost when its time is up, the episode ends, or its lane becomes forbidden.
        waiting_cost: What a step costs for each load that it leaves for the next period. One number, or (M,).
        notice: The number of periods by which loads are known ahead.
        kinds: The :class:`Kinds` of a mixed fleet, or the :class:`Battery` of an electric one. They do not
            combine with ``priority``, ``capacities``, ``max_wait`` or ``notice``. A battery adds one last
            mode for charging, unless the last mode already has no demand and pays nothing.

    Raises:
        InputError: If an argument has the wrong shape or an impossible value, if the problem exceeds a size
            limit, or if the costs span too wide a range for the solver.

    Example:
        >>> costs = np.array([[[0, -5], [1, -9]], [[1, -9], [0, -5]]])
        >>> means = np.zeros((3, 2, 2, 2))
        >>> means[:, 0, 1, 1] = 1.5
        >>> Scenario(costs=costs, demand=means, fleet=[2, 0], name="shuttle")
        <Scenario 'shuttle': 2 locations, 3 periods, 2 modes, 2 vehicles>
    """

    def differs_from(self, other: "Scenario") -> str:
        """Return the reason why an agent built for another scenario cannot play this one, if there is any.

        Args:
            other: The scenario that the agent was built for. Its fleet and demand are not compared.

        Returns:
            A phrase that names what differs, such as ``"shape"``, or ``""`` if nothing does.
        """
        return network_difference(self, other)

    def draw_path(self, rng: np.random.Generator) -> SparsePath:
        """Draw the same demand path as ``sample_demand``, in the sparse form that compiled functions read.

        :meta private:
        """
        path = sample_sparse(self._demand, rng, self.shape)
        if not is_trusted(self._demand):  # it may draw loads where its mean has none
            self.check_loads(path)
        return path

    def read_path(self, demand: Any) -> SparsePath:
        """Check a user's demand path, (T, I, I, M), and return its loads in sparse form.

        :meta private:
        """
        path = read_path(demand, self.shape, self.battery)
        self.check_loads(path)
        return path

    def with_plugs(self, path: SparsePath) -> SparsePath:
        """Return a path with the battery's plugs as the loads of the last mode. Without one, ``path``.

        :meta private:
        """
        return with_plugs(path, self.shape, self.battery) if self.battery else path

    def without_plugs(self, path: SparsePath) -> SparsePath:
        """Return the loads alone of a path that ``with_plugs`` gave.

        :meta private:
        """
        return without_plugs(path, self.n_modes) if self.battery else path

    def sample_demand(self, rng: np.random.Generator | int | None = None) -> Ints:
        """Draw the loads of one episode.

        Args:
            rng: A NumPy generator or a seed. A seed gives the same loads as ``env.reset(seed=seed)``.

        Returns:
            The loads by period, origin, destination and mode, (T, I, I, M).
        """
        return self.draw_path(np.random.default_rng(rng)).dense(self.shape)

    def replace(self, **changes: Any) -> "Scenario":
        """Return a copy in which some of the constructor's arguments have other values.

        Args:
            **changes: Any arguments of :class:`Scenario`. None lifts a rule, and ``capacities=None`` lifts
                ``overflow_cost`` too. ``periods`` alone changes the horizon, if the demand is Poisson and
                nothing varies by period. With a battery of other ``levels``, each vehicle starts with the
                same share of a full charge as before, and end values still pay the same for ending with the
                starting charge.

        Returns:
            The new scenario, checked like any other.

        Raises:
            InputError: If a keyword is unknown, or the result is not a valid scenario.
        """
        arguments = self.arguments()
        if unknown := set(changes) - {*arguments, "periods"}:
            raise UnknownKeywordError(
                f"a Scenario has no argument {unknown.pop()!r}, only {', '.join(arguments)}"
            )
        if changes.get("capacities", 0) is None:
            arguments["overflow_cost"] = None
        if "kinds" in changes:
            arguments |= carry_over(arguments, changes["kinds"], changes.get("fleet"))
        if (
            "periods" in changes
            and type(self._demand) is PoissonDemand
            and len(collapse_equal_periods(self.mean_demand)) == 1
        ):
            arguments["demand"] = arguments["demand"].mean[0]
        elif (
            "demand" in changes
            and not is_demand_model(changes["demand"])
            and as_numbers(changes["demand"], "demand").ndim == 3
        ):
            arguments["periods"] = self.n_periods
        changed = Scenario(**arguments | changes)
        same_clock = (changed.n_periods, changed.days) == (self.n_periods, self.days)
        if not same_clock and not {"periods", "start_time"} & set(changes):
            vars(changed).update(_start_time=None)  # the new periods may be any part of the day
        return changed

    def with_fleet(self, fleet: Any) -> "Scenario":
        """Return the same problem with another starting fleet.

        Args:
            fleet: The vehicles at each location in period 0, as for the constructor.

        Returns:
            The new scenario. It shares its other arrays with this one, so it is quick to make.

        Raises:
            InputError: If ``fleet`` is not counts of the right shape, or exceeds the limit on vehicles.
        """
        other = object.__new__(type(self))
        vars(other).update(vars(self), _fleet=self._as_fleet(fleet), fingerprint=self.fingerprint)
        return other

    def with_demand(self, demand: Any, name: str | None = None) -> "Scenario":
        """Return the same problem with other demand.

        Args:
            demand: Poisson means, (T, I, I, M) or (I, I, M), or a :class:`DemandModel`.
            name: The new scenario's label. The default is this one's.

        Returns:
            The new scenario.

        Raises:
            InputError: If the demand does not fit the costs, or has loads in mode 0 or on a forbidden lane.
        """
        return self.replace(demand=demand, name=name or self._name)

    def repeated(self, days: int) -> "Scenario":
        """Return the problem of this day again and again, in which vehicles stay where the day leaves them.

        Each day's loads are a new draw. The night takes no time: a day's first period follows the last of the
        day before, so trips and waiting loads go on, and nothing moves for free. The fleet and
        ``in_transit`` are those of the first morning, and end values are earned once, after the last day.

        Args:
            days: The number of days. With 1, the scenario itself is returned.

        Returns:
            A scenario with ``days`` times as many periods.

        Raises:
            InputError: If ``days`` is not a whole number from 1, or the result passes a size limit.

        Example:
            >>> from fleet_gym import load_scenario
            >>> week = load_scenario("tiny").repeated(7)
            >>> week.days, week.n_periods
            (7, 42)
        """
        if as_integer(days, "days", 1) == 1:
            return self
        arguments = self.arguments()
        arguments["demand"] = RepeatedDemand(self._demand, days)
        for name in _BY_PERIOD:
            if isinstance(table := arguments[name], np.ndarray) and len(table) > 1:
                check_limit(f"the number of entries of {name}", days * table.size, MAX_LANE_PERIODS)
                arguments[name] = np.concatenate([table] * days)
        if self.battery:
            arguments["kinds"] = repeated_battery(self.battery, days)
        return Scenario(**arguments)

    @property
    def mean_loads(self) -> float:
        """The expected number of loads in an episode, found without building ``mean_demand``."""
        return self._expected.total

    def alike_periods(self, before: int = 0, after: int = 0) -> Ints:
        """Number the periods, so that those with the same costs, travel times, rules and mean demand match.

        The levels of a :class:`VaryingDemand` must be the same too.

        Args:
            before: So many periods before them must also be the same.
            after: So many periods after them must also be the same. A period that is nearer to an end of the
                horizon than ``before`` or ``after`` is like no other.

        Returns:
            A number from 0 to T - 1 for each period, (T,). Only whether two are equal has a meaning.

        Raises:
            InputError: If ``before`` or ``after`` is not a whole number from 0.
        """
        arguments = self.arguments()
        tables = [arguments[name] for name in _BY_PERIOD if isinstance(arguments[name], np.ndarray)]
        if self.battery:
            tables += [np.reshape(self.battery.price, (-1, 1)), np.atleast_2d(self.battery.plugs)]
        return alike_periods(self._demand, tables, as_integer(before, "before"), as_integer(after, "after"))

    def save(self, path: PathLike) -> None:
        """Write the scenario to a file that :func:`load_scenario` reads.

        Args:
            path: The file to write, in NumPy's ``.npz`` format.

        Raises:
            InputError: If the demand model is a class of your own, since files hold no code.
        """
        header, arrays = pack_scenario(self.arguments())
        if header["demand"]["model"] == "unsaved":
            raise InputError(
                f"cannot save the demand model {type(model_of_a_day(self._demand)).__name__}: files hold no "
                "code. Save scenario.with_demand(RecordedDemand(paths)) with paths drawn from it"
            )
        write_archive(path, "scenario", {"scenario": header}, arrays)
