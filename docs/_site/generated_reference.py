"""A Sphinx extension that writes the reference from docstrings and the command line, and links to it."""

import inspect
import re
from pathlib import Path
from typing import Any

import typer
from docutils import nodes
from sphinx import addnodes

import fleet_agents
import fleet_gym
import fleet_gym.plots
from fleet_gym.cli import app as command_line

EXPORTED = {
    name: package for package in (fleet_gym, fleet_agents, fleet_gym.plots) for name in package.__all__
}
PAGES = {
    "scenarios": ("Scenarios and data", "fleet_gym.scenario", "fleet_gym.data"),
    "environments": ("Environments and episodes", "fleet_gym.env"),
    "wrappers": ("Wrappers for RL libraries", "fleet_gym.rl"),
    "agents": ("Agents", "fleet_agents"),
    "policies": ("Policies and learners", "fleet_gym.flow"),
    "evaluation": ("Comparison and bounds", "fleet_gym.evaluation"),
    "sensitivities": ("Sensitivities", "fleet_gym.sensitivity"),
    "sizing": ("Fleet sizing", "fleet_gym.sizing"),
    "plots": ("Plots", "fleet_gym.plots"),
    "general": ("Estimates, errors and tools", "fleet_gym.base"),
}
"""By page: its title, and the packages whose exported names it describes."""
_ALIASES = {"ScenarioLike": "The type of any ``scenario`` argument: a Scenario, a built-in name or a path."}


def _entry(name: str) -> str:
    package = EXPORTED[name]
    thing, path = getattr(package, name), f"{package.__name__}.{name}"
    if name in _ALIASES:
        return f".. py:data:: {path}\n\n   {_ALIASES[name]}\n"
    if not inspect.isclass(thing):
        return f".. autofunction:: {path}\n"
    if issubclass(thing, BaseException):
        return f".. autoexception:: {path}\n"
    # Members are shown where they are first exported. A named tuple's docstring describes its fields.
    bases = [
        base
        for base in thing.__mro__[1:]
        if base.__name__ in EXPORTED or not base.__module__.startswith("fleet_")
    ]
    text = f".. autoclass:: {path}\n   :members:\n   :special-members: __call__\n"
    text += f"   :inherited-members: {', '.join(base.__name__ for base in bases)}\n"
    return text + f"   :exclude-members: {', '.join(thing._fields)}\n" if hasattr(thing, "_fields") else text


def _python_pages() -> dict[str, str]:
    entries: dict[str, list[str]] = {page: [] for page in PAGES}
    for name, package in EXPORTED.items():
        module = "fleet_gym.scenario" if name in _ALIASES else getattr(package, name).__module__
        (page,) = [page for page, (_, *prefixes) in PAGES.items() if module.startswith(tuple(prefixes))]
        entries[page].append(_entry(name))
    return {
        f"python/{page}.rst": "\n".join([f"{PAGES[page][0]}\n{'=' * 40}\n", *parts])
        for page, parts in entries.items()
    }


def _command_page() -> str:
    lines = [
        "# Commands",
        "",
        "`fleet-gym COMMAND --help` prints the same. A mistake in the input exits with status 2.",
    ]
    for name, command in typer.main.get_command(command_line).commands.items():
        arguments = [p for p in command.params if p.param_type_name == "argument"]
        shown = [(p.metavar or p.name.upper()) for p in arguments]
        usage = " ".join(
            text if p.required or "[" in text else f"[{text}]"
            for p, text in zip(arguments, shown, strict=True)
        )
        lines += [
            "",
            f"## fleet-gym {name}",
            "",
            command.help,
            "",
            f"```text\nfleet-gym {name} {usage} [OPTIONS]\n```",
        ]
        for p in command.params:
            value = "" if getattr(p, "is_flag", False) else f" {p.metavar or 'VALUE'}"
            flags = ", ".join([*p.opts, *p.secondary_opts]) + value
            default = "" if p.default is None or p.default is False else f" Default: `{p.default}`."
            term = shown[arguments.index(p)] if p in arguments else flags
            lines += [
                "",
                f"`{term}`",
                f": {getattr(p, 'help', None) or 'See above.'}{' Required.' if p.required else default}",
            ]
    return "\n".join(lines) + "\n"


def _write_reference(app: Any) -> None:
    for name, text in (_python_pages() | {"commands.md": _command_page()}).items():
        (path := Path(app.srcdir, "generated", name)).parent.mkdir(parents=True, exist_ok=True)
        if not path.exists() or path.read_text("utf-8") != text:
            path.write_text(text, "utf-8")


def _link_names(app: Any, tree: nodes.document) -> None:
    """Turn inline code that begins with an exported name, such as `compare(...)`, into a link to it."""
    for node in list(tree.findall(nodes.literal)):
        name = node.astext().partition("(")[0].partition(".")[0]
        if name in EXPORTED and not isinstance(
            node.parent, nodes.reference | nodes.title | addnodes.pending_xref
        ):
            target = f"{EXPORTED[name].__name__}.{name}"
            node.parent.replace(
                node, link := addnodes.pending_xref("", refdomain="py", reftype="obj", reftarget=target)
            )
            link.append(node)


def _shorten_types(*arguments: Any) -> None:
    """Show an attribute's type by its public name, and an array's without its parameters."""
    lines = arguments[-1]
    for k, line in enumerate(lines):
        if line.startswith(":vartype"):
            line = re.sub(r"~?fleet_gym(\.\w+)*\.(?=\w)", "", line)
            lines[k] = re.sub(r"~?numpy\.ndarray\[tuple\[[^]]*\], [^]]*\]\]", "numpy.ndarray", line)


def _check_anchors(app: Any, env: Any) -> None:
    described = env.get_domain("py").objects
    if missing := [
        name for name, package in EXPORTED.items() if f"{package.__name__}.{name}" not in described
    ]:
        raise RuntimeError(f"the reference has no entry for {', '.join(missing)}")


def setup(app: Any) -> dict[str, Any]:
    app.connect("builder-inited", _write_reference)
    app.connect("autodoc-process-docstring", _shorten_types, priority=900)
    app.connect("doctree-read", _link_names)
    app.connect("env-check-consistency", _check_anchors)
    return {"parallel_read_safe": True}
