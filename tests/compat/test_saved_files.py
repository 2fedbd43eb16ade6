import json
from pathlib import Path

import numpy as np
import pytest
from cases import shuttle

from fleet_agents import ADPAgent
from fleet_gym import (
    Episode,
    FleetEnv,
    InputError,
    NegativeBinomialDemand,
    RecordedDemand,
    analyze_episode,
    generate_freight,
    load_scenario,
    record_episode,
)
from fleet_gym.base.atomic_files import atomic_write

DATA = Path(__file__).parent / "saved"
READERS = {"scenario": load_scenario, "agent": ADPAgent.load, "episode": Episode.load}


def rewritten(kind, folder, header=None, **changes):
    arrays = dict(np.load(DATA / f"{kind}-v1.npz"))
    text = json.dumps({**json.loads(arrays["header"].tobytes()), **(header or {})})
    np.savez(folder / "file.npz", **{**arrays, "header": np.frombuffer(text.encode(), np.uint8), **changes})
    return folder / "file.npz"


@pytest.mark.parametrize("model", ["poisson", "overdispersed", "recorded"])
def test_a_scenario_comes_back_whole(tmp_path, model):
    base = generate_freight(5, 4, longest_trip=3, name="Zürich =1")
    models = {
        "poisson": base.demand,
        "overdispersed": NegativeBinomialDemand(base.mean_demand, 2.5),
        "recorded": RecordedDemand([base.sample_demand(k) for k in range(3)]),
    }
    scenario = base.with_demand(models[model])
    scenario.save(tmp_path / "saved.npz")
    loaded = load_scenario(tmp_path / "saved.npz")
    for name in (
        "costs",
        "travel_times",
        "mean_demand",
        "fleet",
        "locations",
        "coordinates",
        "name",
        "notes",
    ):
        assert np.array_equal(getattr(loaded, name), getattr(scenario, name))
    assert np.array_equal(loaded.sample_demand(1), scenario.sample_demand(1))


def test_version_1_files_still_open_and_agree_with_each_other():
    scenario, agent, episode = (read(DATA / f"{kind}-v1.npz") for kind, read in READERS.items())
    assert (scenario.shape, scenario.longest_trip, scenario.demand.variance_ratio) == ((5, 3, 3, 2), 2, 2)
    assert agent.episodes_trained == 30
    again = record_episode(FleetEnv(scenario), agent, options={"demand": episode.demand})
    assert np.array_equal(again.actions, episode.actions) and episode.profit > 0
    assert analyze_episode(episode, agent).phi_plus.min() < 0


def test_version_2_files_open_with_their_rules_and_agree_with_each_other():
    scenario, agent, episode = (read(DATA / f"{kind}-v2.npz") for kind, read in READERS.items())
    assert len(scenario.rules) == 7 and scenario.shape == (5, 3, 3, 2) and agent.episodes_trained == 30
    again = record_episode(FleetEnv(scenario), agent, 1)
    assert np.array_equal(again.demand, episode.demand) and np.array_equal(again.actions, episode.actions)
    assert episode.profit == pytest.approx(73.5)


def test_version_3_files_open_with_their_clock_and_the_agent_goes_on_learning():
    scenario, agent, episode = (read(DATA / f"{kind}-v3.npz") for kind, read in READERS.items())
    assert scenario.when(1) == episode.scenario.when(1) == "at 08:30"
    assert record_episode(FleetEnv(scenario), agent, 1).profit == episode.profit == pytest.approx(85)
    agent.learn(FleetEnv(agent.scenario), 2)
    assert agent.episodes_trained == 32


def test_version_5_files_open_with_their_kinds_and_battery_and_the_agent_decides_as_it_did():
    scenario, agent, episode = (read(DATA / f"{kind}-v5.npz") for kind, read in READERS.items())
    assert scenario.kinds.names == ("dirty", "clean") and scenario.kind_after[1, 0, 1].tolist() == [1, 0]
    assert agent.scenario.battery.plugs.tolist() == [1, 1, 2] and episode.scenario.battery.price[5] == 5
    assert np.array_equal(record_episode(FleetEnv(agent.scenario), agent, 1).actions, episode.actions)
    assert episode.profit == pytest.approx(883.2)


def test_a_version_1_agent_breaks_ties_as_it_did_beside_a_huge_cost(tmp_path):
    # Its tie-breaking amounts reach a millionth of the huge cost, which outweighs a load that pays 0.01.
    costs = np.array(load_scenario(DATA / "scenario-v1.npz").costs)
    costs[..., 0], costs[..., 1], costs[:, 0, 2, 0] = 0.02 * (costs[..., 0] != 0), -0.01, 1e6
    arrays = np.load(DATA / "agent-v1.npz")
    old = ADPAgent.load(rewritten("agent", tmp_path, costs=costs, slopes=0 * arrays["slopes"]))
    old.save(tmp_path / "again.npz")
    agents = old, ADPAgent.load(tmp_path / "again.npz"), ADPAgent(old.scenario)
    obs = {**FleetEnv(old.scenario).reset()[0], "demand": np.zeros((3, 3, 2), int)}
    obs["vehicles"][0] = obs["demand"][0, 1, 1] = 1
    assert [agent.act(obs)[0, 1, 1] for agent in agents] == [0, 0, 1]


@pytest.mark.parametrize("kind", READERS)
def test_truncated_newer_pickled_and_mistaken_files_are_refused(tmp_path, kind):
    whole, path = (DATA / f"{kind}-v1.npz").read_bytes(), tmp_path / "cut.npz"
    for size in (0, 30, len(whole) // 2, len(whole) - 5):
        path.write_bytes(whole[:size])
        with pytest.raises(InputError, match="truncated"):
            READERS[kind](path)
    with pytest.raises(InputError, match="version 99, newer"):
        READERS[kind](rewritten(kind, tmp_path, {"version": 99}))
    with pytest.raises(InputError, match="pickle"):
        READERS[kind](rewritten(kind, tmp_path, fleet=np.array([{}, {}], object)))
    with pytest.raises(InputError, match=f"where '{kind}' is needed"):
        READERS[kind](DATA / ("agent-v1.npz" if kind != "agent" else "episode-v1.npz"))


def test_an_agent_file_with_impossible_contents_is_refused(tmp_path):
    arrays = np.load(DATA / "agent-v1.npz")
    with pytest.raises(InputError, match="not convex"):
        ADPAgent.load(rewritten("agent", tmp_path, slopes=-arrays["slopes"]))
    with pytest.raises(InputError, match="sizes must be from 1"):
        ADPAgent.load(rewritten("agent", tmp_path, sizes=arrays["sizes"] + 99))
    with pytest.raises(InputError, match="another scenario"):
        ADPAgent.load(DATA / "agent-v1.npz", shuttle())


def test_a_failed_write_leaves_the_old_file(tmp_path):
    path = tmp_path / "kept"
    path.write_text("old")
    with pytest.raises(KeyboardInterrupt), atomic_write(path) as file:
        file.write(b"new")
        raise KeyboardInterrupt
    assert path.read_text() == "old" and list(tmp_path.iterdir()) == [path]


def test_version_4_files_open_with_their_queue_days_and_orders():
    scenario, agent, episode = (read(DATA / f"{kind}-v4.npz") for kind, read in READERS.items())
    assert (scenario.days, scenario.max_wait, scenario.notice, scenario.demand.day.levels.shape) == (
        2,
        2,
        1,
        (2, 6),
    )
    again = record_episode(FleetEnv(scenario), agent, 1, {"start": episode.observation(1)})
    assert np.array_equal(again.actions, episode.actions) and np.array_equal(again.orders, episode.orders)
    assert agent.uses_queue and episode.first_waiting.any() and episode.profit == pytest.approx(1528.43)
