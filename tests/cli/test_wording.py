"""Every report leads with its answer, and every ± is a 95% interval that says so."""

import re

import pytest
from logs import small_log
from scipy.stats import t

from fleet_gym import (
    Estimate,
    FleetEnv,
    InputError,
    analyze_episode,
    average_sensitivities,
    load_scenario,
    record_episode,
)


@pytest.mark.parametrize(
    ("command", "lead"),
    [
        ("sensitivity bikes-8", "One more vehicle at"),
        ("compare tiny adp myopic", "The agent"),
        ("what-if tiny --vehicles A1=1", "The change"),
        ("size tiny --lease 100", "A fleet of"),
    ],
)
def test_the_answer_comes_first_and_each_table_explains_its_margins(cli, command, lead):
    blocks = cli(f"{command} --episodes 5 --train-episodes 20").split("\n\n")
    assert blocks[0].startswith(lead) and any("±" in block for block in blocks)
    assert all("95% confidence" in " ".join(block.split()) for block in blocks if "±" in block)


def test_a_printed_margin_is_students_t_times_the_standard_error(cli):
    small_log().to_csv("log.csv", index=False)
    cli("import log.csv --out log.npz --period 1h --window 06:00-12:00")
    command = "sensitivity log.npz --period 2 --episodes 6 --train-episodes 10"
    best, text = cli(f"{command} --json")["locations"][0], cli(command)
    assert text.startswith(f"One more vehicle at {best['location']} at 08:00 earns")
    printed = float(re.search(r"± ([\d,.]+)", text)[1].replace(",", ""))
    assert printed == pytest.approx(t.ppf(0.975, 5) * best["gain_stderr"], rel=0.01) and printed > 0


def test_a_period_may_be_given_by_its_time(cli, tmp_path):
    load_scenario("tiny").replace(start_time="08:00", period_minutes=30).save(tmp_path / "timed.npz")
    command = f"sensitivity {tmp_path / 'timed.npz'} --agent myopic --episodes 2 --period"
    assert cli(f"{command} 9:00 --json")["period"] == 2
    assert "as the first does at 08:00" in cli(f"{command} 09:10", status=2)


def test_an_indexed_entry_is_the_estimate_from_its_episodes(tiny_agent):
    days = [analyze_episode(record_episode(FleetEnv("tiny"), tiny_agent, k), tiny_agent) for k in range(6)]
    average, by_hand = average_sensitivities(days), Estimate.of([day.phi_plus[1, 2] for day in days])
    assert average.phi_plus[1, 2].interval == pytest.approx(by_hand.interval)
    with pytest.raises(InputError, match="takes 2 indices"):
        average.phi_plus[1]
