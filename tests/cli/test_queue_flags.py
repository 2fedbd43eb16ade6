"""The commands' flags for loads that wait and are booked ahead."""

import pytest
from logs import small_log

from fleet_gym import InputError, load_scenario
from fleet_gym.cli.queue_changes import with_queue_rule
from fleet_gym.cli.scenarios import describe

TIMED = load_scenario("freight-20").replace(period_minutes=30, max_wait=[0, 1, 3], waiting_cost=4, notice=2)


@pytest.mark.parametrize(
    ("rule", "text", "by_hand"),
    [
        ("notice", "+1h", 4),
        ("notice", "-30min", 1),
        ("notice", "0", 0),
        ("notice", "1.5h", 3),
        ("max_wait", "+1", [0, 2, 4]),
        ("max_wait", "-1", [0, 0, 2]),
        ("max_wait", "2h", 4),
        ("waiting_cost", "-1.5", 2.5),
        ("waiting_cost", "7", 7),
    ],
)
def test_a_sign_adds_and_no_sign_replaces(rule, text, by_hand):
    assert getattr(with_queue_rule(TIMED, rule, text), rule) == pytest.approx(by_hand)


@pytest.mark.parametrize(
    ("rule", "text", "cause"),
    [
        ("notice", "+45min", "1.5 periods of 30 minutes"),
        ("notice", "1.5", "whole periods"),
        ("notice", "+-1h", "whole periods"),
        ("notice", "+500", "limit"),
        ("max_wait", "-2", "less than nothing"),
        ("waiting_cost", "nan", "a cost for one period"),
    ],
)
def test_a_change_that_cannot_be_made_exactly_is_refused(rule, text, cause):
    with pytest.raises(InputError, match=cause):
        with_queue_rule(TIMED, rule, text)


def test_what_if_gives_the_worth_in_vehicles_of_a_change_to_the_queue(cli, tmp_path):
    command = "what-if tiny --agent myopic --episodes 10"
    change = cli(f"{command} --max-wait +1 --report page.html --json")["changes"]["max wait +1"]
    assert change["difference"]["mean"] > 0 and change["equivalent_vehicles"]["mean"] > 0
    assert "worth in vehicles" in (tmp_path / "page.html").read_text()
    assert "worth in vehicles" not in cli(f"{command} --demand 1.1")
    assert "how long a period is" in cli(f"{command} --notice -1h", status=2)


def test_import_rounds_to_periods_and_gives_the_holdout_the_same_rules(cli):
    small_log().to_csv("log.csv", index=False)
    command = "import log.csv --out s.npz --period 1h --holdout 1"
    text = " ".join(cli(f"{command} --max-wait 100min --notice 3h --waiting-cost 0.5").split())
    for scenario in map(load_scenario, ("s.npz", "s-holdout.npz")):
        assert (scenario.max_wait, scenario.notice, scenario.waiting_cost) == (2, 3, 0.5)
    assert "wait of 100min was rounded up from 1.66667 to 2 periods" in text and "Here no load waits" in text
    brief = cli(f"{command} --max-wait 10min --waiting-cost 1 --json")
    assert "rounds to nothing" in brief["warnings"][0] and "has no effect" in brief["warnings"][1]
    assert not brief["check"]["ignores_waiting"] and not load_scenario("s.npz").has_queue
    assert "with its unit" in cli(f"{command} --notice 2", status=2)
    assert "must not be negative" in cli(f"{command} --max-wait -5min", status=2)


def test_descriptions_name_the_wait_and_the_notice(cli):
    sentence = "Loads wait up to 2 periods (2 h), and have a notice of 2 periods (2 h)."
    assert f"truckload-15: {sentence}" in cli("scenarios truckload-15")
    assert "30 vehicles and about 160 loads an episode. " + sentence in describe(
        load_scenario("truckload-15")
    )
    assert "up to 3 periods (90 min), depending on their type" in describe(TIMED)
