"""Time and memory of importing a log, against pandas reading and grouping it. For flights-3m.parquet."""

import resource
import sys

import pandas as pd
from timing import race

from fleet_gym import import_trips


def with_pandas() -> None:
    """Count flights by lane and hour."""
    flights = pd.read_parquet(sys.argv[1])
    flights.groupby(["origin", "destination", flights["date"].dt.hour]).size()


rows = import_trips(sys.argv[1], speed=450).rows_read
peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)
took = race(5, ours=lambda: import_trips(sys.argv[1], speed=450), pandas=with_pandas)
ratio = took["ours"] / took["pandas"]
print(f"{rows:,} rows: {took['ours']:.2f} s, {ratio:.1f} times pandas, peak {peak:,.0f} MB")
