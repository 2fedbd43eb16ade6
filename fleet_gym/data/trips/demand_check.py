"""The figures by which an import's fitted demand is compared with the log's own days."""

import dataclasses
from typing import Any

from ...base.estimates import Estimate
from ...base.pickling import Picklable
from ...base.text_tables import INTERVAL_NOTE, Table, percent

_LABELS = {"model": "drawn from the model", "log": "the log's own", "holdout": "held out"}


@dataclasses.dataclass(frozen=True, eq=False)
class DemandCheck(Picklable):
    """Fitted demand beside the log that it came from, as :attr:`TripImport.check`. It prints as a table.

    Each dict has the keys ``"model"`` for drawn days, ``"log"`` for the whole days that the model was fitted
    to, and ``"holdout"`` if any were held out. Under a weekly cycle, a day here is a week.

    Attributes:
        unit: ``"day"`` or ``"week"``.
        mean_loads: The mean of a day's total loads.
        spread: The standard deviation of that total. It is NaN for a single day.
        fleet: The number of vehicles behind ``share_lost``, chosen to lose about 5% on the log's days. It is
            not the scenario's fleet. It is None if the days have too many loads to be played quickly.
        share_lost: The share of loads that find no vehicle, if loads take the vehicles in a random order and
            nobody repositions. Each estimate's ``count`` is the number of days played. It is empty if
            ``fleet`` is None.
        warnings: A sentence for each disagreement. They are among the import's warnings too.
        ignores_waiting: Whether the scenario lets loads wait. They do not wait in ``share_lost``.
    """

    unit: str
    mean_loads: dict[str, float]
    spread: dict[str, float]
    fleet: int | None
    share_lost: dict[str, Estimate]
    warnings: tuple[str, ...] = ()
    ignores_waiting: bool = False

    def table(self) -> Table:
        """Return the figures as rows of text.

        :meta private:
        """
        rows = [
            [
                _LABELS[key],
                f"{mean:,.1f}",
                f"{self.spread[key]:,.1f}".replace("nan", "-"),
                percent(self.share_lost[key]) if self.share_lost else "-",
            ]
            for key, mean in self.mean_loads.items()
        ]
        note = (
            f"The {self.unit}s have too many loads to be played here."
            if self.fleet is None
            else f"Loads are lost by a trial fleet of {self.fleet:,} that nobody repositions. {INTERVAL_NOTE}"
        )
        if self.ignores_waiting and self.fleet is not None:
            note += " Here no load waits, though in the scenario loads do."
        columns = [f"{self.unit}s", "mean loads", "standard deviation", "lost"]
        return Table("The model beside the log", columns, rows, note)

    def __str__(self) -> str:
        return str(self.table())

    def to_dict(self) -> dict[str, Any]:
        """Return the attributes as plain data, as ``fleet-gym import --json`` prints them."""
        lost = {key: {**share.to_dict(), "count": share.count} for key, share in self.share_lost.items()}
        return dataclasses.asdict(self) | {"share_lost": lost, "warnings": list(self.warnings)}
