"""The bounds over the trials of a comparison."""

from collections.abc import Sequence

import numpy as np

from ..checks.arrays import Floats
from ..flow.policy import FlowPolicy
from ..harness.trials import Trial
from ..scenario.core import Scenario
from .hindsight import best_profit
from .penalized import SAMPLES, penalized_path


def hindsight(scenario: Scenario, trials: Sequence[Trial]) -> Floats:
    """Each trial's hindsight bound."""
    return np.array([best_profit(scenario, trial.path(scenario)) for trial in trials])


def penalized(scenario: Scenario, policy: FlowPolicy, weight: float, trials: Sequence[Trial]) -> Floats:
    """Each trial's penalized bound."""
    return np.ravel(
        [penalized_path(scenario, policy, t.demand(scenario), t.seed, SAMPLES, [weight]) for t in trials]
    )
