"""Making a scenario with kinds or a battery: what it accepts, refuses and warns of."""

import pickle
import warnings

import numpy as np
import pytest
from cases import CoinDemand, shuttle

from fleet_gym import (
    Battery,
    FleetEnv,
    InputError,
    Kinds,
    NegativeBinomialDemand,
    PoissonDemand,
    RecordedDemand,
    Scenario,
    ShareDecoder,
    VaryingDemand,
    generate_freight,
    load_scenario,
)

USE = [[1, 2], [2, 1]]
BATTERY = Battery(5, USE, [1, 2], 2, [1, 2, 3])
PLAIN = shuttle(0.5, fleet=(3, 1))
MEAN = PLAIN.mean_demand
MODELS = [
    PoissonDemand(MEAN),
    PoissonDemand.factored(np.ones((3, 2)), MEAN[0]),
    NegativeBinomialDemand(MEAN, 3),
    VaryingDemand(MEAN, [[1, 1, 1], [3, 2, 1]], [0.5, 0.5]),
    RecordedDemand([PLAIN.sample_demand(seed) for seed in range(4)]),
    CoinDemand(MEAN),
]


@pytest.mark.parametrize("model", MODELS, ids=lambda model: type(model).__name__)
@pytest.mark.parametrize("days", [1, 2])
def test_a_battery_leaves_every_demand_models_paths_as_they_are(model, days, tmp_path):
    plain = PLAIN.with_demand(model).repeated(days)
    electric = plain.replace(kinds=BATTERY.replace(price=1))
    copies = [electric, electric.replace(name="again"), pickle.loads(pickle.dumps(electric))]
    if not isinstance(model, CoinDemand):
        electric.save(tmp_path / "saved.npz")
        copies.append(load_scenario(tmp_path / "saved.npz"))
    for copy, seed in zip(copies, range(4), strict=False):
        path = copy.sample_demand(seed)
        assert np.array_equal(path[..., :2], plain.sample_demand(seed)) and not path[..., 2].any()
        assert (copy.n_modes, copy.days, copy.fingerprint) == (3, days, electric.fingerprint)
    back = electric.replace(kinds=None)
    assert back.fingerprint == plain.fingerprint and np.array_equal(back.fleet, plain.fleet)
    assert np.array_equal(back.sample_demand(1), plain.sample_demand(1))


def test_arrays_may_come_with_or_without_the_charging_mode():
    electric = PLAIN.replace(kinds=BATTERY, lost_load_cost=2, travel_times=2)
    for changes in ({"costs": PLAIN.costs}, {"demand": MEAN}, {"demand": 0 * electric.mean_demand}):
        assert not electric.replace(**changes).differs_from(electric)
    assert electric.travel_times[0, 0, 0].tolist() == [1, 2, 1]
    assert PLAIN.with_demand(0 * MEAN).replace(kinds=BATTERY).n_modes == 3  # a type of load that pays


def test_days_in_a_row_repeat_the_tariff_and_periods_with_other_prices_are_not_alike():
    days = PLAIN.replace(kinds=BATTERY).repeated(2)
    assert days.move_costs[:, 0, 0, 0, -1].tolist() == [2, 4, 6] * 2
    alike = days.alike_periods()
    assert alike[0] == alike[3] != alike[1]


def test_another_battery_size_keeps_shares_of_charge_and_the_cost_of_refilling():
    ends = np.outer([-8, -6, -4, -2, 0], [1, 1])
    electric = PLAIN.replace(kinds=BATTERY, fleet={0: [1, 0], 2: [0, 1], 4: [2, 0]}, end_values=ends)
    larger = electric.replace(kinds=BATTERY.replace(levels=9))
    assert larger.fleet.sum(axis=1).tolist() == [1, 0, 0, 0, 1, 0, 0, 0, 2]
    assert np.diff(larger.end_values[:, 0]).tolist() == [2] * 8
    assert (larger.end_values * larger.fleet).sum() == (ends * electric.fleet).sum()


def test_a_new_kind_starts_with_no_vehicles():
    mixed = load_scenario("mixed-12")
    more = mixed.replace(kinds=Kinds(["bike", *mixed.kinds.names]))
    assert not more.fleet[0].any() and np.array_equal(more.fleet[1:], mixed.fleet)


def forbidding(*index):
    extra = np.zeros((2, 2, 2, 2))
    extra[index] = np.inf
    return Kinds(["van", "barge"], extra)


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: Kinds("van"), "a list with a name"),
        (lambda: Kinds(["van", "van"]), "'van' appears 2 times"),
        (lambda: Kinds(["van", "bus"], [1, 2]), "first axis would not be read as the kinds"),
        (lambda: Kinds(["van"], np.nan), "must be finite, or inf"),
        (lambda: Kinds(["van"], 0, "bus"), "unknown kind 'bus'"),
        (lambda: Kinds(["van"], 0, 1), "unknown kind"),
        (lambda: Kinds(range(1001)), "too large: the number of kinds"),
        (lambda: Battery(1, USE, 1, 1), "levels must be at least 2"),
        (lambda: Battery(5, [[0.5]], 1, 1), "use must be whole"),
        (lambda: Battery(5, USE, [1, 1, 1], 1), "plugs must be one number"),
        (lambda: Battery(5, USE, 1, 0), "rate must be at least 1"),
        (lambda: Battery(1000, np.ones((200, 200)), 1, 1), "too large: kinds x locations"),
        (
            lambda: PLAIN.replace(kinds=BATTERY.replace(price=[1, 2])),
            "has price for 2 periods, but there are 3",
        ),
        (lambda: load_scenario("tiny").replace(kinds=BATTERY), "battery is for 2 locations"),
        (
            lambda: PLAIN.replace(kinds=Kinds(["a", "b"])),
            r"fleet, by kind and location, must have shape \(2, 2\)",
        ),
        (lambda: PLAIN.replace(kinds=Kinds(["a"]), fleet={"b": [1, 1]}), "unknown kind 'b'"),
        (lambda: PLAIN.replace(kinds=Kinds(["a"], np.zeros((1, 3, 3, 1)))), "extra_cost has shape"),
        (lambda: PLAIN.replace(kinds="van"), "must be a Kinds or a Battery"),
        (lambda: PLAIN.replace(kinds=forbidding(1, 1, 1), fleet={}), "'barge' can be stranded at 'port'"),
        (lambda: PLAIN.replace(kinds=forbidding(1), fleet={}), "'barge' would be stranded: it may not stay"),
        (
            lambda: PLAIN.replace(kinds=forbidding(1, slice(None), 1), fleet={"barge": [0, 1]}),
            "'barge' would be stranded at 'port'",
        ),
        (
            lambda: generate_freight(100, 12).replace(kinds=Kinds(range(90)), fleet={}),
            "too large: periods x kinds x locations x locations x modes",
        ),
    ],
)
def test_bad_input_is_refused_by_its_cause(make, cause):
    with pytest.raises(InputError, match=cause):
        make()


@pytest.mark.parametrize(
    "rule",
    [{"priority": "first-come"}, {"capacities": 3, "overflow_cost": 1}, {"max_wait": 1}, {"notice": 1}],
)
@pytest.mark.parametrize("kinds", [BATTERY, Kinds(["van"])])
def test_other_rules_are_refused_by_name(rule, kinds):
    with pytest.raises(InputError, match=f"{next(iter(rule))} cannot be combined with"):
        PLAIN.replace(kinds=kinds, **rule)


def test_an_episode_cannot_start_with_a_kind_where_it_may_not_be():
    env = FleetEnv(PLAIN.replace(kinds=forbidding(1, slice(None), 1), fleet={}))
    with pytest.raises(InputError, match="stranded at 'port'"):
        env.reset(options={"start": {"period": 0, "vehicles": [[0, 0], [0, 1]]}})


def test_long_lanes_dead_ends_and_loads_that_nobody_carries_are_warned_of_once():
    with pytest.warns(UserWarning, match="longer than the battery.*uses 2 levels of 1"):
        short = BATTERY.replace(levels=2)
    with pytest.warns(UserWarning, match="stranded for good.*location 1.*fewer than 2 levels"):
        Battery(5, USE, [1, 0], 1)
    with pytest.warns(UserWarning, match="no kind of vehicle may carry loads of type 1"):
        Scenario(PLAIN.costs, MEAN, {}, kinds=forbidding(..., 1))
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        assert PLAIN.replace(kinds=short.replace(price=2)).repeated(2).battery.levels == 2


def test_forbidden_moves_count_when_a_plug_is_looked_for():
    costs = np.array(PLAIN.costs)
    costs[:, 1, 0] = np.inf
    battery = Battery(5, [[1, 1], [0, 1]], [1, 0], 1)
    assert battery.levels_to_reach_a_plug().tolist() == [0, 0]
    with pytest.warns(UserWarning, match="at 'port' it cannot reach a plug even when full"):
        scenario = PLAIN.replace(costs=costs, kinds=battery)
    assert not ShareDecoder(scenario)(FleetEnv(scenario).reset(seed=0)[0], np.tile([-1, 1], 5))[:, 0, 1].any()
