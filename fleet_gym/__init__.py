"""Dynamic fleet management: environments, exact sensitivities, bounds, comparison and fleet sizing."""

from . import compat as _compat
from .base.arrays import check_number
from .base.compiling import kernel, kernel_step
from .base.errors import InputError, LogWarning, PolicyMismatchError
from .base.estimates import Estimate
from .base.seeds import evaluation_seeds
from .data.city_files import city_test_paths
from .data.importing import import_trips, scenario_from_lanes, scenario_from_trips, scenario_to_lanes
from .data.loading import ScenarioLike, load_scenario, scenario_names
from .data.trips.demand_check import DemandCheck
from .data.trips.result import TripImport
from .env.action_space import MoveSpace
from .env.episode import Episode
from .env.fleet_env import FleetEnv
from .env.forks import fork
from .env.priority import priority_loads
from .env.rollout import record_episode
from .env.vector_env import FleetVectorEnv
from .evaluation.agent import Agent
from .evaluation.benchmark import benchmark
from .evaluation.benchmark_result import Benchmark
from .evaluation.compare import compare
from .evaluation.comparison import Comparison
from .evaluation.hindsight_bound import Bound, hindsight_bound
from .evaluation.penalized_bound import penalized_bound
from .evaluation.playing import Failure
from .evaluation.what_if import WhatIf, what_if
from .flow.compiled_policy import MarginalCosts
from .flow.horizon.look_ahead import plan_moves
from .flow.learner import Learner
from .flow.policy import FlowPolicy
from .rl import registration as _registration
from .rl.decoders import ShareDecoder, ValueDecoder
from .rl.expert import expert_action
from .rl.features import Features
from .rl.graph_features import GraphFeatures
from .rl.graph_wrapper import GraphObservation
from .rl.multi_agent import parallel_env
from .rl.policy_agent import PolicyAgent
from .rl.sb3_vec_env import sb3_vec_env
from .rl.scenario_sampler import ScenarioSampler
from .rl.vector_env import LocationVectorEnv
from .rl.wrappers import FlatObservation, LocationValues, RoundedActions, ScaledReward, TargetShares
from .scenario.battery import Battery
from .scenario.built_in.freight import generate_freight
from .scenario.demand.models import DemandModel, NegativeBinomialDemand, PoissonDemand, RecordedDemand
from .scenario.demand.repeated import RepeatedDemand
from .scenario.demand.varying import VaryingDemand
from .scenario.kinds import Kinds
from .scenario.scenario import Scenario
from .sensitivity.array_estimate import ArrayEstimate
from .sensitivity.average import SensitivityAverage, average_sensitivities, expected_sensitivity
from .sensitivity.prices import break_even_prices
from .sensitivity.result import Change, Sensitivity
from .sensitivity.wrapper import SensitivityWrapper, analyze_episode
from .sizing.deterministic import deterministic_fleet
from .sizing.plan import FleetPlan, SearchStep, evaluate_fleet
from .sizing.service import fleet_for_service
from .sizing.size import place_fleet, size_fleet

__version__ = "0.1.0"
__all__ = [
    "Agent",
    "ArrayEstimate",
    "Battery",
    "Benchmark",
    "Bound",
    "Change",
    "Comparison",
    "DemandCheck",
    "DemandModel",
    "Episode",
    "Estimate",
    "Failure",
    "Features",
    "FlatObservation",
    "FleetEnv",
    "FleetPlan",
    "FleetVectorEnv",
    "FlowPolicy",
    "GraphFeatures",
    "GraphObservation",
    "InputError",
    "Kinds",
    "Learner",
    "LocationValues",
    "LocationVectorEnv",
    "LogWarning",
    "MarginalCosts",
    "MoveSpace",
    "NegativeBinomialDemand",
    "PoissonDemand",
    "PolicyAgent",
    "PolicyMismatchError",
    "RecordedDemand",
    "RepeatedDemand",
    "RoundedActions",
    "ScaledReward",
    "Scenario",
    "ScenarioLike",
    "ScenarioSampler",
    "SearchStep",
    "Sensitivity",
    "SensitivityAverage",
    "SensitivityWrapper",
    "ShareDecoder",
    "TargetShares",
    "TripImport",
    "ValueDecoder",
    "VaryingDemand",
    "WhatIf",
    "analyze_episode",
    "average_sensitivities",
    "benchmark",
    "break_even_prices",
    "check_number",
    "city_test_paths",
    "compare",
    "deterministic_fleet",
    "evaluate_fleet",
    "evaluation_seeds",
    "expected_sensitivity",
    "expert_action",
    "fleet_for_service",
    "fork",
    "generate_freight",
    "hindsight_bound",
    "import_trips",
    "kernel",
    "kernel_step",
    "load_scenario",
    "parallel_env",
    "penalized_bound",
    "place_fleet",
    "plan_moves",
    "priority_loads",
    "record_episode",
    "sb3_vec_env",
    "scenario_from_lanes",
    "scenario_from_trips",
    "scenario_names",
    "scenario_to_lanes",
    "size_fleet",
    "what_if",
]

_registration.register()
_compat.install()
