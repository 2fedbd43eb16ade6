"""Planning over many periods of known demand as one min-cost flow, for bounds and baselines."""
