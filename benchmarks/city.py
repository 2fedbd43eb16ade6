"""A made-up log of a large station network, with commuters' peaks and mostly short trips."""

from typing import Any

import numpy as np
import pandas as pd


def trip_log(stations: int, trips_a_day: int, days: int = 28, seed: int = 0, varying: bool = False) -> Any:
    """Stations on a square whose side grows with their number, and trips at 12 km an hour.

    With ``varying``, days differ in how busy they are, and riders come in groups.
    """
    rng = np.random.default_rng(seed)
    spots, pull = rng.uniform(0, 0.4 * np.sqrt(stations), (stations, 2)), rng.lognormal(0, 0.7, stations)
    km = np.linalg.norm(spots[:, None] - spots, axis=2)
    chances = (np.outer(pull, pull) * np.exp(-km / 1.5)).ravel()
    count = rng.poisson(trips_a_day * days)
    i, j = np.divmod(rng.choice(chances.size, count, p=chances / chances.sum()), stations)
    hour = rng.normal(*np.array([[8.3, 1.2], [17.5, 1.6], [13, 4.5]])[rng.integers(3, size=count)].T) % 24
    central = np.linalg.norm(spots - spots.mean(axis=0), axis=1)
    turned = (rng.random(count) < 0.5) & ((central[i] < central[j]) == (hour < 12))  # in early, out late
    i, j = np.where(turned, j, i), np.where(turned, i, j)
    start = pd.Timestamp("2025-06-02") + pd.to_timedelta(
        (24 * rng.integers(days, size=count) + hour) * 3600 // 1, "s"
    )
    seconds = ((180 + 300 * km[i, j]) * rng.lognormal(0, 0.15, count)).round()
    ends = {
        "origin": i,
        "destination": j,
        "start_time": start,
        "end_time": start + pd.to_timedelta(seconds, "s"),
    }
    places = {"start_lat": 45 + spots[i, 1] / 111, "start_lng": spots[i, 0] / 78.5}
    log = pd.DataFrame(ends | places | {"end_lat": 45 + spots[j, 1] / 111, "end_lng": spots[j, 0] / 78.5})
    if not varying:
        return log
    levels = rng.permutation(np.linspace(0.6, 1.4, days))[(start - pd.Timestamp("2025-06-02")).days]
    return log.loc[log.index.repeat((rng.random(count) < levels / 1.4) * rng.geometric(1 / 1.4, count))]
