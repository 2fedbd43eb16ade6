import pytest
from cases import agents, money_unit, seeds, shuttle
from hypothesis import given
from oracles import lp_plan

from fleet_gym import FleetEnv, InputError, hindsight_bound, record_episode


@given(agents(), seeds)
def test_hindsight_is_an_independent_linear_programs_optimum_and_no_policy_beats_it(agent, seed):
    scenario, unit = agent.scenario, money_unit(agent.scenario)
    episode = record_episode(FleetEnv(scenario), agent, seed)
    bound = hindsight_bound(scenario, episode.demand)
    assert bound == pytest.approx(lp_plan(scenario, episode.demand, unit), abs=1e-7 * unit)
    assert episode.profit <= bound + 1e-7 * unit


def test_hindsight_matches_a_hand_calculation_and_refuses_fractions():
    assert hindsight_bound(shuttle(), shuttle().mean_demand) == 10 - 3 + 10
    with pytest.raises(InputError, match="fractional"):
        hindsight_bound(shuttle(), shuttle(0.5).mean_demand)
