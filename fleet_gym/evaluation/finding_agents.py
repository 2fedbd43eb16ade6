"""Finding an agent by registered name, saved file or ``module:Class``."""

import contextlib
import functools
import importlib
import importlib.util
import sys
from collections.abc import Callable
from importlib.metadata import entry_points
from pathlib import Path
from types import ModuleType
from typing import Any

import cloudpickle

from ..base.archives import read_archive
from ..base.errors import InputError
from ..flow.policy import FlowPolicy
from ..scenario.scenario import Scenario
from .days import check_same_days

GROUP = "fleet_gym.agents"


def agent_names() -> list[str]:
    """Return the names of the agents that are registered in the entry-point group ``fleet_gym.agents``."""
    return sorted(entry_points(group=GROUP).names)


def default_agents(scenario: Scenario) -> list[str]:
    """Return the registered names, without those whose class has ``needs_battery`` if there is no battery."""
    return [
        name
        for name in agent_names()
        if scenario.battery or not getattr(find_agent(name, scenario), "needs_battery", False)
    ]


def find_agent(name: str, scenario: Scenario) -> Any:
    """Return the agent in a saved file, or the factory that a registered name or ``module:Class`` means."""
    registered = entry_points(group=GROUP)
    if name in registered.names:
        return registered[name].load()
    if Path(name).expanduser().is_file():
        if name.endswith(".py"):
            raise InputError(f"name the agent's class too, as in {name}:MyAgent")
        with read_archive(name, "agent") as (header, _):
            if header["agent"] not in (*registered.names, "flow"):
                raise InputError(f"it holds a {header['agent']!r} agent, which is not installed")
            reader = (FlowPolicy if header["agent"] == "flow" else registered[header["agent"]].load()).load
        return read_agent_for(reader, name, scenario)
    source, _, attribute = name.rpartition(":")
    if not source:
        raise InputError(
            f"no agent {name!r}: it is not a file, module:Class, or one of {', '.join(agent_names())}"
        )
    try:
        module = _import(source)
    except (Exception, SystemExit) as error:
        raise InputError(
            f"cannot import {source!r} for the agent: {type(error).__name__}: {error}"
        ) from error
    try:
        return functools.reduce(getattr, attribute.split("."), module)
    except AttributeError as error:
        raise InputError(f"{source} has no {attribute!r}") from error


def read_agent_for(reader: Callable[[str, Scenario], Any], path: str, scenario: Scenario) -> Any:
    """Return ``reader(path, scenario)``. If the saved agent is for other days, the error says what to do."""
    try:
        return reader(path, scenario)
    except InputError:
        saved = None
        with contextlib.suppress(InputError):
            saved = FlowPolicy.load(path)
        check_same_days(scenario, saved)
        raise


def _import(source: str) -> ModuleType:
    """Import a module, or a file by its path. The current folder comes first, as it does for a script."""
    path = Path(source if source.endswith(".py") else f"{source}.py").expanduser().resolve()
    folder = path.parent if source.endswith(".py") else Path.cwd()
    if str(folder) not in sys.path:
        sys.path.insert(0, str(folder))
    importlib.invalidate_caches()
    if not source.endswith(".py") and not path.is_file():
        return importlib.import_module(source)
    name = path.stem
    while name in sys.modules and getattr(sys.modules[name], "__file__", None) != str(path):
        name += "_"  # the user's random.py must not take the place of Python's
    if name not in sys.modules:
        spec = importlib.util.spec_from_file_location(name, path)
        assert spec is not None and spec.loader is not None
        sys.modules[name] = importlib.util.module_from_spec(spec)
        try:
            spec.loader.exec_module(sys.modules[name])
        except BaseException:
            del sys.modules[name]
            raise
    cloudpickle.register_pickle_by_value(sys.modules[name])  # workers on other machines lack the file
    return sys.modules[name]


def is_factory(candidate: Any) -> bool:
    """Return whether ``candidate`` builds an agent from a scenario, as opposed to being an agent."""
    return isinstance(candidate, type) or (callable(candidate) and not hasattr(candidate, "act"))
