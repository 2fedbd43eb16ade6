"""An environment's ``scenario`` and ``spec``, which can be assigned after it is made."""

import dataclasses
import os
from collections.abc import Callable
from typing import Any

import cloudpickle
import gymnasium
from gymnasium.envs.registration import EnvSpec

from ..base.errors import InputError
from ..base.pickling import Picklable
from ..data.loading import ScenarioLike, load_scenario, scenario_names
from ..scenario.scenario import Scenario


class WorkerQueries(Picklable):
    """Lets a parent process run a function on an environment or wrapper that lives in a worker process.

    A worker dies if a method raises, or returns what cannot be pickled. ``_call_packed`` does neither.
    """

    def _call_packed(self, function: Callable[[Any], Any]) -> bytes:
        """Return ``function(self)``, or the text of the error that it raised, pickled by cloudpickle."""
        try:
            return bytes(cloudpickle.dumps(function(self)))
        except Exception as error:
            return bytes(cloudpickle.dumps(str(error)))


class ScenarioHolder(WorkerQueries):
    """The base of the single and the vector environment: it holds their scenario and their spec."""

    _scenario: Scenario
    _spec: EnvSpec | None = None
    _shows_order = False  # whether observations have an ``order``
    _electric = False  # whether the scenario has a battery

    @property
    def scenario(self) -> Scenario:
        """The problem that new episodes play.

        You can assign another with the same shape, number of kinds, longest trip, longest wait and notice, as
        for a curriculum. An episode that is under way ends on the old one. From the first scenario with
        ``priority="first-come"`` on, observations have an ``order``, which is 0 under any other rule.
        """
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
        if (new.fleet_shape, bool(new.battery)) != (present.fleet_shape, self._electric):
            raise InputError(
                f"the environment is for the kinds of vehicle of {present}, but {new} has others: make a new "
                "environment"
            )
        if (new.longest_wait, new.notice) != (present.longest_wait, present.notice):
            raise InputError(
                f"the environment's spaces are for a longest wait of {present.longest_wait} and a notice of "
                f"{present.notice}, but {new} has {new.longest_wait} and {new.notice}: make a new environment"
            )
        if new.has_random_order and not self._shows_order:
            self._shows_order = True
            self._set_observation_spaces(new)
        self._scenario = new

    def _set_observation_spaces(self, scenario: Scenario) -> None:
        """Make the observation spaces those of ``scenario``."""
        raise NotImplementedError

    @property
    def spec(self) -> EnvSpec | None:
        """Gymnasium's record of how the environment was made.

        A scenario's path is kept as text, so that the record can be written as JSON.
        """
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
