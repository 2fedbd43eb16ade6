"""The arguments that several commands take, and what they name."""

import json
import zipfile
from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any

import numpy as np
import typer

from ..base.atomic_files import check_writable
from ..base.errors import InputError
from ..data.loading import load_scenario
from ..evaluation.agent import build_agent, check_agent
from ..evaluation.days import over_days
from ..evaluation.finding_agents import find_agent, is_factory
from ..scenario.scenario import Scenario

AGENT_HELP = "A registered name, a saved file, or module:Class."
Source = Annotated[
    str, typer.Argument(metavar="SCENARIO", help="A built-in name, a saved file or a city file.")
]
City = Annotated[
    list[str] | None,
    typer.Option(
        "--city", metavar="KEY=VALUE", help="A city file's parameter, as beta=0.5 or matching=fare."
    ),
]
Seed = Annotated[int, typer.Option(min=0, help="Fixes every random draw.")]
Json = Annotated[bool, typer.Option("--json", help="Print JSON in place of tables.")]
Report = Annotated[Path | None, typer.Option(metavar="FILE.html", help="Also write a self-contained page.")]
AgentName = Annotated[str, typer.Option("--agent", help=AGENT_HELP)]
Training = Annotated[int, typer.Option(min=0, help="Training episodes for an agent that is built here.")]
Top = Annotated[int, typer.Option(min=1, help="Rows in each ranking.")]
Force = Annotated[bool, typer.Option("--force", help="Replace a file of another kind.")]
Jobs = Annotated[int, typer.Option(help="Cores to use; -1 for all.")]
Days = Annotated[
    int | None,
    typer.Option(min=1, help="Days in a row; vehicles stay where each day ends, and figures are per day."),
]


def open_scenario(source: str, city: list[str] | None, days: int | None = None) -> Scenario:
    """The scenario that the command line names, over ``days`` days in a row if that is given."""
    parameters = {}
    for pair in city or ():
        key, _, value = (part.strip() for part in pair.partition("="))
        try:
            parameters[key] = value if key == "matching" else json.loads(value.lower())
        except ValueError as error:
            raise InputError(f"--city needs KEY=NUMBER, or true or false, not {pair!r}") from error
    return over_days(load_scenario(source, **parameters), days)


def open_agent(name: str, scenario: Scenario, episodes: int, seed: int) -> Any:
    """The agent that the command line names. One that is built here is trained."""
    found = find_agent(name, scenario)
    if is_factory(found):
        return build_agent(found, scenario, episodes, seed, None)
    check_agent(scenario, found)
    return found


def check_outputs(
    *paths: Path | None,
    inputs: tuple[str | Path | None, ...] = (),
    kinds: Mapping[Path | None, str] | None = None,
    force: bool | None = None,
) -> None:
    """Refuse, before any work, a path that cannot be written or that would replace the wrong file.

    Args:
        paths: all that the command writes.
        inputs: what it reads, which is never replaced.
        kinds: the kind of each path that is a saved file, such as ``{out: "scenario"}``. It may replace only
            its own kind. The other paths are tables, pages or pictures, and may replace no archive.
        force: the command's ``--force``, if it has one, which lifts the rule on kinds.
    """
    taken = {
        Path(name).expanduser().resolve() for name in inputs if name and Path(name).expanduser().is_file()
    }
    for path in filter(None, paths):
        target, kind = check_writable(path), (kinds or {}).get(path)
        if target in taken:
            raise InputError(f"cannot write {path}: this command also reads or writes that file")
        taken.add(target)
        if not force and target.is_file() and target.stat().st_size and (held := _kind_of(target)) != kind:
            cure = "delete it first" if force is None else "replace it with --force"
            raise InputError(
                f"cannot write {path}: it holds {f'a saved {held}' if held else 'another kind of file'}. "
                f"Choose another name, or {cure}"
            )


def _kind_of(path: Path) -> str | None:
    """A saved file's kind, "archive" for any other or damaged zip file, and None for the rest."""
    with path.open("rb") as file:
        if file.read(4) != b"PK\x03\x04":
            return None
    try:
        with zipfile.ZipFile(path) as archive, archive.open("header.npy") as member:
            return str(json.loads(np.lib.format.read_array(member).tobytes())["kind"])
    except Exception:  # whatever is wrong with it, it is not known to be safe to replace
        return "archive"


def flag(text: str, metavar: str | None = None) -> Any:
    """Return an option with this help ``text``, and ``metavar`` as the name of its value."""
    return typer.Option(help=text, metavar=metavar)
