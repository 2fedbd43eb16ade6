"""Electric taxis in a small town."""

import numpy as np

from ...base.apportioning import apportion
from ..battery import Battery
from ..scenario import Scenario

# x and y in km, made-up weights for homes and for jobs, and plugs
_ZONES = {
    "Centre": (0.0, 0.0, 2, 9, 2),
    "Station": (3.0, -2.0, 2, 4, 1),
    "Harbour": (-6.0, -5.0, 2, 3, 0),
    "Northside": (-2.0, 8.0, 6, 1, 1),
    "Eastfield": (10.0, 4.0, 5, 1, 0),
    "Airport": (12.0, -12.0, 1, 3, 4),
}
_TAXIS, _RIDES, _FIRST_HOUR, _PERIODS = 40, 900, 6, 32
_LEVELS, _KM_A_LEVEL, _LEVELS_A_PERIOD = 13, 8, 4
_KM_A_PERIOD, _KM_WITHIN_A_ZONE = 16, 3
_FARE, _FARE_A_KM, _COST_A_KM = 3.0, 0.9, 0.15
_TARIFF = {6: 1.0, 8: 1.8, 11: 0.8, 15: 1.8, 17: 4.0, 20: 1.8}
"""The price of a level from each hour on."""
_NIGHT_PRICE = 1.0
_NOTES = (
    "Made-up electric taxis in six zones, from 06:00 to 22:00 in periods of half an hour. Power is cheapest "
    "around noon and dearest in the evening rush. At the end, each battery is refilled at the night price."
)


def electric_taxis(name: str) -> Scenario:
    """Return 40 taxis that share 8 plugs. Riders go to work in the morning, and home in the evening."""
    table = np.array(list(_ZONES.values()))
    places, homes, jobs, plugs = table[:, :2], table[:, 2], table[:, 3], table[:, 4]
    km = np.maximum(np.linalg.norm(places[:, None] - places, axis=-1), _KM_WITHIN_A_ZONE)
    hours = _FIRST_HOUR + np.arange(_PERIODS) / 2
    to_work = np.outer(homes, jobs) * np.exp(-km / 25)
    morning, evening = (0.35 + np.exp(-(((hours - peak) / 1.5) ** 2)) for peak in (8, 17.5))
    rides = np.multiply.outer(morning, to_work) + np.multiply.outer(evening, to_work.T)
    driving = _COST_A_KM * km
    battery = Battery.without_warnings(
        levels=_LEVELS,
        use=np.ceil(km / _KM_A_LEVEL),
        plugs=plugs,
        rate=_LEVELS_A_PERIOD,
        price=np.array(list(_TARIFF.values()))[np.searchsorted(list(_TARIFF), hours, "right") - 1],
    )
    return Scenario(
        np.stack([driving * (1 - np.eye(len(km))), driving - _FARE - _FARE_A_KM * km], axis=-1).round(2),
        np.stack([0 * rides, rides * _RIDES / rides.sum()], axis=-1).round(6),
        apportion(homes, _TAXIS),
        np.ceil(km / _KM_A_PERIOD),
        locations=list(_ZONES),
        coordinates=places,
        name=name,
        notes=_NOTES,
        start_time=f"{_FIRST_HOUR:02}:00",
        period_minutes=30,
        end_values=_NIGHT_PRICE * (np.arange(_LEVELS) - (_LEVELS - 1.0))[:, None] + np.zeros(len(km)),
        kinds=battery,
    )
