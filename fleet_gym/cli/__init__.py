"""The ``fleet-gym`` command."""

import sys

import typer

from ..errors import InputError
from ..tables import printable
from . import compare, demo, paper, scenarios, sensitivity, size, train, trips

app = typer.Typer(
    help="Dynamic fleet management: train agents, compare them, and value vehicles and loads.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
app.command("demo")(demo.run)
app.command("scenarios")(scenarios.run)
app.command("train")(train.run)
app.command("sensitivity")(sensitivity.run)
app.command("compare")(compare.run)
app.command("size")(size.run)
app.command("import")(trips.run)
app.command("paper")(paper.run)


def main(arguments: list[str] | None = None) -> None:
    """Run the command line. A user's mistake gets one line and exit status 2."""
    if hasattr(sys.stdout, "reconfigure"):
        sys.stdout.reconfigure(errors="replace")
    try:
        app(arguments, prog_name="fleet-gym")
    except (InputError, OSError) as error:
        print(f"Error: {printable(str(error))}", file=sys.stderr)
        sys.exit(2)
