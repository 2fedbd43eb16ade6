"""The bounds over the trials of a comparison."""

from collections.abc import Sequence

import numpy as np

from ..base.arrays import Floats
from ..evaluation.hindsight_bound import best_profit
from ..evaluation.penalized_bound import SAMPLES, penalized_path
from ..evaluation.trials import Trial
from ..flow.policy import FlowPolicy
from ..scenario.scenario import Scenario


def hindsight(scenario: Scenario, trials: Sequence[Trial]) -> Floats:
    """Each trial's hindsight bound."""
    return np.array([best_profit(scenario, trial.path(scenario)) for trial in trials])


def penalized(scenario: Scenario, policy: FlowPolicy, weight: float, trials: Sequence[Trial]) -> Floats:
    """Each trial's penalized bound."""
    return np.ravel(
        [penalized_path(scenario, policy, t.demand(scenario), t.seed, SAMPLES, [weight]) for t in trials]
    )
