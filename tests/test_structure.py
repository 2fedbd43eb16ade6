import ast
import graphlib
import subprocess
import sys
from importlib.util import resolve_name
from pathlib import Path

ROOT = Path(__file__).parents[1]


def test_imports_point_one_way():
    graph = {}
    for path in (ROOT / "fleet_gym").rglob("*.py"):
        *package, module = path.relative_to(ROOT).with_suffix("").parts
        if module not in ("__init__", "__main__"):
            imports = [
                node for node in ast.walk(ast.parse(path.read_text())) if isinstance(node, ast.ImportFrom)
            ]
            names = {
                resolve_name("." * node.level + (node.module or ""), ".".join(package)) for node in imports
            }
            graph[".".join([*package, module])] = names
    graphlib.TopologicalSorter(graph).prepare()  # raises on a circle
    assert "fleet_gym.scenario.packing" in graph["fleet_gym.scenario.core"]
    assert not any(name.startswith("fleet_agents") for names in graph.values() for name in names)


def test_importing_loads_no_plotting_table_or_command_line_code():
    code = "import fleet_gym, fleet_agents, sys; print(*sys.modules)"
    loaded = set(subprocess.check_output([sys.executable, "-c", code], text=True).split())
    assert "numba" in loaded and not loaded & {"matplotlib", "pandas", "typer"}
