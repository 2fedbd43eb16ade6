"""A freight carrier with three sizes of truck."""

import numpy as np

from ...base.apportioning import apportion
from ..kinds import Kinds
from ..scenario import Scenario
from .freight import generate_freight

_NAMES = ("van", "truck", "trailer")
_SHARES = (0.45, 0.35, 0.2)  # of the fleet
_EXTRA_RATES = (0.0, 0.15, 0.3)  # what each costs for a unit of distance, more than a van
_NOTES = (
    "Generated freight network with three types of load. A van carries the first, a truck the first two, and "
    "a trailer any. Larger vehicles cost more to drive."
)


def mixed_freight(name: str, vehicles: int = 36, seed: int = 12) -> Scenario:
    """Return 12 locations of generated freight, in which only the larger vehicles take the better loads."""
    plain = generate_freight(12, 24, vehicles, load_types=3, longest_trip=2, seed=seed)
    assert plain.coordinates is not None
    distance = np.linalg.norm(plain.coordinates[:, None] - plain.coordinates, axis=-1)
    too_large = np.arange(plain.n_modes) > np.arange(1, len(_NAMES) + 1)[:, None]
    extra = np.multiply.outer(_EXTRA_RATES, distance).round(2)[..., None]
    kinds = Kinds(_NAMES, np.where(too_large[:, None, None], np.inf, extra))
    fleet = [apportion(plain.fleet, count) for count in apportion(_SHARES, vehicles)]
    return plain.replace(kinds=kinds, fleet=fleet, name=name, notes=_NOTES)
