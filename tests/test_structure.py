import ast
import functools
import graphlib
import re
import subprocess
import sys
from importlib import import_module
from importlib.util import resolve_name
from pathlib import Path

import pytest

from fleet_gym import Learner

ROOT = Path(__file__).parents[1]


LAYERS = [
    "base",
    "scenario",
    "data",
    "env",
    "flow",
    "rl",
    "evaluation",
    "sensitivity",
    "sizing",
    "plots",
    "cli",
    "compat",
]
"""Each package may import only those before it, as docs/architecture.md says."""
THE_LIBRARYS_OWN = {
    "tables",
    "move_tables",
    "expected",
    "simulation",
    "record",
    "program",
    "queue_rules",
    "queues",
    "planner",
}


@functools.cache
def parsed(path):
    return ast.parse(path.read_text())


def nodes(path, kind):
    return [node for node in ast.walk(parsed(path)) if isinstance(node, kind)]


def test_imports_point_one_way():
    graph = {}
    for path in (ROOT / "fleet_gym").glob("*/**/*.py"):
        *package, module = path.relative_to(ROOT).with_suffix("").parts
        for_types = [
            n for test in nodes(path, ast.If) if "TYPE_CHECKING" in ast.unparse(test.test) for n in test.body
        ]
        names = {
            resolve_name("." * n.level + (n.module or ""), ".".join(package))
            for n in nodes(path, ast.ImportFrom)
            if n not in for_types
        }
        assert not any(name.startswith("fleet_agents") for name in names), path
        used = {name.split(".")[1] for name in names if name.startswith("fleet_gym.")}
        assert used <= set(LAYERS[: LAYERS.index(package[1]) + 1]), path
        if module not in ("__init__", "__main__"):
            graph[".".join([*package, module])] = names
    graphlib.TopologicalSorter(graph).prepare()  # raises on a circle
    assert "fleet_gym.scenario.file_format" in graph["fleet_gym.scenario.scenario"]


@pytest.mark.parametrize("folder", ["agents", "examples"])
def test_agents_and_examples_use_only_what_users_get(folder):
    for path in (ROOT / folder).glob("*.py"):
        for node in nodes(path, ast.ImportFrom):
            if not node.level and node.module.startswith("fleet_"):
                assert node.module in ("fleet_gym", "fleet_gym.plots", "fleet_agents"), path
                assert {alias.name for alias in node.names} <= {
                    "plots",
                    *import_module(node.module).__all__,
                }, path
        attributes = {node.attr for node in nodes(path, ast.Attribute)}
        private = {name for name in (*dir(Learner), *vars(Learner("tiny"))) if re.match("_[a-z]", name)}
        assert not attributes & (THE_LIBRARYS_OWN | private), path


def test_importing_loads_no_plotting_table_or_command_line_code():
    code = "import fleet_gym, fleet_agents, sys; print(*sys.modules)"
    loaded = set(subprocess.check_output([sys.executable, "-c", code], text=True).split())
    assert "numba" in loaded and not loaded & {"matplotlib", "pandas", "typer"}
