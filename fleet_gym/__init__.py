"""Dynamic fleet management: environments, exact sensitivities, bounds, comparison and fleet sizing."""

from .agent import Agent
from .bounds.hindsight import hindsight_bound
from .bounds.penalized import penalized_bound
from .comparison.changes import WhatIf, what_if
from .comparison.result import Comparison
from .comparison.run import compare
from .env.episode import Episode, record_episode
from .env.forks import fork
from .env.observations import priority_loads
from .env.single import FleetEnv
from .env.vector import FleetVectorEnv
from .errors import InputError, PolicyMismatchError
from .estimates import Estimate
from .flow.policy import FlowPolicy
from .flow.program import MarginalCosts
from .importing import import_trips, scenario_from_lanes, scenario_from_trips, scenario_to_lanes
from .rl import registration as _registration
from .rl.adapter import PolicyAgent
from .rl.wrappers import FlatObservation, LocationValues, RoundedActions, ScaledReward, TargetShares
from .scenario.catalog import load_scenario, scenario_names
from .scenario.city import city_test_paths
from .scenario.core import Scenario
from .scenario.demand import DemandModel, NegativeBinomialDemand, PoissonDemand, RecordedDemand
from .scenario.generator import generate_freight
from .seeds import evaluation_seeds
from .sensitivity.average import SensitivityAverage, average_sensitivities, expected_sensitivity
from .sensitivity.prices import break_even_prices
from .sensitivity.result import Sensitivity
from .sensitivity.wrapper import SensitivityWrapper, analyze_episode
from .sizing.deterministic import deterministic_fleet
from .sizing.plan import FleetPlan, evaluate_fleet
from .sizing.service import fleet_for_service
from .sizing.size import place_fleet, size_fleet
from .trips.options import TripImport

__version__ = "0.1.0"
__all__ = [
    "Agent",
    "Comparison",
    "DemandModel",
    "Episode",
    "Estimate",
    "FlatObservation",
    "FleetEnv",
    "FleetPlan",
    "FleetVectorEnv",
    "FlowPolicy",
    "InputError",
    "LocationValues",
    "MarginalCosts",
    "NegativeBinomialDemand",
    "PoissonDemand",
    "PolicyAgent",
    "PolicyMismatchError",
    "RecordedDemand",
    "RoundedActions",
    "ScaledReward",
    "Scenario",
    "Sensitivity",
    "SensitivityAverage",
    "SensitivityWrapper",
    "TargetShares",
    "TripImport",
    "WhatIf",
    "analyze_episode",
    "average_sensitivities",
    "break_even_prices",
    "city_test_paths",
    "compare",
    "deterministic_fleet",
    "evaluate_fleet",
    "evaluation_seeds",
    "expected_sensitivity",
    "fleet_for_service",
    "fork",
    "generate_freight",
    "hindsight_bound",
    "import_trips",
    "load_scenario",
    "penalized_bound",
    "place_fleet",
    "priority_loads",
    "record_episode",
    "scenario_from_lanes",
    "scenario_from_trips",
    "scenario_names",
    "scenario_to_lanes",
    "size_fleet",
    "what_if",
]

_registration.register()
