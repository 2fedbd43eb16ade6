"""The ``fleet-gym`` command."""

import functools
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

import typer

from .. import __version__
from ..base.errors import InputError
from ..base.text_tables import printable
from . import (
    benchmark,
    compare,
    compile,
    demo,
    lanes,
    paper,
    scenarios,
    sensitivity,
    size,
    train,
    trips,
    what_if,
)

app = typer.Typer(
    help="Dynamic fleet management: train agents, compare them, and value vehicles and loads.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)


def _expanded(path: Path) -> Path:
    try:
        return path.expanduser()
    except RuntimeError as error:
        raise InputError(f"there is no home folder for {path}") from error


def _add(name: str, run: Callable[..., None]) -> None:
    """Add a command whose paths have ``~`` expanded, which shells leave alone in ``--out=~/a.npz``."""

    @functools.wraps(run)
    def command(**options: Any) -> None:
        run(**{key: _expanded(v) if isinstance(v, Path) else v for key, v in options.items()})

    app.command(name)(command)


_add("demo", demo.run)
_add("scenarios", scenarios.run)
_add("train", train.run)
_add("sensitivity", sensitivity.run)
_add("compare", compare.run)
_add("benchmark", benchmark.run)
_add("size", size.run)
_add("what-if", what_if.run)
_add("import", trips.run)
_add("import-lanes", lanes.read)
_add("export-lanes", lanes.write)
_add("paper", paper.run)
_add("compile", compile.run)


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"fleet-gym {__version__}")
        raise typer.Exit


@app.callback()
def _common(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    pass


def main(arguments: list[str] | None = None) -> None:
    """Run the command line. A user's mistake gets one line and exit status 2."""
    if hasattr(sys.stdout, "reconfigure"):
        sys.stdout.reconfigure(errors="replace")
    try:
        app(arguments, prog_name="fleet-gym")
    except (InputError, OSError) as error:
        print(f"Error: {printable(str(error))}", file=sys.stderr)
        sys.exit(2)
