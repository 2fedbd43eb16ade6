"""The scenario: one fleet management problem, immutable and valid."""

import copy
import functools
import hashlib
from collections import Counter
from collections.abc import Sequence
from typing import Any

import numpy as np

from ..checks.arrays import Floats, Ints, as_counts, as_floats, as_numbers, frozen, refuse_where
from ..checks.limits import MAX_VEHICLES, check_limit, check_size
from ..errors import InputError
from ..formats.files import PathLike, write_archive
from .costs import CostScale, cost_scale
from .demand import DemandModel, KnownMean, PoissonDemand, as_means, sample_sparse
from .packing import pack_scenario
from .tables import Tables


class Scenario:
    """Costs, travel times, demand and a starting fleet over T periods, I locations and M modes.

    Lane arrays are indexed ``[t, i, j, l]``. Mode 0 is the empty move, and ``i -> i`` in it is staying.

    Args:
        costs: c, (I, I, M) or (T, I, I, M). A load that earns money has a negative cost.
        demand: Poisson means (T, I, I, M), or a :class:`DemandModel`. Mode 0 has no demand.
        fleet: r_0, the vehicles at each location, (I,).
        travel_times: whole periods, at least 1: (I, I, M), (T, I, I, M), or one number for every move but
            staying, which then takes one period.
        locations: distinct names. The default is "0", "1", ...
        coordinates: (I, 2) map positions, x (or longitude) then y (or latitude).
        name: a label for tables and plots.
        notes: where the data come from, and what was assumed.

    Example:
        >>> costs = np.array([[[0, -5], [1, -9]], [[1, -9], [0, -5]]])
        >>> means = np.zeros((3, 2, 2, 2))
        >>> means[:, 0, 1, 1] = 1.5
        >>> Scenario(costs=costs, demand=means, fleet=[2, 0], name="shuttle")
        <Scenario 'shuttle': 2 locations, 3 periods, 2 modes, 2 vehicles>
    """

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
    ) -> None:
        self._demand: DemandModel = demand if _is_model(demand) else PoissonDemand(demand)
        self._mean = self._demand.mean if isinstance(self._demand, KnownMean) else as_means(self._demand.mean)
        periods, count, _, modes = shape = self._mean.shape
        # Arrays that are the same in every period are kept once, with a period axis of length 1.
        self._costs = frozen(as_floats(_by_period(costs, "costs", shape), "costs"))
        _ = self.cost_scale  # refuses a range that the solver cannot hold
        self._travel_times = frozen(_as_travel_times(travel_times, shape))
        self._longest_trip = int(self._travel_times.max())
        check_size(periods, count, modes, self._longest_trip)
        self._fleet = _as_fleet(fleet, count)
        self._locations = _as_names(locations, count)
        self._coordinates = None if coordinates is None else frozen(as_floats(coordinates, "coordinates"))
        if self._coordinates is not None and self._coordinates.shape != (count, 2):
            raise InputError(f"coordinates must have shape {(count, 2)}, not {self._coordinates.shape}")
        self._name, self._notes = str(name), str(notes)

    @property
    def shape(self) -> tuple[int, ...]:
        """(T, I, I, M)."""
        return self._mean.shape

    @property
    def n_periods(self) -> int:
        """T."""
        return self.shape[0]

    @property
    def n_locations(self) -> int:
        """I."""
        return self.shape[1]

    @property
    def n_modes(self) -> int:
        """M: the empty move and the load types."""
        return self.shape[3]

    @property
    def longest_trip(self) -> int:
        """K, the longest travel time in periods."""
        return self._longest_trip

    @property
    def costs(self) -> Floats:
        """c, (T, I, I, M)."""
        return np.broadcast_to(self._costs, self.shape)

    @property
    def travel_times(self) -> Ints:
        """Periods until a vehicle is free again, (T, I, I, M)."""
        return np.broadcast_to(self._travel_times, self.shape)

    @property
    def demand(self) -> DemandModel:
        """The demand model."""
        return self._demand

    @property
    def mean_demand(self) -> Floats:
        """E D, (T, I, I, M)."""
        return self._mean

    @property
    def fleet(self) -> Ints:
        """r_0, (I,)."""
        return self._fleet

    @property
    def locations(self) -> tuple[str, ...]:
        """The names of the locations."""
        return self._locations

    @property
    def coordinates(self) -> Floats | None:
        """Map positions (I, 2), if any were given."""
        return self._coordinates

    @property
    def name(self) -> str:
        """The label for tables and plots."""
        return self._name

    @property
    def notes(self) -> str:
        """Where the data come from, and what was assumed."""
        return self._notes

    @functools.cached_property
    def cost_scale(self) -> CostScale:
        """The ``ceiling`` above which no move can pay, and the ``unit``: the largest cost within it."""
        return cost_scale(self._costs, self._mean.any(axis=0), self.n_periods)

    @functools.cached_property
    def tables(self) -> Tables:
        """The arrays as the library's kernels take them."""
        return Tables(self._costs, self._travel_times)

    def differs_from(self, other: "Scenario") -> str:
        """What keeps an agent of ``other`` from this problem, if anything. Fleet and demand may differ."""
        if other is self or other.fingerprint == self.fingerprint:
            return ""
        return "shape" if other.shape != self.shape else "costs or travel times"

    def arguments(self) -> dict[str, Any]:
        """The keywords that build this scenario again."""
        arrays = {
            "costs": self._costs,
            "demand": self._demand,
            "fleet": self._fleet,
            "travel_times": self._travel_times,
        }
        return arrays | {key: getattr(self, key) for key in ("locations", "coordinates", "name", "notes")}

    @functools.cached_property
    def fingerprint(self) -> str:
        """A digest of all that an agent is built for."""
        digest = hashlib.sha256(repr(self.shape).encode())
        digest.update((self._costs + 0.0).data)  # adding zero turns -0.0 into 0.0
        digest.update(self._travel_times.data)
        return digest.hexdigest()

    def sample_demand(self, rng: np.random.Generator | int | None = None) -> Ints:
        """Draw a demand path (T, I, I, M). A seed gives the path of ``env.reset(seed=seed)``."""
        return sample_sparse(self._demand, np.random.default_rng(rng), self.shape).dense(self.shape)

    def with_fleet(self, fleet: Any) -> "Scenario":
        """The same problem with another starting fleet."""
        other = copy.copy(self)
        other.__dict__["_fleet"] = _as_fleet(fleet, self.n_locations)
        return other

    def with_demand(self, demand: Any, name: str | None = None) -> "Scenario":
        """The same network and fleet with other Poisson means or another demand model."""
        return Scenario(**{**self.arguments(), "demand": demand, "name": name or self._name})

    def save(self, path: PathLike) -> None:
        """Write a versioned ``.npz`` file that ``load_scenario`` reads."""
        header, arrays = pack_scenario(self.arguments())
        if header["demand"]["model"] == "unsaved":
            raise InputError(
                f"cannot save the demand model {type(self._demand).__name__}: files hold no code. "
                "Save scenario.with_demand(RecordedDemand(paths)) with paths drawn from it"
            )
        write_archive(path, "scenario", {"scenario": header}, arrays)

    def __setattr__(self, name: str, value: Any) -> None:
        if not name.startswith("_") or name in self.__dict__:
            raise AttributeError(
                f"a Scenario is immutable: cannot set {name}; see with_fleet and with_demand"
            )
        super().__setattr__(name, value)

    def __deepcopy__(self, memo: dict[int, Any]) -> "Scenario":
        return self

    def __getstate__(self) -> dict[str, Any]:
        return {key: value for key, value in vars(self).items() if key != "tables"}

    def __setstate__(self, state: dict[str, Any]) -> None:
        self.__dict__.update({k: frozen(v) if isinstance(v, np.ndarray) else v for k, v in state.items()})

    def __repr__(self) -> str:
        return (
            f"<Scenario {self._name!r}: {self.n_locations} locations, {self.n_periods} periods, "
            f"{self.n_modes} modes, {self._fleet.sum():,} vehicles>"
        )


def check_same_network(scenario: Scenario, owner: Any, role: str = "agent") -> None:
    """Refuse an ``owner`` built for other costs or travel times. Its fleet and demand may differ."""
    own = getattr(owner, "scenario", None)
    if isinstance(own, Scenario) and (difference := scenario.differs_from(own)):
        raise InputError(f"the {role} is from another scenario: {own} and {scenario} differ in {difference}")


def _is_model(demand: Any) -> bool:
    return isinstance(demand, DemandModel) and not callable(demand.mean)


def _by_period(value: Any, name: str, shape: tuple[int, ...]) -> Any:
    array = as_numbers(value, name)
    if array.shape not in (shape, shape[1:], (1, *shape[1:])):
        raise InputError(f"{name} must have shape {shape[1:]} or {shape} to match demand, not {array.shape}")
    array = array.reshape(-1, *shape[1:])
    return array[:1] if (array == array[:1]).all() else array


def _as_travel_times(value: Any, shape: tuple[int, ...]) -> Ints:
    times = as_numbers(1 if value is None else value, "travel_times")
    if times.ndim == 0:
        times = np.full(shape[1:], as_counts(times, "travel_times"))
        np.fill_diagonal(times[..., 0], min(times.min(), 1))
    times = as_counts(_by_period(times, "travel_times", shape), "travel_times")
    refuse_where(times < 1, times, "travel_times", "must be at least 1 period")
    return times


def _as_fleet(value: Any, count: int) -> Ints:
    fleet = as_counts(value, "fleet", (count,))
    check_limit("the number of vehicles", int(fleet.sum()), MAX_VEHICLES)
    return frozen(fleet)


def _as_names(value: Sequence[Any] | None, count: int) -> tuple[str, ...]:
    names = tuple(str(name) for name in (range(count) if value is None else value))
    if len(names) != count:
        raise InputError(f"locations must hold {count} names, not {len(names)}")
    name, uses = Counter(names).most_common(1)[0]
    if uses > 1:
        raise InputError(f"locations must be distinct, but {name!r} appears {uses} times")
    return names
