"""What importing lane tables returns."""

from dataclasses import dataclass

from ...scenario.scenario import Scenario


@dataclass(frozen=True, eq=False)
class LaneImport:
    """A scenario from lane tables, with an account of how it was made.

    Attributes:
        scenario: the result. Its notes hold the assumptions.
        columns: for each table, the column or constant that served for each role.
        assumptions: every default and every inference, with the flag that changes it.
        warnings: those of the assumptions that may make the scenario wrong.
    """

    scenario: Scenario
    columns: dict[str, dict[str, str]]
    assumptions: tuple[str, ...]
    warnings: tuple[str, ...]
