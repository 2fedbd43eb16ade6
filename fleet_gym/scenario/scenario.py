"""The Scenario class: one fleet management problem, its changed copies, its demand paths and its file."""

from typing import Any

import numpy as np

from ..base.archives import write_archive
from ..base.arrays import Ints, as_numbers
from ..base.atomic_files import PathLike
from ..base.errors import InputError, UnknownKeywordError
from .arguments import is_model
from .demand.checked_draws import is_trusted, sample_sparse
from .demand.models import PoissonDemand
from .demand.sparse_path import SparsePath
from .fields import ScenarioFields
from .file_format import pack_scenario
from .rules import once_if_steady
from .same_network import network_difference


class Scenario(ScenarioFields):
    """Costs, travel times, demand and a starting fleet over T periods, I locations and M modes.

    Lane arrays are indexed ``[t, i, j, l]``. Mode 0 is the empty move, and ``i -> i`` in it is staying.

    Args:
        costs: c, (I, I, M) or (T, I, I, M). A load that earns money has a negative cost, and ``inf`` forbids
            a move. Staying is always allowed.
        demand: Poisson means (T, I, I, M), or (I, I, M) with ``periods``, or a :class:`DemandModel`. Mode 0
            has no demand.
        fleet: r_0, the vehicles at each location, (I,).
        travel_times: whole periods, at least 1: (I, I, M) or (T, I, I, M). One number, or (I, I), is for
            every move but staying, which then takes one period.
        periods: T, for demand that is the same in each.
        locations: distinct names. The default is "0", "1", ...
        coordinates: (I, 2) map positions, x (or longitude) then y (or latitude).
        name: a label for tables and plots.
        notes: where the data come from, and what was assumed.
        priority: (I, I, M), (T, I, I, M) or ``"first-come"``. Loads then take the vehicles themselves, the
            highest first, and the agent only repositions the rest.
        capacities, overflow_cost: one number, (I,) or (T, I). Step t costs ``overflow_cost`` for each
            vehicle of r_{t+1} above ``capacities[t]``, which may be ``inf``.
        lost_load_cost: of each load that is not carried: one number, (I, I), or as ``costs``.
        in_transit: (k, I). Row k arrives in period k + 1.
        end_values: (I,). The last step earns this for each vehicle at a location or bound for it.

    Example:
        >>> costs = np.array([[[0, -5], [1, -9]], [[1, -9], [0, -5]]])
        >>> means = np.zeros((3, 2, 2, 2))
        >>> means[:, 0, 1, 1] = 1.5
        >>> Scenario(costs=costs, demand=means, fleet=[2, 0], name="shuttle")
        <Scenario 'shuttle': 2 locations, 3 periods, 2 modes, 2 vehicles>
    """

    def differs_from(self, other: "Scenario") -> str:
        """What keeps an agent of ``other`` from this problem, if anything. Fleet and demand may differ."""
        return network_difference(self, other)

    def draw_path(self, rng: np.random.Generator) -> SparsePath:
        """The path of ``sample_demand``, as the library's kernels take it."""
        path = sample_sparse(self._demand, rng, self.shape)
        if not is_trusted(self._demand):  # it may draw loads where its mean has none
            self.check_loads(path)
        return path

    def sample_demand(self, rng: np.random.Generator | int | None = None) -> Ints:
        """Draw a demand path (T, I, I, M). A seed gives the path of ``env.reset(seed=seed)``."""
        return self.draw_path(np.random.default_rng(rng)).dense(self.shape)

    def replace(self, **changes: Any) -> "Scenario":
        """A copy with other values for any of the arguments. None lifts a rule."""
        arguments = self.arguments()
        if unknown := set(changes) - {*arguments, "periods"}:
            raise UnknownKeywordError(
                f"a Scenario has no argument {unknown.pop()!r}, only {', '.join(arguments)}"
            )
        if changes.get("capacities", 0) is None:
            arguments["overflow_cost"] = None
        if (
            "periods" in changes
            and type(self._demand) is PoissonDemand
            and len(once_if_steady(self.mean_demand)) == 1
        ):
            arguments["demand"] = self.mean_demand[0]
        elif (
            "demand" in changes
            and not is_model(changes["demand"])
            and as_numbers(changes["demand"], "demand").ndim == 3
        ):
            arguments["periods"] = self.n_periods
        return Scenario(**arguments | changes)

    def with_fleet(self, fleet: Any) -> "Scenario":
        """The same problem with another starting fleet."""
        other = object.__new__(type(self))
        vars(other).update(vars(self), _fleet=self._as_fleet(fleet), fingerprint=self.fingerprint)
        return other

    def with_demand(self, demand: Any, name: str | None = None) -> "Scenario":
        """The same network and fleet with other Poisson means or another demand model."""
        return self.replace(demand=demand, name=name or self._name)

    def save(self, path: PathLike) -> None:
        """Write a versioned ``.npz`` file that ``load_scenario`` reads."""
        header, arrays = pack_scenario(self.arguments())
        if header["demand"]["model"] == "unsaved":
            raise InputError(
                f"cannot save the demand model {type(self._demand).__name__}: files hold no code. "
                "Save scenario.with_demand(RecordedDemand(paths)) with paths drawn from it"
            )
        write_archive(path, "scenario", {"scenario": header}, arrays)
