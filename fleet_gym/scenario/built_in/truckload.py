"""A regional truckload carrier, whose loads are booked ahead and can wait."""

import numpy as np

from ...base.apportioning import apportion
from ...base.arrays import Floats
from ..scenario import Scenario

# longitude, latitude, and made-up weights for how much a city ships and how much it receives
_CITIES = {
    "Chicago": (-87.6, 41.9, 10, 8),
    "Milwaukee": (-87.9, 43.0, 4, 3),
    "Peoria": (-89.6, 40.7, 3, 1),
    "St. Louis": (-90.2, 38.6, 4, 5),
    "South Bend": (-86.3, 41.7, 3, 1),
    "Grand Rapids": (-85.7, 43.0, 3, 2),
    "Fort Wayne": (-85.1, 41.1, 3, 1),
    "Indianapolis": (-86.2, 39.8, 6, 5),
    "Louisville": (-85.8, 38.3, 3, 3),
    "Cincinnati": (-84.5, 39.1, 3, 4),
    "Dayton": (-84.2, 39.8, 2, 2),
    "Columbus": (-83.0, 40.0, 4, 5),
    "Toledo": (-83.6, 41.7, 3, 2),
    "Detroit": (-83.0, 42.3, 4, 7),
    "Cleveland": (-81.7, 41.5, 3, 5),
}
_TRUCKS, _LOADS_A_DAY, _FIRST_HOUR, _HOURS = 30, 80, 6, 48
_MILES_A_DEGREE = (52.5, 69.0)  # of longitude at this latitude, and of latitude
_DETOUR = 1.2  # miles of road for each mile in a straight line
_MILES_AN_HOUR = 55
_LONGEST_HAUL = 350  # miles
_COST_A_MILE, _PAY_A_MILE, _PAY_A_LOAD = 1.4, 2.0, 200
_NOTES = (
    "A made-up truckload carrier among real cities of the US Midwest, over two days in periods of one hour. "
    "Loads are booked two hours ahead, and wait up to two hours at a cost of 20 an hour. Drivers never rest."
)


def truckload(name: str) -> Scenario:
    """Return a carrier with 30 trucks in 15 cities, which is offered 80 loads a day, most of them by day.

    Demand follows a gravity model. A loaded trip takes an hour more than an empty one, for the docks.
    """
    table = np.array(list(_CITIES.values()))
    places, ships, receives = table[:, :2], table[:, 2], table[:, 3]
    miles = np.round(_DETOUR * np.linalg.norm((places[:, None] - places) * _MILES_A_DEGREE, axis=-1))
    volume = np.outer(ships, receives) * np.exp(-miles / 200) * ((miles > 0) & (miles <= _LONGEST_HAUL))
    mean = np.zeros((_HOURS, *miles.shape, 2))
    mean[..., 1] = _loads_by_hour()[:, None, None] * volume / volume.sum()
    driving, hours = _COST_A_MILE * miles, np.maximum(np.round(miles / _MILES_AN_HOUR), 1)
    return Scenario(
        np.stack([driving, driving - _PAY_A_LOAD - _PAY_A_MILE * miles], axis=-1).round(2),
        mean.round(6),
        apportion(volume.sum(axis=1), _TRUCKS),
        np.stack([hours, hours + 1], axis=-1),
        locations=list(_CITIES),
        coordinates=places,
        name=name,
        notes=_NOTES,
        start_time=f"{_FIRST_HOUR:02}:00",
        period_minutes=60,
        max_wait=2,
        waiting_cost=20,
        notice=2,
    )


def _loads_by_hour() -> Floats:
    """Return the expected loads of each period. From 06:00 to 18:00 they are four times those at night."""
    clock = (_FIRST_HOUR + np.arange(_HOURS)) % 24
    weights = np.where((clock >= 6) & (clock < 18), 4.0, 1.0)
    return np.asarray(weights * _LOADS_A_DAY / weights[:24].sum())
