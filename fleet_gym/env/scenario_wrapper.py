"""The base class of wrappers that depend on the scenario."""

from typing import Any

import gymnasium

from ..data.loading import ScenarioLike
from ..scenario.scenario import Scenario
from .fleet_env import base_env
from .scenario_holder import WorkerQueries


class ScenarioWrapper(WorkerQueries, gymnasium.Wrapper[Any, Any, Any, Any]):
    """A wrapper that passes an assigned ``scenario`` on to the FleetEnv, and rebuilds what depends on it."""

    def __init__(self, env: gymnasium.Env[Any, Any]) -> None:
        self._base = base_env(env)
        gymnasium.Wrapper.__init__(self, env)
        self._built: tuple[Scenario | None, Any] = None, None
        self._for_this_episode()  # so that a bad option is refused now

    @property
    def scenario(self) -> Scenario:
        """The problem that new episodes play.

        You can assign another with the same shape, longest trip, longest wait and notice. An episode that is
        under way ends on the old one.
        """
        return self._base.scenario

    @scenario.setter
    def scenario(self, source: ScenarioLike) -> None:
        self._base.scenario = source

    def build_for_scenario(self, scenario: Scenario) -> Any:
        """Return whatever this wrapper needs for an episode of ``scenario``.

        :meta private:
        """

    def _for_this_episode(self) -> Any:
        """Return the result of ``build_for_scenario`` for the running episode, building it only once."""
        scenario = self._base.running_scenario
        if scenario is not self._built[0]:
            self._built = scenario, self.build_for_scenario(scenario)
        return self._built[1]
