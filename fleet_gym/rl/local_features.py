"""What one location sees, as a float32 vector, and the state that all of those make up."""

import numpy as np
from gymnasium import spaces

from ..env.observations import Observation
from ..scenario.scenario import Scenario

_HIGHEST = 40.0
"""The upper bound of the spaces. It is above the logarithm of any count within the size limits."""


def local_spaces(scenario: Scenario) -> tuple[spaces.Box, spaces.Box]:
    """Return the space of one location's vector, and that of the state."""
    count = scenario.n_locations
    width = (
        scenario.longest_trip
        + 1
        + count * (scenario.n_modes - 1) * (1 + scenario.longest_wait + scenario.notice)
    )
    return (
        spaces.Box(0.0, _HIGHEST, (1 + width + count,), np.float32),
        spaces.Box(0.0, _HIGHEST, (1 + width * count,), np.float32),
    )


def local_features(scenario: Scenario, obs: Observation) -> tuple[np.ndarray, np.ndarray]:
    """Return a row for each location, and the state, for an observation of FleetEnv.

    A row is t / T, the location's scaled counts, and its one-hot index. The state is t / T and every
    location's scaled counts.
    """
    t, count = int(obs["period"]), scenario.n_locations
    expected = scenario.expected.by_origin[t + 1] if t + 1 < scenario.n_periods else np.zeros(count)
    tables = obs["demand"], *obs.get("waiting", ()), *obs.get("booked", ())
    loads = [table[..., 1:].reshape(count, -1) for table in tables]
    counts = np.column_stack([obs["vehicles"], *obs.get("in_transit", ()), expected, *loads])
    scaled, time = np.log1p(counts / max(float(scenario.fleet.mean()), 1.0)), t / scenario.n_periods
    rows = np.column_stack([np.full(count, time), scaled, np.eye(count)])
    return rows.astype(np.float32), np.append(time, scaled).astype(np.float32)
