"""The quantities of a sensitivity analysis: their names and shapes, and the change behind each entry."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from ..base.arrays import as_integer
from ..base.errors import InputError
from ..scenario.scenario import Scenario

ALL_DAY, PLUG_ALL_DAY = "capacity_plus_all_day", "plug_plus_all_day"
QUANTITIES = (
    "phi_plus",
    "phi_minus",
    "psi_plus",
    "psi_minus",
    "psi_separable",
    "theta",
    "psi_forced",
    "capacity_plus",
    ALL_DAY,
    "plug_plus",
    PLUG_ALL_DAY,
)
Entries = Mapping[str, Iterable[tuple[int, ...]]]
"""Which entries of which quantities to compute, as in ``{"psi_plus": [(t, i, j, l)]}``."""


def needs_replay(scenario: Scenario) -> bool:
    """Return whether one more vehicle can change many entries of a state, which one rollout cannot price."""
    return scenario.has_queue or scenario.kinds is not None


def quantity_shapes(scenario: Scenario) -> dict[str, tuple[int, ...]]:
    """Return the shape of each of ``QUANTITIES``, by name."""
    (periods, count), vehicles = scenario.shape[:2], (scenario.n_periods, *scenario.fleet_shape)
    by_start = {"phi": vehicles, "psi": scenario.shape, "the": (*vehicles, count)}
    return {
        name: (count,) if name.endswith("all_day") else by_start.get(name[:3], (periods, count))
        for name in QUANTITIES
    }


def fill_missing(scenario: Scenario, computed: dict[str, Any]) -> dict[str, Any]:
    """Return all of ``QUANTITIES``. Those not ``computed`` are read-only NaN, which takes no memory."""
    return {
        name: computed[name] if name in computed else np.broadcast_to(np.nan, shape)
        for name, shape in quantity_shapes(scenario).items()
    }


def check_entries(entries: Entries, scenario: Scenario) -> dict[str, list[tuple[int, ...]]]:
    """Return ``entries`` as lists of index tuples, or raise InputError for an unknown name or index.

    Entries of ``psi_plus`` are also asked of ``psi_forced``, unless that has a list already. With kinds of
    vehicle there is no ``psi_forced``, and a kind may be given by its name.
    """
    missing = {"psi_separable"} | ({"psi_forced"} if scenario.kinds else set())
    missing |= set() if scenario.battery else {"plug_plus", PLUG_ALL_DAY}
    shapes = {name: shape for name, shape in quantity_shapes(scenario).items() if name not in missing}
    if not isinstance(entries, Mapping) or not set(entries) <= set(shapes):
        plugs = ". Plugs need a battery" * (scenario.battery is None and "plug" in str(entries)[:1000])
        raise InputError(f"entries must be a dict whose keys are among {', '.join(shapes)}{plugs}")
    checked = {
        name: [_index(given, name, shapes[name], scenario) for given in indices]
        for name, indices in entries.items()
    }
    if "psi_plus" in checked and "psi_forced" in shapes:  # a load's price needs it
        checked.setdefault("psi_forced", checked["psi_plus"])
    return checked


def _index(given: Any, name: str, shape: tuple[int, ...], scenario: Scenario) -> tuple[int, ...]:
    index: Any = (given,) if len(shape) == 1 and np.ndim(given) == 0 else given
    if np.shape(index) != (len(shape),):
        raise InputError(f"an entry of {name} needs {len(shape)} indices, not {index!r}")
    if scenario.kinds and name.startswith(("phi", "theta")):
        index = index[0], scenario.kinds.index(index[1]), *index[2:]
    return tuple(as_integer(k, f"an index of {name}", 0, n - 1) for k, n in zip(index, shape, strict=True))


def changed_vehicles(scenario: Scenario, vehicles: Any, name: str, index: tuple[int, ...]) -> Any:
    """Return the free ``vehicles`` as an entry of Φ or Θ changes them, or None if that is impossible.

    ``index`` is the entry's, without its period.
    """
    changed, place = np.array(vehicles), index[: vehicles.ndim]
    if name != "phi_plus":
        changed[(*index[:-2], index[-1]) if name == "theta" else place] -= 1
    if changed.min() < 0 or not scenario.allowed_places[place]:
        return None
    changed[place] += name != "phi_minus"
    return changed


def as_plug(scenario: Scenario, name: str, index: tuple[int, ...]) -> tuple[Any, int] | None:
    """Return the periods, as a slice, and the location of the plug that an entry changes, or None if none."""
    if name == PLUG_ALL_DAY:
        return slice(0, None), index[0]
    in_charging_mode = name.startswith("psi") and scenario.battery and index[3] == scenario.n_modes - 1
    if name == "plug_plus" or (in_charging_mode and index[1] == index[2]):
        return slice(index[0], index[0] + 1), index[1]
    return None


def has_no_loads(scenario: Scenario, index: tuple[int, ...]) -> bool:
    """Return whether the cell (t, i, j, l), which is not in mode 0, can have no load."""
    return bool(np.isinf(scenario.costs[index]) or (scenario.battery and index[3] == scenario.n_modes - 1))
