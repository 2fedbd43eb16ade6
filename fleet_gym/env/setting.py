"""The scenario and the spec of an environment, which are assigned from outside."""

import dataclasses
import os
from typing import Any

from gymnasium.envs.registration import EnvSpec

from ..errors import InputError
from ..scenario.catalog import ScenarioLike, load_scenario, scenario_names
from ..scenario.core import Scenario


def successor(present: Scenario, source: ScenarioLike) -> Scenario:
    """The scenario of ``source``, if it fits the spaces and buffers that were made for ``present``."""
    new = load_scenario(source)
    if (new.shape, new.longest_trip) != (present.shape, present.longest_trip):
        raise InputError(
            f"the environment's spaces are for the shape {present.shape} and a longest trip of "
            f"{present.longest_trip}, but {new} has {new.shape} and {new.longest_trip}: "
            "make a new environment"
        )
    return new


def plain_spec(spec: EnvSpec | None) -> EnvSpec | None:
    """``spec`` with a scenario's path as text, which JSON can hold."""
    source: Any = spec and spec.kwargs.get("scenario")
    if spec is None or not isinstance(source, os.PathLike):
        return spec
    text = os.fspath(source)
    text = os.path.join(os.curdir, text) if text in scenario_names() else text
    return dataclasses.replace(spec, kwargs={**spec.kwargs, "scenario": text})
