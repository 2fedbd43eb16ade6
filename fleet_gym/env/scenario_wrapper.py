"""The base of wrappers that depend on the scenario."""

from typing import Any

import gymnasium

from ..scenario.scenario import Scenario
from .fleet_env import FleetEnv, base_env
from .scenario_holder import PassesScenario


class ScenarioWrapper(PassesScenario, gymnasium.Wrapper[Any, Any, Any, Any]):
    """Passes an assigned ``scenario`` on to the FleetEnv, and keeps what ``fit`` derives from it current."""

    _base: FleetEnv

    def __init__(self, env: gymnasium.Env[Any, Any]) -> None:
        self._base = base_env(env)
        gymnasium.Wrapper.__init__(self, env)
        self._fit = self._base.running_scenario, self.fit(self._base.running_scenario)

    def fit(self, scenario: Scenario) -> Any:
        """What this wrapper derives from ``scenario``."""

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        if "_base" not in state:  # pickled with what it derived as plain attributes
            self._base, self._unit = base_env(self.env), state.get("unit")
            self._value_scale = getattr(state.get("decoder"), "value_scale", None)
            self._fit = self._base.scenario, self.fit(self._base.scenario)

    def _fitted(self) -> Any:
        scenario = self._base.running_scenario
        if scenario is not self._fit[0]:
            self._fit = scenario, self.fit(scenario)
        return self._fit[1]
