"""Changing how many loads a scenario expects, while its demand model stays the kind that it is."""

from typing import Any

import numpy as np

from ..base.arrays import Floats
from ..base.errors import InputError
from ..scenario.demand.expected_loads import FactoredLoads
from ..scenario.demand.models import NegativeBinomialDemand, PoissonDemand, RecordedDemand
from ..scenario.demand.repeated import RepeatedDemand, model_of_a_day
from ..scenario.demand.varying import VaryingDemand
from ..scenario.scenario import Scenario


def with_scaled_demand(scenario: Scenario, factors: Floats | float, **changes: Any) -> Scenario:
    """Return the scenario with its mean loads times ``factors``, which is one number or (I, I, M).

    The levels, groups, variance ratio and number of days stay as they are. ``changes`` go to ``replace``.
    """
    model = model_of_a_day(scenario.demand)
    day: Any
    if type(model) is VaryingDemand:
        day = VaryingDemand(_scaled_mean(model, factors), model.levels, model.group_sizes)
    elif type(model) is NegativeBinomialDemand:
        day = NegativeBinomialDemand(factors * model.mean, model.variance_ratio)
    elif type(model) is PoissonDemand:
        day = PoissonDemand(factors * model.mean)
    elif type(model) is RecordedDemand:
        raise InputError("the loads of recorded days cannot be changed: import the log without --replay")
    else:
        raise InputError(f"the loads of a {type(model).__name__} cannot be changed here: use --scenario")
    demand = RepeatedDemand(day, scenario.days) if scenario.days > 1 else day
    return scenario.replace(demand=demand, **changes)


def _scaled_mean(model: VaryingDemand, factors: Floats | float) -> Any:
    """Return the model's mean times ``factors``, still factored if it was."""
    mean = model.expected
    if not isinstance(mean, FactoredLoads):
        return factors * mean.dense
    by_lane = np.broadcast_to(factors, mean.shares.shape)
    amounts = mean.amounts * by_lane.ravel()[mean.cells % by_lane.size]
    return FactoredLoads(mean.profile, mean.shares * by_lane, mean.cells, amounts)
