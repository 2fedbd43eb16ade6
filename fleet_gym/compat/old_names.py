"""Module paths and method names that earlier releases had.

An old module is made in memory. It holds the exported names that lived there, and a stand-in for each inner
class that an old pickle may name. ``old_pickles`` then reads those stand-ins as plain data.
"""

import importlib.util
import sys
import types
from importlib.machinery import ModuleSpec
from typing import Any, Self

from ..base import errors
from ..env.scenario_wrapper import ScenarioWrapper
from ..scenario.demand.models import UnsavedDemand

_EXPORTED = {
    "agent": "Agent",
    "bounds.hindsight": "hindsight_bound",
    "bounds.penalized": "penalized_bound",
    "comparison.changes": "WhatIf what_if",
    "comparison.play": "Failure",
    "comparison.result": "Comparison",
    "comparison.run": "compare",
    "env.episode": "record_episode",
    "env.moves": "MoveSpace",
    "env.observations": "priority_loads",
    "env.single": "FleetEnv",
    "env.vector": "FleetVectorEnv",
    "errors": "InputError LogWarning PolicyMismatchError",
    "estimates": "Estimate",
    "flow.policy": "MarginalCosts",
    "flow.program": "MarginalCosts",
    "harness.play": "Failure",
    "importing": "import_trips scenario_from_lanes scenario_from_trips scenario_to_lanes",
    "rl.actions": "ShareDecoder ValueDecoder",
    "rl.adapter": "PolicyAgent",
    "rl.vector": "LocationVectorEnv",
    "scenario.catalog": "ScenarioLike load_scenario scenario_names",
    "scenario.city": "city_test_paths",
    "scenario.core": "Scenario",
    "scenario.demand": "DemandModel NegativeBinomialDemand PoissonDemand RecordedDemand",
    "scenario.generator": "generate_freight",
    "seeds": "evaluation_seeds",
    "trips.options": "TripImport",
}
"""By old module, after ``fleet_gym.``: the exported names that it had, and no longer has."""
_INNER_TUPLES = {
    "fleet_agents.shadow": "Replays",
    "fleet_gym.env.batch": "Paths",
    "fleet_gym.env.record": "Record",
    "fleet_gym.flow.values": "Functions ValueFunctions",
    "fleet_gym.harness.randomness": "GlobalState",
    "fleet_gym.randomness": "GlobalState",
    "fleet_gym.rl.vector": "_Fit",
    "fleet_gym.scenario.costs": "CostScale",
    "fleet_gym.scenario.paths": "SparsePath",
    "fleet_gym.scenario.rules": "Rules",
    "fleet_gym.sensitivity.rows": "Rows",
}
_INNER_OBJECTS = {
    "fleet_gym.env.episode": "Recorder",
    "fleet_gym.env.simulation": "Simulation",
    "fleet_gym.rl.sb3": "Normalizer",
    "fleet_gym.scenario.poisson": "FactoredSampler PoissonSampler",
    "fleet_gym.scenario.rates": "FactoredRates Rates",
}


class _OldTuple(tuple[Any, ...]):
    """Stands in for a NamedTuple of an earlier release."""

    def __new__(cls, *fields: Any) -> Self:
        return super().__new__(cls, fields)


class _OldObject:
    """Stands in for any other inner class of an earlier release, and just holds its attributes."""

    def __init__(self, *arguments: Any) -> None:
        pass


def _module(name: str) -> types.ModuleType:
    """Return the module of this name, making it and its packages if they no longer exist."""
    if name not in sys.modules:
        package, _, leaf = name.rpartition(".")
        sys.modules[name] = module = importlib.util.module_from_spec(ModuleSpec(name, None, is_package=True))
        if package.startswith("fleet_gym"):
            setattr(_module(package), leaf, module)
    return sys.modules[name]


def add_old_modules() -> None:
    """Put each old name back in its old module. A name that is still there is left alone."""
    exports = vars(sys.modules["fleet_gym"])
    places = [
        (f"fleet_gym.{path}", name, exports[name]) for path in _EXPORTED for name in _EXPORTED[path].split()
    ]
    for table, stand_in in ((_INNER_TUPLES, _OldTuple), (_INNER_OBJECTS, _OldObject)):
        places += [(path, name, stand_in) for path in table for name in table[path].split()]
    places.append(("fleet_gym.scenario.demand", "UnsavedDemand", UnsavedDemand))
    places += [
        ("fleet_gym.errors", name, part) for name, part in vars(errors).items() if name.endswith("Error")
    ]
    for path, name, thing in places:
        vars(_module(path)).setdefault(name, thing)


def add_old_methods() -> None:
    """Let ``fit`` stand for the wrappers' ``build_for_scenario``, also where a subclass overrides it."""

    def pair_names(cls: Any, **keywords: Any) -> None:
        for name, other in (("fit", "build_for_scenario"), ("build_for_scenario", "fit")):
            if name in vars(cls) and other not in vars(cls):
                setattr(cls, other, vars(cls)[name])
        for subclass in cls.__subclasses__():
            pair_names(subclass)

    pair_names(ScenarioWrapper)
    ScenarioWrapper.__init_subclass__ = classmethod(pair_names)  # type: ignore[assignment]
