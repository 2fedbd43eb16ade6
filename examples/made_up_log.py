"""Write four weeks of made-up taxi trips, on which to try ``fleet-gym import``.

python examples/made_up_log.py trips.csv
"""

import sys

import numpy as np
import pandas as pd

PLACES = np.array(["Oak", "Elm", "Centre", "Harbour", "Airport"])
KILOMETRES = np.array([0, 2, 6, 9, 18])  # along one road
TRIPS = 9000

rng = np.random.default_rng(0)
morning = rng.random(TRIPS) < 0.5
home, work = (
    rng.choice(5, TRIPS, p=[0.4, 0.35, 0.1, 0.05, 0.1]),
    rng.choice(5, TRIPS, p=[0.05, 0.05, 0.5, 0.2, 0.2]),
)
origin, destination = np.where(morning, home, work), np.where(morning, work, home)
hours = 24 * rng.integers(28, size=TRIPS) + np.where(
    morning, rng.normal(8.5, 1.3, TRIPS), rng.normal(17.5, 1.8, TRIPS)
)
distance = 1 + np.abs(KILOMETRES[origin] - KILOMETRES[destination])
start = (pd.Timestamp("2024-03-04") + pd.to_timedelta(hours, "h")).round("s")
log = pd.DataFrame(
    {
        "pickup_zone": PLACES[origin],
        "dropoff_zone": PLACES[destination],
        "pickup_time": start,
        "dropoff_time": (start + pd.to_timedelta(4 + distance * rng.uniform(1.6, 2.4, TRIPS), "min")).round(
            "s"
        ),
        "fare": 3 + 1.5 * distance,
    }
)
log.sort_values("pickup_time").to_csv(sys.argv[1], index=False)
