"""What a program may rely on. Run against a release, this prints saved/release-NUMBER.json."""

import importlib
import inspect
import json

import gymnasium
import typer

import fleet_agents
import fleet_gym
import fleet_gym.plots
from fleet_gym.cli import app


def resolve(dotted):
    module, _, name = dotted.rpartition(".")
    return getattr(importlib.import_module(module), name)


def parameters(function):
    """In order. ``*`` marks a keyword, and ``=`` a default, which is shown if it is a simple value."""
    found = []
    for p in inspect.signature(function).parameters.values():
        simple = isinstance(p.default, bool | int | float | str | None)
        default = "" if p.default is p.empty else f"={p.default!r}" if simple else "="
        mark = {p.KEYWORD_ONLY: "*", p.VAR_KEYWORD: "**", p.VAR_POSITIONAL: "..."}.get(p.kind, "")
        found.append(mark + ("" if mark == "**" else p.name) + default)
    return found


def surface():
    """By dotted name: a module path, a list of parameters or flags, or None for a plain attribute."""
    found = {}
    for package in (fleet_gym, fleet_agents, fleet_gym.plots):
        for name in package.__all__:
            thing, key = getattr(package, name), f"{package.__name__}.{name}"
            if not callable(thing):  # a type alias
                found[key] = None
                continue
            found[f"{key} in"] = thing.__module__
            if not inspect.isclass(thing):
                found[key] = parameters(thing)
                continue
            for owner in reversed([cls for cls in thing.__mro__ if cls.__module__.startswith("fleet_")]):
                for attribute, value in vars(owner).items():
                    if attribute == "__init__" or not attribute.startswith("_"):
                        method = inspect.isfunction(value) or isinstance(value, classmethod)
                        found[f"{key}.{attribute}"] = (
                            parameters(getattr(thing, attribute)) if method else None
                        )
    for name, command in typer.main.get_command(app).commands.items():
        found[f"fleet-gym {name}"] = [
            "*" + flag for p in command.params for flag in p.opts + p.secondary_opts
        ]
    return found | {name: None for name in gymnasium.registry if name.startswith("fleet_gym/")}


if __name__ == "__main__":
    print("{\n" + ",\n".join(f"{json.dumps(k)}: {json.dumps(v)}" for k, v in surface().items()) + "\n}")
