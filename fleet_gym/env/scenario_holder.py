"""The scenario and the spec of an environment, which are assigned from outside."""

import dataclasses
import os
from collections.abc import Callable
from typing import Any

import cloudpickle
import gymnasium
from gymnasium.envs.registration import EnvSpec

from ..base.errors import InputError
from ..data.loading import ScenarioLike, load_scenario, scenario_names
from ..scenario.scenario import Scenario


class AnswersWorkers:
    """Lets another process ask about an environment or a wrapper without the risk of killing its worker."""

    def _call_packed(self, function: Callable[[Any], Any]) -> bytes:
        """Return ``function(self)``, or the text of the error that it raised, pickled by cloudpickle."""
        try:
            return bytes(cloudpickle.dumps(function(self)))
        except Exception as error:
            return bytes(cloudpickle.dumps(str(error)))


class HasSetting(AnswersWorkers):
    """What the single and the vector environment share."""

    _scenario: Scenario
    _spec: EnvSpec | None = None

    @property
    def scenario(self) -> Scenario:
        """The problem. Assign one of the same shape and longest trip, and each new episode plays it."""
        return self._scenario

    @scenario.setter
    def scenario(self, source: ScenarioLike) -> None:
        present, new = self._scenario, load_scenario(source)
        if (new.shape, new.longest_trip) != (present.shape, present.longest_trip):
            raise InputError(
                f"the environment's spaces are for the shape {present.shape} and a longest trip of "
                f"{present.longest_trip}, but {new} has {new.shape} and {new.longest_trip}: "
                "make a new environment"
            )
        self._scenario = new

    @property
    def spec(self) -> EnvSpec | None:
        """How Gymnasium made the environment, with a scenario's path as text, which JSON can hold."""
        return self._spec

    @spec.setter
    def spec(self, spec: EnvSpec | None) -> None:
        source: Any = spec and spec.kwargs.get("scenario")
        if spec is not None and isinstance(source, os.PathLike):
            text = os.fspath(source)
            text = os.path.join(os.curdir, text) if text in scenario_names() else text
            spec = dataclasses.replace(spec, kwargs={**spec.kwargs, "scenario": text})
        if spec is not None and isinstance(self, gymnasium.Env) and ".rl." in str(spec.vector_entry_point):
            # This spec lists the id's wrappers, and make_vec builds no native batch from such a spec.
            spec = dataclasses.replace(spec, vector_entry_point=None)
        self._spec = spec


class PassesScenario(AnswersWorkers):
    """A wrapper whose ``scenario`` is that of the environment inside."""

    _base: Any

    @property
    def scenario(self) -> Scenario:
        """The problem. Assign one of the same shape and longest trip, and each new episode plays it."""
        scenario: Scenario = self._base.scenario
        return scenario

    @scenario.setter
    def scenario(self, source: ScenarioLike) -> None:
        self._base.scenario = source
