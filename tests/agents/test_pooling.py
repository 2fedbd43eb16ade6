import pickle

import numpy as np
import pytest

from fleet_agents import ADPAgent
from fleet_agents.pooling import find_pools
from fleet_gym import FleetEnv, InputError, PoissonDemand, RecordedDemand, VaryingDemand, load_scenario

DAY = load_scenario("tiny")
WEEK = DAY.repeated(7)


def slopes(scenario, **settings):
    agent = ADPAgent(scenario, **settings)
    agent.learn(FleetEnv(scenario), 10, seed=0)
    return agent.get_slopes()[0]


@pytest.mark.parametrize(("before", "after"), [(0, 0), (2, 5), (0, 13), (50, 50)])
@pytest.mark.parametrize("factored", [False, True])
def test_alike_periods_agree_with_comparing_every_pair(before, after, factored):
    demand = PoissonDemand.factored(np.outer([1, 1, 1, 2, 1, 1], np.ones(3)), DAY.mean_demand[0])
    day = DAY.replace(costs=DAY.costs[[0, 0, 0, 0, 0, 1]], demand=demand if factored else demand.mean)
    week = day.repeated(7)
    data = [week.costs[t].tobytes() + week.mean_demand[t].tobytes() for t in range(42)]
    padded = [None] * before + data + [None] * after
    windows = [padded[t : t + before + 1 + after] for t in range(42)]
    found = week.alike_periods(before, after)
    assert (found[:, None] == found).tolist() == [[a == b for a in windows] for b in windows]


def test_periods_with_other_levels_are_not_alike():
    demand = VaryingDemand(DAY.mean_demand[[0] * 6], [[1] * 6, [1, 1, 1, 1, 1, 3]])
    found = DAY.replace(costs=DAY.costs[0], demand=demand).alike_periods()
    assert len(set(found[:5])) == 1 and found[5] != found[0]


def test_pooled_periods_differ_only_by_a_level():
    first = slopes(WEEK)[..., 0].reshape(43, -1)
    assert np.ptp(first[8] - first[14]) < 1e-3 < abs((first[8] - first[14]).mean())
    assert np.ptp(first[8] - first[38]) > 0.1


def test_without_pools_it_trains_as_with_pooling_off():
    assert np.array_equal(slopes(DAY), slopes(DAY, pool=False))
    assert not np.array_equal(slopes(WEEK)[..., 0], slopes(WEEK, pool=False)[..., 0])


def test_certain_demand_and_long_waits_are_not_pooled():
    assert find_pools(DAY.with_demand(RecordedDemand(DAY.sample_demand(0))).repeated(7)) is None
    assert find_pools(DAY.with_demand(DAY.mean_demand / 1000).repeated(7)) is None


def test_resuming_from_a_file_or_an_older_pickle_equals_one_run(tmp_path):
    env, first = FleetEnv(WEEK), ADPAgent(WEEK)
    first.learn(env, 6, seed=0)
    del first.hyperparameters["pool"]
    first.save(tmp_path / "agent.npz")
    for agent in (ADPAgent.load(tmp_path / "agent.npz"), pickle.loads(pickle.dumps(first)), first):
        agent.learn(env, 4)
        assert np.array_equal(agent.get_slopes()[0], slopes(WEEK))


def test_bad_settings_are_refused_by_name():
    with pytest.raises(InputError, match="pool"):
        ADPAgent(DAY, pool="no")
    with pytest.raises(InputError, match="after"):
        DAY.alike_periods(after=-1)
