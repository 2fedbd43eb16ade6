"""A change's loads share what they can with the base's, and keep their own distribution."""

import numpy as np
import pytest

from fleet_gym import PoissonDemand, Scenario
from fleet_gym.cli.demand_changes import with_scaled_demand
from fleet_gym.evaluation.coupling import coupled_draw
from fleet_gym.scenario.demand.varying import VaryingDemand

SHARES = np.zeros((2, 2, 2)) + [0, 1]
POISSON = PoissonDemand.factored([[2.0, 2.0]], SHARES)
VARYING = VaryingDemand(POISSON, [[0.5], [1.5]], [0.5, 0.5])


@pytest.mark.parametrize(("model", "by_group", "by_level"), [(POISSON, 1, 0), (VARYING, 5 / 3, 0.25)])
def test_coupled_days_are_nested_and_have_the_changed_models_moments(model, by_group, by_level):
    base = Scenario(-SHARES, model, [1, 1]).repeated(2)
    factors = np.array([[0.5, 1], [2, 0]])
    draw = coupled_draw(base, with_scaled_demand(base, factors[..., None]))
    new = np.array([draw(np.random.default_rng(k)).dense(base.shape)[..., 1] for k in range(1500)])
    old = np.array([base.sample_demand(k)[..., 1] for k in range(200)])
    assert np.isin(np.sign(new[:200] - old) * np.sign(factors - 1), [0, 1]).all()
    assert np.array_equal(new[:200, :, 0, 1], old[:, :, 0, 1])
    mean = 2 * factors
    assert new.mean(axis=(0, 1)) == pytest.approx(mean, rel=0.07)
    assert new.var(axis=(0, 1)) == pytest.approx(by_group * mean + by_level * mean**2, rel=0.12)
