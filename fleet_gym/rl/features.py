"""An observation as a short float32 vector."""

import copy

import numpy as np
from gymnasium import spaces

from ..base.arrays import Ints
from ..base.pickling import Picklable
from ..data.loading import ScenarioLike, load_scenario
from ..env.batch_kernels import load_totals
from ..env.observations import Observation
from ..scenario.scenario import Scenario
from .kind_features import tariff_summary
from .queue_features import checked_batch, count_blocks, queue_blocks

_HIGHEST = 40.0
"""The upper bound of the space. It is above the logarithm of any count within the size limits."""


def _forecast(scenario: Scenario) -> np.ndarray:
    """Return, for each period up to T, the loads that are expected at each origin in the period after it."""
    return np.pad(scenario.expected.by_origin[1:], ((0, 2), (0, 0)))


class Features(Picklable):
    """Turns an observation into the short float32 vector that :class:`FlatObservation` gives.

    Call it as ``features(obs)``. The first entry is the share of the horizon that has passed, t / T. Blocks
    with one count for each location follow:

    1. the free vehicles;
    2. the loads on offer, by origin;
    3. the loads on offer, by destination;
    4. the loads expected in the next period, by origin;
    5. the vehicles on their way to each location, only if some trip takes more than one period;
    6. only with a ``max_wait``, two blocks by origin: the loads that have waited, and those that are lost
       unless they are carried now;
    7. only with a ``notice``, the loads booked for each of the coming periods by origin, and then all booked
       loads by destination.

    With A kinds of vehicle, blocks 1 and 5 have a count for each kind and location, in the order of
    ``fleet.ravel()``. A battery adds a block of the plugs, which are not counted as loads, and three last
    entries: the tariff now, in the next period, and on average over all later ones, as shares of its largest
    size.

    Each count is given as ``log(1 + count / unit)``. The unit is the mean number of vehicles at a location in
    the starting fleet, or 1 if that is more.

    Args:
        scenario: A :class:`Scenario`, the name of a built-in one, or a path.

    Attributes:
        size: The length of the vector.
    """

    _queue_of: Scenario | None = None  # the scenario, if its loads wait or are booked
    _tariffs: np.ndarray | None = None  # by period, with a battery

    def __init__(self, scenario: ScenarioLike) -> None:
        scenario = load_scenario(scenario)
        self._unit = max(int(scenario.fleet.sum()) / scenario.n_locations, 1.0)
        self._expected = _forecast(scenario)
        self._periods = scenario.n_periods
        blocks = 3 + scenario.n_kinds * (1 + (scenario.longest_trip > 1)) + count_blocks(scenario)
        self.size = 1 + scenario.n_locations * blocks
        if scenario.battery:
            self._tariffs = tariff_summary(scenario)
            self.size += scenario.n_locations + self._tariffs.shape[1]
        if scenario.has_queue:
            self._queue_of = scenario

    def with_forecast_of(self, scenario: Scenario) -> "Features":
        """Return features on the same scale that show another scenario's expected loads.

        Args:
            scenario: A scenario with the same periods and locations.

        Returns:
            A changed copy of these features.
        """
        other = copy.copy(self)
        vars(other)["_expected"] = _forecast(scenario)
        return other

    def space(self) -> spaces.Box:
        """Return the ``Box`` in which the vectors lie."""
        low = np.zeros(self.size, np.float32)
        if self._tariffs is not None:
            low[-self._tariffs.shape[1] :] = -1
        return spaces.Box(low, _HIGHEST, (self.size,), np.float32)

    def __call__(self, obs: Observation) -> np.ndarray:
        """Return the vector, of length ``size``, for ``obs``, an observation of :class:`FleetEnv`."""
        state = np.concatenate([[obs["vehicles"]], *([obs["in_transit"]] if "in_transit" in obs else [])])
        if self._queue_of is None:
            batch = {"period": np.array([obs["period"]]), "demand": np.array([obs["demand"]], np.int64)}
        else:
            batch = checked_batch(self._queue_of, obs)
        return self.of_many(batch, state[None])[0]

    def of_many(self, batch: Observation, states: Ints) -> np.ndarray:
        """Return the vectors of a batch of N observations, whose vehicles are ``states``, (N, K, ...).

        :meta private:
        """
        periods, demand, states = batch["period"], batch["demand"], states.reshape(*states.shape[:2], -1)
        loads = load_totals(demand)
        blocks = [states[:, 0], *loads, self._expected[periods]]
        if states.shape[1] > 1:
            blocks.append(states[:, 1:].sum(axis=1))
        if self._queue_of is not None:
            blocks += queue_blocks(self._queue_of, batch)
        vectors = np.empty((len(periods), self.size), np.float32)
        vectors[:, 0] = periods / self._periods
        if self._tariffs is not None:
            blocks.append(demand[..., -1].sum(axis=2))
            loads -= blocks[-1]
            vectors[:, -self._tariffs.shape[1] :] = self._tariffs[periods]
        counts = np.concatenate(blocks, axis=1)
        vectors[:, 1 : 1 + counts.shape[1]] = np.log1p(counts / self._unit)
        return vectors
