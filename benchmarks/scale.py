"""Growth in time and memory. Each case runs in a process of its own."""

import json
import resource
import subprocess
import sys
import time

from timing import markdown

BASE = {"locations": 20, "periods": 24, "vehicles": 200}
CASES = {
    "base: 20 locations, 24 periods, 200 vehicles": BASE,
    "10 × vehicles and loads": {**BASE, "vehicles": 2000},
    "10 × periods": {**BASE, "periods": 240},
    "10 × locations": {**BASE, "locations": 200},
    "200 locations, 48 periods, 5,000 vehicles, trips up to 8": {
        "locations": 200,
        "periods": 48,
        "vehicles": 5000,
        "longest_trip": 8,
    },
}


def peak_megabytes() -> float:
    """Of this process."""
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)


def _case(settings: dict[str, int]) -> list[float]:
    from fleet_agents import ADPAgent
    from fleet_gym import FleetEnv, analyze_episode, generate_freight, record_episode

    episodes = settings.pop("episodes", 100)
    warm = ADPAgent("tiny")
    warm.learn(FleetEnv("tiny"), 1, progress=False)
    analyze_episode(record_episode(FleetEnv("tiny"), warm), warm)
    scenario = generate_freight(**settings)  # type: ignore[arg-type]
    agent, env, start = ADPAgent(scenario), FleetEnv(scenario), time.perf_counter()
    agent.learn(env, episodes, progress=False)
    training, episode = (time.perf_counter() - start) / episodes, record_episode(env, agent, 0)
    times = []
    for _ in range(3):
        start = time.perf_counter()
        analyze_episode(episode, agent)
        times.append(time.perf_counter() - start)
    return [training, min(times), peak_megabytes()]


def in_new_process(*arguments: str) -> list[float]:
    """The JSON list that a script prints."""
    # A shell in between keeps this process's own peak from being counted as the child's.
    command = ["sh", "-c", '"$@"; exit', "sh", sys.executable, *arguments]
    return list(json.loads(subprocess.check_output(command)))


def growth() -> str:
    """Time and peak memory of each case, and of a long run."""
    results = {name: in_new_process(__file__, json.dumps(settings)) for name, settings in CASES.items()}
    results["base, trained for 20,000 episodes"] = in_new_process(
        __file__, json.dumps({**BASE, "episodes": 20_000})
    )
    base = next(iter(results.values()))
    rows = [
        [
            name,
            *(f"{1000 * figures[k]:,.1f} ({figures[k] / base[k]:.1f}×)" for k in (0, 1)),
            f"{figures[2]:,.0f}",
        ]
        for name, figures in results.items()
    ]
    return markdown(["problem", "training episode, ms", "all Φ, Ψ and Θ, ms", "peak memory, MB"], rows)


if __name__ == "__main__":
    print(json.dumps(_case(json.loads(sys.argv[1]))))
