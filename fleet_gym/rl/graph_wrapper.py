"""The wrapper that shows each observation as a graph."""

from typing import Any

import gymnasium
from gymnasium.utils import RecordConstructorArgs

from ..env.fleet_env import FleetEnv
from ..scenario.scenario import Scenario
from .graph_features import GraphFeatures
from .wrappers import AnyEnv, FeatureWrapper, LocationValues, RoundedActions, ScaledReward, TargetShares

_KEEP_OBSERVATIONS = (LocationValues, RoundedActions, ScaledReward, TargetShares)


class GraphObservation(FeatureWrapper, RecordConstructorArgs):
    """A wrapper that turns each observation into a graph, with one node for each location.

    For a given ``queue``, the features have the same widths and scales on every scenario, and relabelling the
    locations only permutes them, so one network can play a city that it has never seen.
    ``features.node_names`` and ``features.edge_names`` name them, and the manual's page on ``Graph-v0``
    defines them. With kinds of vehicle or a battery there is a node for each kind at each location, in the
    order of ``fleet.ravel()``, and the widths are the same on every such scenario.

    Args:
        env: A :class:`FleetEnv`, or a wrapper of one that leaves its observations as they are.
        neighbors: How many of its nearest locations each location has an edge to.
        forecast: How many periods ahead the arrivals and the expected loads are shown.
        as_dict: Give a dict of the arrays ``nodes``, ``edges`` and ``edge_links``, whose shapes are fixed, in
            place of a ``gymnasium.spaces.GraphInstance``. Stable-Baselines3 needs this.
        queue: Whether there are columns for waiting and booked loads. By default there are if the scenario
            has a ``max_wait`` or a ``notice``. Give it to get the same widths with and without those.

    Raises:
        InputError: If another wrapper has changed the observation space, a number is below 1, or ``queue``
            is True on a scenario with kinds.
    """

    def __init__(
        self, env: AnyEnv, neighbors: int = 8, forecast: int = 6, as_dict: bool = False,
        queue: bool | None = None,
    ) -> None:  # fmt: skip
        # The default is not recorded, since Gymnasium refuses a stored spec whose arguments differ.
        recorded: dict[str, Any] = {} if queue is None else {"queue": queue}
        RecordConstructorArgs.__init__(
            self, neighbors=neighbors, forecast=forecast, as_dict=as_dict, **recorded
        )
        self._options = neighbors, forecast, as_dict, queue
        FeatureWrapper.__init__(self, env)
        while isinstance(env, gymnasium.Wrapper) and type(env) in _KEEP_OBSERVATIONS:
            env = env.env
        plain = not (queue or self.scenario.has_queue)
        self._sees_the_simulation = plain and type(env) is FleetEnv and type(self) is GraphObservation

    def build_for_scenario(self, scenario: Scenario) -> GraphFeatures:
        """Return the features for ``scenario``.

        :meta private:
        """
        return GraphFeatures(scenario, *self._options)

    def step(self, action: Any) -> Any:
        """Step the environment, and return its results with the observation as a graph.

        Args:
            action: An action of the wrapped environment.
        """
        obs, *results = self.env.step(action)
        if not self._sees_the_simulation or results[1]:
            return self.observation(obs), *results
        now = self._base.simulation  # its list of loads saves a pass over every lane
        return self.features.of_loads(now.period, now.state, *now.path.entries_of(now.period)), *results
