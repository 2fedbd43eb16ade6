"""The first run from an empty compile cache, and warm speed, beside another checkout.

python benchmarks/first_run.py [OTHER_CHECKOUT]
"""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

COLD_ROUNDS, WARM_ROUNDS = 3, 25
FIRST_RUN = """
from fleet_agents import ADPAgent
from fleet_gym import FleetEnv, expected_sensitivity
agent, env = ADPAgent("freight-20"), FleetEnv("freight-20")
agent.learn(env, 2)
expected_sensitivity("freight-20", agent)
"""
TIMER = """
import sys, timeit
agent.learn(env, 300)
obs = env.reset(seed=0)[0]
for work in sys.stdin:
    print(min(timeit.repeat(work, number=1, repeat=2, globals=globals())), flush=True)
"""
WARM_WORK = {
    "20 training episodes": "ADPAgent('freight-20').learn(env, 20)",
    "sensitivities of 10 episodes": "expected_sensitivity('freight-20', agent, 10)",
    "500 decisions": "for _ in range(500): agent.act(obs)",
    "720 steps": "for _ in range(30): env.reset(seed=0); [env.step(obs['demand']) for _ in range(24)]",
}


def python_in(checkout: Path, folder: Path, script: str) -> subprocess.Popen:
    """Start a script that imports from ``checkout``, with its compile cache in ``folder``."""
    if not folder.exists():
        folder.mkdir()
        (folder / "fleet_gym").symlink_to(checkout / "fleet_gym")
        (folder / "fleet_agents").symlink_to(checkout / "agents")
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL}
    variables = {**os.environ, "NUMBA_CACHE_DIR": str(folder / "cache")}
    return subprocess.Popen([sys.executable, "-c", script], cwd=folder, env=variables, text=True, **pipes)


def cold_seconds(checkout: Path, folder: Path) -> float:
    start = time.perf_counter()
    if python_in(checkout, folder, FIRST_RUN).wait():
        raise SystemExit(f"the first run failed in {checkout}")
    return time.perf_counter() - start


def warm_seconds(timer: subprocess.Popen, work: str) -> float:
    print(work, file=timer.stdin, flush=True)
    return float(timer.stdout.readline())


def report(name: str, rounds: list[list[float]]) -> None:
    here, *other = map(min, zip(*rounds, strict=True))
    print(f"{name}: {here:.3f} s", *(f"against {seconds:.3f} s ({here / seconds:.2f})" for seconds in other))


if __name__ == "__main__":
    checkouts = [Path(__file__).parents[1].resolve(), *(Path(path).resolve() for path in sys.argv[1:2])]
    with tempfile.TemporaryDirectory() as root:
        rounds = [
            [(path, Path(root, f"{n}-{k}")) for k, path in enumerate(checkouts)] for n in range(COLD_ROUNDS)
        ]
        report("first run", [[cold_seconds(*side) for side in sides] for sides in rounds])
        timers = [python_in(*side, FIRST_RUN + TIMER) for side in rounds[0]]
        for name, work in WARM_WORK.items():
            report(name, [[warm_seconds(timer, work) for timer in timers] for _ in range(WARM_ROUNDS)])
        for timer in timers:
            timer.communicate()
