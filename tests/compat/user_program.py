"""A user's program, written against the released interface alone.

Run with a release installed, ``python user_program.py NUMBER`` records that release in
``saved/release-NUMBER.zip``: what the program computes, a pickle of each exported class, and what each of
those objects does once it is loaded. Release 1 is commit d940a2a, and release 2 is e6a5e78.
"""

import contextlib
import io
import json
import pickle
import sys
import zipfile
from pathlib import Path

import gymnasium as gym
import numpy as np
import pandas as pd

import fleet_agents as agents
import fleet_gym as fg
from fleet_gym.cli import main

DATA = Path(__file__).parent / "saved"
SHARES, VALUES = "fleet_gym/TargetShares-v0", "fleet_gym/LocationValues-v0"


def plain(value):
    """``value`` in JSON's types."""
    return json.loads(json.dumps(value, default=lambda array: np.asarray(array).tolist()))


def saved(release):
    """The scenario and the trained agent that a release stored."""
    return fg.load_scenario(DATA / f"scenario-v{release}.npz"), agents.ADPAgent.load(
        DATA / f"agent-v{release}.npz"
    )


def levels(env):
    return np.sin(np.arange(np.prod(env.action_space.shape))).reshape(env.action_space.shape)


def steps(env, count=7):
    """Observations and rewards under a fixed action, from wherever ``env`` is."""
    whole = env.action_space.dtype.kind == "i"
    action, seen = (levels(env) > 0.5).astype(np.int64) if whole else levels(env), []
    for _ in range(count):
        obs, reward, terminated, *_ = env.step(action)
        seen.append([obs, reward])
        if np.ndim(terminated) == 0 and terminated:
            seen.append(env.reset()[0])
    return seen


def begun(env):
    env.reset(seed=3)
    steps(env, 2)
    return env


def command(line):
    with contextlib.redirect_stdout(io.StringIO()) as output, contextlib.suppress(SystemExit):
        main([*line.split(), "--json"])
    return json.loads(output.getvalue())


def without_times(comparison):
    for summary in comparison["agents"].values():
        del summary["seconds_per_decision"]
    return comparison


def refuses(call):
    try:
        call()
    except fg.InputError:
        return True
    return False


def program(release):
    """What a script might compute. Training is left out, since the learner may get better."""
    scenario, agent = saved(release)
    episode = fg.record_episode(gym.make("fleet_gym/Fleet-v0", scenario=scenario), agent, 5)
    exact, average = fg.analyze_episode(episode, agent), fg.expected_sensitivity(scenario, agent, 3)
    comparison = fg.compare(scenario, {"adp": agent, "myopic": "myopic"}, 4, bounds=["hindsight"])
    results = {
        "paths": [
            fg.load_scenario(name).sample_demand(1).sum(axis=(1, 2, 3)) for name in ("tiny", "us-air-30")
        ],
        "seeds": fg.evaluation_seeds(7, 2),
        "episode": [episode.demand, episode.actions, episode.rewards],
        "exact": [
            exact.phi_plus,
            exact.phi_minus,
            exact.psi_plus,
            exact.theta,
            exact.vehicle_change(1, 0).moves,
        ],
        "average": [average.phi_plus.mean, average.psi_plus.stderr],
        "hindsight": fg.hindsight_bound(scenario, episode.demand),
        "comparison": without_times(comparison.to_dict()),
        "command": without_times(command("compare tiny myopic --episodes 3 --bounds hindsight")),
        "deterministic fleet": fg.deterministic_fleet("tiny", 50),
    }
    for name in (SHARES, VALUES):
        results[name] = steps(begun(gym.make(name, scenario="tiny", max_episode_steps=50)))
        results[f"{name} batch"] = steps(begun(gym.make_vec(name, 2, scenario="tiny")))
    return plain(results | (first_release_calls() if release == 1 else second_release_calls()))


def first_release_calls():
    batches = {
        "wrappers": gym.make_vec(SHARES, 2, wrappers=[gym.wrappers.RecordEpisodeStatistics], scenario="tiny"),
        "vector_kwargs": gym.make_vec(
            VALUES, 2, vector_kwargs={"autoreset_mode": "SameStep"}, scenario="tiny"
        ),
        "disable_env_checker": gym.make_vec(SHARES, 2, disable_env_checker=True, scenario="tiny"),
        "spec": gym.make_vec(gym.make(VALUES, scenario="tiny").spec, 2),
        "bare spec": gym.make_vec(gym.make("fleet_gym/Fleet-v0", scenario="tiny").spec, 2),
    }
    results = {name: steps(begun(envs)) for name, envs in batches.items()}
    envs = begun(gym.make_vec(SHARES, 2, scenario="tiny"))
    results["envs"] = [[env.unwrapped.last_action for env in envs.unwrapped.envs], steps(envs)]
    results["call"] = [[obs for obs, _ in envs.call("reset", seed=0)], steps(envs, 2)]
    wrapper, obs = fg.TargetShares(fg.FleetEnv("tiny")), fg.FleetEnv("tiny").reset(seed=2)[0]
    results["decoder"] = wrapper.decoder(0, obs["vehicles"][None], obs["demand"], levels(wrapper))
    strict = gym.make("fleet_gym/Flat-v0", scenario="tiny", strict=True)
    strict.reset(seed=0)
    results["negative"] = refuses(lambda: strict.step(np.full(strict.action_space.shape, -1)))
    return results


def second_release_calls():
    scenario, agent = saved(2)
    episode = fg.record_episode(fg.FleetEnv(scenario), agent, 5)
    envs = gym.make_vec(VALUES, 2, "vector_entry_point", scenario="tiny", autoreset_mode="SameStep", unit=2)
    envs.unwrapped.scenario = fg.load_scenario("tiny").with_fleet([3, 0, 5])
    changes = {"larger": scenario.with_fleet(scenario.fleet + 1)}
    return {
        "native": steps(begun(envs)),
        "fork": fg.fork(begun(fg.FleetEnv("tiny")), 4).demand_path,
        "marginal costs": agent.marginal_costs(episode, 0.5),
        "slots": fg.analyze_episode(episode, agent).capacity_plus,
        "what if": fg.what_if(scenario, changes, agent, 3).to_dict(),
        "bikes": fg.record_episode(fg.FleetEnv("bikes-8"), agents.MyopicAgent("bikes-8"), 0).rewards,
    }


def objects(release):
    """An instance of each exported class, by its name. A word after the name marks a further instance."""
    scenario, agent = saved(release)
    tiny, mean = fg.load_scenario("tiny"), scenario.mean_demand
    episode = fg.record_episode(fg.FleetEnv(scenario), agent, 5)
    linear = agents.LinearADPAgent(scenario)
    linear.learn(fg.FleetEnv(scenario), 5)
    recorded = fg.RecordedDemand([scenario.sample_demand(k) for k in range(3)])
    starts = pd.date_range("2024-03-04 08:00", periods=40, freq="5h")
    log = pd.DataFrame({"origin": [*"ab"] * 20, "destination": [*"ba"] * 20, "start_time": starts})
    entrants = {"adp": agent, "myopic": "myopic", "broken": np.linalg.inv}
    found = {
        "Scenario": scenario,
        "Scenario recorded": scenario.with_demand(recorded),
        "PoissonDemand": fg.PoissonDemand(mean),
        "NegativeBinomialDemand": fg.NegativeBinomialDemand(mean, 3),
        "RecordedDemand": recorded,
        "Episode": episode,
        "Estimate": fg.Estimate.of([1, 2, 4]),
        "InputError": fg.InputError("bad input"),
        "PolicyMismatchError": fg.PolicyMismatchError("another policy"),
        "FleetEnv": begun(fg.FleetEnv(scenario)),
        "FleetEnv new": fg.FleetEnv(scenario, strict=True),
        "FleetEnv made": begun(gym.make("fleet_gym/Fleet-v0", scenario="tiny")),
        "FleetVectorEnv": begun(fg.FleetVectorEnv(2, scenario)),
        "FleetVectorEnv shares": begun(gym.make_vec(SHARES, 2, scenario="tiny")) if release > 1 else None,
        "FleetVectorEnv values": begun(gym.make_vec(VALUES, 2, scenario="tiny")) if release > 1 else None,
        "FlatObservation": begun(fg.FlatObservation(fg.FleetEnv(scenario))),
        "ScaledReward": begun(fg.ScaledReward(fg.FleetEnv(scenario), 3)),
        "ScaledReward made": begun(gym.make(SHARES, scenario="tiny")),
        "TargetShares": begun(fg.TargetShares(fg.FleetEnv(scenario))),
        "LocationValues": begun(fg.LocationValues(fg.FleetEnv(scenario), 7)),
        "SensitivityWrapper": fg.SensitivityWrapper(fg.FleetEnv(scenario), agent),
        "SensitivityWrapper random": fg.SensitivityWrapper(fg.FleetEnv(tiny), agents.RandomAgent(tiny)),
        "PolicyAgent": fg.PolicyAgent(np.diff, gym.make(SHARES, scenario=tiny)),
        "PolicyAgent values": fg.PolicyAgent(np.diff, gym.make(VALUES, scenario=tiny)),
        "Sensitivity": fg.analyze_episode(episode, agent),
        "Sensitivity phi": fg.analyze_episode(episode, agent, phi_only=True),
        "SensitivityAverage": fg.expected_sensitivity(scenario, agent, 3),
        "SensitivityAverage prices": fg.break_even_prices(fg.expected_sensitivity(scenario, agent, 3)),
        "Sensitivity change": fg.analyze_episode(episode, agent).vehicle_change(1, 0),
        "Comparison": fg.compare(scenario, entrants, 3, bounds=["hindsight"]),
        "FleetPlan": fg.size_fleet(tiny, agents.MyopicAgent, 50, episodes=5),
        "TripImport": fg.import_trips(log, period="6h", cycle="daily", holdout=2),
        "ADPAgent": agent,
        "ADPAgent new": agents.ADPAgent(scenario, trace=0.3),
        "LinearADPAgent": linear,
        "MyopicAgent": agents.MyopicAgent(scenario),
        "RandomAgent": agents.RandomAgent(scenario, 4),
        "RollingHorizonAgent": agents.RollingHorizonAgent(scenario, 3),
        "EqualDistributionAgent": agents.EqualDistributionAgent(scenario),
    }
    for name in ("PolicyAgent", "PolicyAgent values"):
        found[name].policy = np.arange(39.0).reshape(3, 13).__sub__(19).__truediv__(300).dot
    # These are pickled in mid-episode. Release 2 could not go on from there with an agent that solves (7).
    for name in ("SensitivityWrapper", "SensitivityWrapper random")[release - 1 :]:
        obs = found[name].reset(seed=1)[0]
        found[name].user_obs = found[name].step(found[name].agent.act(obs))[0]
    if release > 1:
        factored = fg.PoissonDemand.factored(mean.sum(axis=(2, 3)), mean.sum(axis=0) / mean.sum())
        found |= {
            "PoissonDemand factored": factored,
            "FlowPolicy": agent.snapshot(),
            "MarginalCosts": agent.marginal_costs(episode),
            "RoundedActions": begun(fg.RoundedActions(fg.FleetEnv(scenario), real_actions=True)),
            "WhatIf": fg.what_if(scenario, {"same": scenario}, agent, 3),
            "Sensitivity periods": fg.analyze_episode(episode, agent, periods=[1]),
            "SensitivityAverage periods": fg.expected_sensitivity(scenario, agent, 3, periods=[1]),
        }
    return {name: thing for name, thing in found.items() if thing is not None}


def behaviour(thing):
    """What an object holds, and what it does when it is used."""
    if isinstance(thing, fg.SensitivityWrapper):
        obs, info = getattr(thing, "user_obs", None) or thing.reset(seed=1)[0], {}
        while "sensitivity" not in info:
            obs, *_, info = thing.step(thing.agent.act(obs))
        return [info["sensitivity"].phi_plus, thing.episode.rewards]
    if isinstance(thing, fg.FleetEnv) and thing.strict:
        return thing.reset(seed=1)[0]
    if isinstance(thing, gym.Env | gym.vector.VectorEnv):
        return [steps(thing), thing.spec and thing.spec.id, thing.action_space.shape]
    if hasattr(thing, "act"):
        played = fg.record_episode(fg.FleetEnv(thing.scenario), thing, 2).actions
        if hasattr(thing, "learn"):
            return [played, thing.learning_curve, len(thing.learn(fg.FleetEnv(thing.scenario), 2))]
        return played
    if isinstance(thing, fg.Scenario):
        return [thing.costs, thing.travel_times, thing.fleet, thing.locations, thing.sample_demand(1)]
    if hasattr(thing, "sample"):
        return [thing.mean, thing.sample(np.random.default_rng(1))]
    if isinstance(thing, fg.Episode):
        return [thing.demand, thing.states, thing.actions, thing.rewards]
    if isinstance(thing, fg.Sensitivity):
        followed = [change.cost for change in thing.follow(thing.vehicle_change(1, 0))]
        return [thing.phi_plus, thing.psi_plus, thing.theta, thing.episode.profit, followed]
    if isinstance(thing, fg.SensitivityAverage):
        return [behaviour(part) for part in (thing.profit, thing.phi_plus, thing.psi_plus)]
    if hasattr(thing, "stderr"):
        return [thing.mean, thing.stderr, thing.count]
    if isinstance(thing, fg.Comparison):
        return [
            thing.to_dict(),
            "myopic" in str(thing),
            len(thing.to_frame()),
            behaviour(thing.agents["adp"]),
        ]
    if isinstance(thing, fg.TripImport):
        return [behaviour(thing.scenario), behaviour(thing.holdout), thing.rows_used, thing.columns]
    return thing.to_dict() if hasattr(thing, "to_dict") else thing.args if hasattr(thing, "args") else thing


def record(release):
    pickles = {name: pickle.dumps(thing) for name, thing in objects(release).items()}
    used = {name: plain(behaviour(pickle.loads(content))) for name, content in pickles.items()}
    specs = [gym.make(name, scenario="tiny").spec.to_json() for name in (SHARES, VALUES)]
    with zipfile.ZipFile(DATA / f"release-{release}.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr(
            "answers.json", json.dumps({"program": program(release), "pickles": used, "specs": specs})
        )
        for name, content in pickles.items():
            archive.writestr(f"{name}.pickle", content)


if __name__ == "__main__":
    record(int(sys.argv[1]))
