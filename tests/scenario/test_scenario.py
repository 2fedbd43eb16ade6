import pickle

import numpy as np
import pytest
from cases import shuttle
from scipy.stats import poisson

from fleet_gym import (
    FleetEnv,
    InputError,
    NegativeBinomialDemand,
    PoissonDemand,
    RecordedDemand,
    Scenario,
    generate_freight,
    load_scenario,
    scenario_names,
)


def arguments(**changes):
    base = shuttle()
    return {"costs": base.costs[0], "demand": base.mean_demand, "fleet": [1, 0], **changes}


def spoiled(array, value):
    array = np.array(array, float)
    array[..., 0, 1, 1] = value
    return array


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"costs": np.zeros((3, 3, 2))}, "costs must have shape"),
        ({"costs": spoiled(shuttle().costs, np.nan)}, r"costs\[0, 0, 1, 1\] is nan"),
        ({"costs": spoiled(shuttle().costs, -np.inf)}, "finite"),
        ({"costs": spoiled(shuttle().costs, -1e12)}, "cost range"),
        ({"costs": "cheap"}, "real numbers"),
        ({"demand": np.zeros((2, 2, 2))}, "demand must have shape"),
        ({"demand": spoiled(shuttle().mean_demand, -1)}, "negative"),
        ({"demand": np.ones((3, 2, 2, 2))}, "mode 0"),
        ({"demand": np.broadcast_to(0.0, (4000, 900, 900, 2))}, "limit"),
        ({"fleet": [1, -1]}, "negative"),
        ({"fleet": [1, 0.5]}, "fractional"),
        ({"fleet": [1]}, "shape"),
        ({"fleet": [10**6, 1]}, "limit"),
        ({"travel_times": 0}, "at least 1"),
        ({"travel_times": 1.5}, "fractional"),
        ({"travel_times": 10**6}, "limit"),
        ({"locations": ["a", "a"]}, "distinct"),
        ({"coordinates": [[0, 0]]}, "coordinates must have shape"),
    ],
)
def test_bad_input_is_refused_with_its_cause(changes, cause):
    with pytest.raises(InputError, match=cause):
        Scenario(**arguments(**changes))


@pytest.mark.parametrize("copy", [lambda s: s, lambda s: pickle.loads(pickle.dumps(s))])
def test_a_scenario_cannot_be_changed(copy):
    costs = np.array(shuttle().costs)
    scenario = copy(Scenario(**arguments(costs=costs)))
    costs[:] = 99
    assert scenario.costs.max() == 3
    for array in (scenario.costs, scenario.travel_times, scenario.mean_demand, scenario.fleet):
        with pytest.raises(ValueError, match="read-only"):
            array[0] = 1
    with pytest.raises(AttributeError):
        scenario.fleet = [2, 2]
    assert scenario.with_fleet([4, 5]).fleet.tolist() == [4, 5]
    assert scenario.fleet.tolist() == [1, 0]


@pytest.mark.parametrize("ratio", [1, 3])
def test_demand_has_the_stated_mean_and_variance(ratio):
    base = shuttle(2.0, periods=4000)
    model = base.demand if ratio == 1 else NegativeBinomialDemand(base.mean_demand, ratio)
    loads = np.concatenate([base.with_demand(model).sample_demand(k)[:, 0, 1, 1] for k in range(10)])
    assert loads.mean() == pytest.approx(2, rel=0.02)
    assert loads.var() == pytest.approx(2 * ratio, rel=0.05)


@pytest.mark.parametrize("rate", [0.01, 0.7, 5, 11.9, 12, 80])
def test_poisson_loads_follow_the_poisson_law(rate):
    mean = np.zeros((100, 30, 30, 3))
    mean[..., 1], mean[..., 2] = rate, 20
    loads = np.sort(PoissonDemand(mean).sample(np.random.default_rng(0))[..., 1].ravel())
    counts = np.arange(loads.max() + 1)
    gaps = np.searchsorted(loads, counts, "right") / len(loads) - poisson.cdf(counts, rate)
    assert np.abs(gaps).max() < 1.63 / len(loads) ** 0.5  # Kolmogorov's 1% point


def test_recorded_demand_replays_whole_paths():
    paths = [shuttle(3.0).sample_demand(k) for k in range(3)]
    scenario = shuttle().with_demand(RecordedDemand(paths))
    assert {scenario.sample_demand(k).tobytes() for k in range(40)} == {path.tobytes() for path in paths}
    np.testing.assert_allclose(scenario.mean_demand, np.mean(paths, axis=0))


def test_a_users_demand_model_is_used_and_checked():
    class Fixed:
        mean = shuttle(2.0).mean_demand

        def sample(self, rng):
            return self.mean * self.factor

    model = Fixed()
    model.factor = 1
    assert FleetEnv(shuttle().with_demand(model)).reset()[0]["demand"][0, 1, 1] == 2
    model.factor = 0.3
    with pytest.raises(InputError, match=r"Fixed.sample\(\) must be whole"):
        FleetEnv(shuttle().with_demand(model)).reset()


def test_generated_problems_are_seeded_sparse_unbalanced_and_peaked():
    scenario = generate_freight(20, seed=1)
    assert np.array_equal(scenario.costs, generate_freight(20, seed=1).costs)
    assert not np.array_equal(scenario.costs, generate_freight(20, seed=2).costs)
    lanes, outbound = scenario.mean_demand.sum(axis=(0, 3)), scenario.mean_demand.sum(axis=(2, 3))
    assert 0.25 < (lanes > 0).mean() < 0.4
    assert np.abs(lanes.sum(axis=0) - lanes.sum(axis=1)).sum() > 0.3 * lanes.sum()
    assert (outbound.max(axis=0) > 2 * outbound.min(axis=0)).all()
    assert np.corrcoef(scenario.costs[0, ..., 0].ravel(), scenario.costs[0, ..., 1].ravel())[0, 1] < -0.9


def test_built_ins_load_and_an_unknown_name_lists_them():
    trips = {name: load_scenario(name).longest_trip for name in scenario_names()}
    assert [trips[name] for name in ("tiny", "freight-20", "freight-40", "freight-80")] == [1, 1, 1, 1]
    assert trips["freight-long"] == 5
    with pytest.raises(InputError, match="freight-20"):
        load_scenario("freight-21")


def test_one_travel_time_is_for_every_move_but_staying():
    times = Scenario(np.zeros((2, 2, 2)), np.zeros((9, 2, 2, 2)), [1, 0], travel_times=5).travel_times
    assert times[3].tolist() == [[[1, 5], [5, 5]], [[5, 5], [1, 5]]]


@pytest.mark.parametrize(
    ("start", "minutes", "period", "words"),
    [
        (None, 30, 3, "in period 3"),
        ("6:00", 30, 4, "at 08:00"),
        ("22:00", 90, 2, "at 01:00 on day 2"),
        ("Sun 23:00", 60, 1, "at Mon 00:00"),
        ("00:00", 0.5, 3, "at 00:01:30"),
    ],
)
def test_a_period_is_named_by_its_time_also_after_saving(tmp_path, start, minutes, period, words):
    load_scenario("tiny").replace(start_time=start, period_minutes=minutes).save(tmp_path / "clock.npz")
    assert load_scenario(tmp_path / "clock.npz").when(period) == words


def test_a_bad_clock_is_refused():
    for clock in (
        {"start_time": "25:00", "period_minutes": 5},
        {"start_time": "08:00"},
        {"period_minutes": 0},
    ):
        with pytest.raises(InputError, match="start_time|period_minutes"):
            load_scenario("tiny").replace(**clock)
