"""Dynamic fleet management: environments, exact sensitivities, bounds, comparison and fleet sizing."""

from . import registration as _registration
from .agent import Agent
from .bounds.hindsight import hindsight_bound
from .bounds.penalized import penalized_bound
from .comparison.result import Comparison
from .comparison.run import compare
from .env.episode import Episode, record_episode
from .env.single import FleetEnv
from .env.vector import FleetVectorEnv
from .errors import InputError, PolicyMismatchError
from .estimates import Estimate
from .rl.adapter import PolicyAgent
from .rl.wrappers import FlatObservation, LocationValues, ScaledReward, TargetShares
from .scenario.catalog import load_scenario, scenario_names
from .scenario.core import Scenario
from .scenario.demand import DemandModel, NegativeBinomialDemand, PoissonDemand, RecordedDemand
from .scenario.generator import generate_freight
from .seeds import evaluation_seeds
from .sensitivity.average import SensitivityAverage, average_sensitivities, expected_sensitivity
from .sensitivity.result import Sensitivity
from .sensitivity.wrapper import SensitivityWrapper, analyze_episode

__version__ = "0.1.0"
__all__ = [
    "Agent",
    "Comparison",
    "DemandModel",
    "Episode",
    "Estimate",
    "FlatObservation",
    "FleetEnv",
    "FleetVectorEnv",
    "InputError",
    "LocationValues",
    "NegativeBinomialDemand",
    "PoissonDemand",
    "PolicyAgent",
    "PolicyMismatchError",
    "RecordedDemand",
    "ScaledReward",
    "Scenario",
    "Sensitivity",
    "SensitivityAverage",
    "SensitivityWrapper",
    "TargetShares",
    "analyze_episode",
    "average_sensitivities",
    "compare",
    "evaluation_seeds",
    "expected_sensitivity",
    "generate_freight",
    "hindsight_bound",
    "load_scenario",
    "penalized_bound",
    "record_episode",
    "scenario_names",
]

_registration.register()
