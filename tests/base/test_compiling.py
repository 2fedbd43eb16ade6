"""Compiled code is cached wherever that is possible, and a long wait for it is explained."""

import os
import subprocess
import sys

import pytest

KERNEL = """
from fleet_gym import kernel

@kernel
def double(x):
    return 2 * x

print(double(21), sum(double.entry.stats.cache_hits.values()))
"""
COMPILED, CACHED = ["42", "0"], ["42", "1"]
BLOCKED = "a file in a folder's place stops root too"


def run(folder, prelude="", **variables):
    """Run the kernel with its home and temporary folders inside ``folder``."""
    (folder / "module.py").write_text(prelude + KERNEL)
    env = {
        key: value for key, value in os.environ.items() if key not in ("NUMBA_CACHE_DIR", "XDG_CACHE_HOME")
    }
    env |= {"HOME": str(folder / "home"), "TMPDIR": str(folder), **variables}
    command = [sys.executable, "-W", "error", str(folder / "module.py")]
    return subprocess.run(command, env=env, capture_output=True, text=True, check=True)


@pytest.mark.parametrize(
    ("blocked", "kept_in"), [(["__pycache__"], "home"), (["__pycache__", "home"], "fleet-gym-*")]
)
@pytest.mark.slow
def test_an_unwritable_install_still_caches(tmp_path, blocked, kept_in):
    for name in blocked:
        (tmp_path / name).write_text(BLOCKED)
    assert [run(tmp_path).stdout.split() for _ in range(2)] == [COMPILED, CACHED]
    assert list(tmp_path.glob(f"{kept_in}/**/*.nbc"))


@pytest.mark.slow
def test_a_precompiled_install_is_read_where_nothing_can_be_written(tmp_path):
    locked = (
        "import os, tempfile\nif 'LOCKED' in os.environ: tempfile.TemporaryFile = lambda dir: open(dir)\n"
    )
    results = [
        run(tmp_path, locked, **variables).stdout.split()
        for variables in ({"LOCKED": "1"}, {}, {"LOCKED": "1"})
    ]
    assert results == [COMPILED, COMPILED, CACHED]


@pytest.mark.slow
def test_a_damaged_cache_is_rebuilt_and_an_edit_renews_it(tmp_path):
    run(tmp_path)
    (path,) = tmp_path.rglob("*.nbc")
    path.write_bytes(path.read_bytes()[:50])
    assert [run(tmp_path, prelude).stdout.split() for prelude in ("", "", "# edited")] == [
        COMPILED,
        CACHED,
        COMPILED,
    ]
    assert len(list(tmp_path.rglob("*.nbc"))) == 1


@pytest.mark.slow
def test_a_script_is_told_once_and_only_while_compiling(tmp_path):
    impatient = "import fleet_gym.base.compiling as c; c._QUIET_SECONDS = 0.001"
    assert [run(tmp_path, impatient).stderr.count("compiling") for _ in range(2)] == [1, 0]


EVERYTHING = """
import gymnasium as gym
from numba.core import event
from fleet_agents import ADPAgent
from fleet_gym import *

with event.install_recorder("numba:compile") as compiled:
    for name in ("freight-long", "bikes-8"):
        names = ["adp", "linear-adp", "rolling-horizon", "equal-distribution", "random"]
        agent = compare(name, names, 1, train_episodes=3).agents["adp"]
        expected_sensitivity(name, agent, 2)
        analyze_episode(record_episode(gym.Wrapper(FleetEnv(name)), agent), agent).vehicle_change(0, 0)
        deterministic_fleet(name, 5)
        for env_id in ("Fleet", "TargetShares", "LocationValues"):
            for make in (gym.make, gym.make_vec):
                env = make(f"fleet_gym/{env_id}-v0", scenario=name)
                env.reset(), env.step(env.action_space.sample())
    fleet_for_service("tiny", ADPAgent, 0.5, train_episodes=5, episodes=5)
print(sorted({each.data["dispatcher"].py_func.__name__ for _, each in compiled.buffer}))
"""


@pytest.mark.slow
def test_after_the_compile_command_nothing_is_left_to_compile(tmp_path):
    env = {**os.environ, "NUMBA_CACHE_DIR": str(tmp_path)}
    first = subprocess.run(
        [sys.executable, "-m", "fleet_gym.cli", "compile"], env=env, capture_output=True, text=True
    )
    assert str(tmp_path) in first.stdout and first.stderr.count("is compiling") == 1
    assert subprocess.check_output([sys.executable, "-c", EVERYTHING], env=env, text=True).strip() == "[]"


@pytest.mark.slow
def test_the_plain_problem_compiles_nothing_for_queues_or_kinds(tmp_path):
    script = """
from fleet_agents import ADPAgent
from fleet_gym import FleetEnv, compare, expected_sensitivity
agent = ADPAgent("tiny")
agent.learn(FleetEnv("tiny"), 2)
expected_sensitivity("tiny", agent, 2)
compare("tiny", {"adp": agent}, 2, bounds=["hindsight"])
"""
    subprocess.run(
        [sys.executable, "-c", script], env={**os.environ, "NUMBA_CACHE_DIR": str(tmp_path)}, check=True
    )
    compiled = [path.name for path in tmp_path.rglob("*.nbc")]
    assert any("backward_pass" in name for name in compiled)
    assert not [
        name for name in compiled for word in ("kind", "shared_loads", "prices", "queue") if word in name
    ]


@pytest.mark.slow
def test_workers_compile_nothing(tmp_path):
    spy = """
import multiprocessing, pathlib
from numba.core import dispatcher
compile_it = dispatcher._FunctionCompiler.compile
def noting(self, *arguments):
    if multiprocessing.parent_process():
        print("a worker compiles", self.py_func.__name__)
    return compile_it(self, *arguments)
dispatcher._FunctionCompiler.compile = noting
"""
    (tmp_path / "sitecustomize.py").write_text(spy)
    env = {
        **os.environ,
        "NUMBA_CACHE_DIR": str(tmp_path),
        "PYTHONPATH": str(tmp_path),
        "PYTHONUNBUFFERED": "1",
    }
    command = [sys.executable, "-m", "fleet_gym.cli", "compare", "tiny", "--jobs", "2", "--episodes", "4"]
    output = subprocess.check_output(command, env=env, text=True)
    assert "penalized" in output
    assert [line for line in output.splitlines() if "a worker compiles" in line] == []
