"""The generator of random freight networks."""

import numpy as np

from ...base.apportioning import apportion
from ...base.arrays import Floats, as_integer, as_real
from ...base.limits import MAX_VEHICLES, check_size
from ..demand.models import NegativeBinomialDemand
from ..scenario import Scenario

_MAP_SIZE = 100.0
_EMPTY_RATE = 0.7  # cost of driving one unit of distance
_HANDLING_FEE = 15.0  # earned by every load
_LOADED_RATE = 1.0  # earned per unit of distance, net of driving
_PEAK_CYCLE = 8  # periods between a location's peaks


def generate_freight(
    locations: int = 20,
    periods: int = 24,
    vehicles: int | None = None,
    *,
    load_types: int = 2,
    loads_per_period: float | None = None,
    lane_density: float = 0.3,
    longest_trip: int = 1,
    variance_ratio: float = 1.0,
    seed: int = 0,
    name: str | None = None,
) -> Scenario:
    """Generate a random freight scenario, which is the same for the same arguments.

    Its locations cluster in regions, each of which ships more or less than it receives, so vehicles must be
    repositioned. Demand peaks at different times in different regions, only some lanes have any, and both pay
    and costs grow with distance.

    Args:
        locations: The number of locations, I.
        periods: The number of periods, T.
        vehicles: The size of the fleet, which starts spread like the outbound loads. The default is 10 for
            each location.
        load_types: The number of types of load. Each further type is rarer and pays more.
        loads_per_period: The mean number of loads in a period, over the whole network. The default would keep
            90% of the fleet busy.
        lane_density: The share of origin-destination pairs that have demand. Every origin gets at least one.
        longest_trip: The travel time between the two farthest locations, in periods.
        variance_ratio: The variance of each count of loads divided by its mean. 1 gives Poisson loads, and
            more gives negative binomial ones.
        seed: Fixes the network, its costs and its mean demand.
        name: The scenario's label. The default is like ``"freight-20-seed-0"``.

    Returns:
        The scenario.

    Raises:
        InputError: If an argument is out of range, or the problem exceeds a size limit.
    """
    count, periods = as_integer(locations, "locations", 1), as_integer(periods, "periods", 1)
    types, longest = as_integer(load_types, "load_types", 1), as_integer(longest_trip, "longest_trip", 1)
    check_size(periods, count, types + 1, longest)
    vehicles = 10 * count if vehicles is None else as_integer(vehicles, "vehicles", 0, MAX_VEHICLES)
    rng = np.random.default_rng(as_integer(seed, "seed"))

    regions = max(2, round(count**0.5))
    region = np.arange(count) % regions
    places = rng.uniform(0.1, 0.9, (regions, 2))[region] + rng.normal(0, 0.09, (count, 2))
    places = np.round(places * _MAP_SIZE, 1)
    distance = np.linalg.norm(places[:, None] - places[None], axis=-1)
    times = np.clip(np.ceil(longest * distance / max(distance.max(), 1.0)), 1, longest)

    volume = _lane_volumes(rng, region, distance, as_real(lane_density, "lane_density", 0, 1))
    phase = rng.uniform(0, 1, regions)[region] + rng.normal(0, 0.08, count)
    peaks = np.exp(0.6 * np.cos(2 * np.pi * (np.arange(periods)[:, None] / _PEAK_CYCLE - phase)))
    mix = rng.dirichlet(4.0 / np.arange(1, types + 1) ** 1.5, (count, count))
    mean = np.zeros((periods, count, count, types + 1))
    mean[..., 1:] = peaks[:, :, None, None] * volume[:, :, None] * mix
    if loads_per_period is None:
        loads_per_period = 0.9 * vehicles / np.average(times, weights=volume)
    mean *= as_real(loads_per_period, "loads_per_period") * periods / mean.sum()
    mean = np.round(mean, 6)

    costs = np.empty_like(mean)
    costs[..., 0] = _EMPTY_RATE * distance
    rate = (_HANDLING_FEE + _LOADED_RATE * distance)[:, :, None] * (1 + 0.4 * np.arange(types))
    surcharge = 1 + 0.1 * np.log(peaks)[:, :, None, None]
    costs[..., 1:] = -rate * rng.uniform(0.85, 1.15, rate.shape) * surcharge
    return Scenario(
        np.round(costs, 2),
        mean if variance_ratio == 1 else NegativeBinomialDemand(mean, variance_ratio),
        apportion(volume.sum(axis=1), vehicles),
        np.repeat(times[:, :, None], types + 1, axis=2),
        locations=[f"{_letters(r)}{k // regions + 1}" for k, r in enumerate(region)],
        coordinates=places,
        name=name or f"freight-{count}-seed-{seed}",
        notes="Generated freight network.",
    )


def _lane_volumes(rng: np.random.Generator, region: np.ndarray, distance: Floats, density: float) -> Floats:
    """Return the relative demand between locations, (I, I), from a gravity model.

    Only a share ``density`` of the pairs keeps its demand, and the strongest pair of each origin.
    """
    count = len(region)
    size = rng.lognormal(0, 0.5, count)
    surplus = rng.normal(0, 0.4, region.max() + 1)[region] + rng.normal(0, 0.25, count)
    volume = np.outer(size * np.exp(surplus), size * np.exp(-surplus)) * np.exp(-distance / _MAP_SIZE)
    if count > 1:
        np.fill_diagonal(volume, 0)
    strength = np.sqrt(volume) * rng.lognormal(0, 1, volume.shape)
    kept = (strength >= np.quantile(strength, 1 - density)) | (strength == strength.max(axis=1)[:, None])
    return volume * kept * rng.lognormal(0, 0.4, volume.shape)


def _letters(index: int) -> str:
    """Return the letters that name a region: A to Z, then AA, BB, and so on."""
    return chr(ord("A") + index % 26) * (index // 26 + 1)
