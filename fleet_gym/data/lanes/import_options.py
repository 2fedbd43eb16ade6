"""The options that a user can give when importing lane tables."""

import dataclasses
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from ...base.errors import UnknownKeywordError
from .layouts import FLAGGED

BATTERY_OPTIONS = ("charge_levels", "start_charge", "tariff")
"""The options that mean nothing without ``battery_size``."""


@dataclass(frozen=True, kw_only=True)
class LaneOptions:
    """The flags of ``fleet-gym import-lanes``. docs/tables.md lists them.

    ``columns`` holds the flags that name a column or give its constant, by keyword.
    """

    periods: int | None = None
    period: Any = None
    per: Any = None
    time_unit: str | None = None
    load_size: float | None = None
    totals: bool = False
    matrix: str | None = None
    where: str | Sequence[str] | None = None
    sum_repeats: bool = False
    both_ways: bool = False
    locations: int | None = None
    fleet: int | None = None
    battery_size: float | None = None
    charge_levels: int | None = None
    start_charge: float | None = None
    tariff: Any = None
    sheet: str | None = None
    kinds_sheet: str | None = None
    sites_sheet: str | None = None
    encoding: str | None = None
    decimal: str | None = None
    name: str | None = None
    columns: Mapping[str, Any] = field(default_factory=dict)

    @classmethod
    def from_keywords(cls, **keywords: Any) -> "LaneOptions":
        """Build the options from keywords, putting those that name columns in ``columns``.

        An unknown keyword is an error.
        """
        known = [option.name for option in dataclasses.fields(cls) if option.name != "columns"]
        for keyword in sorted(keywords.keys() - {*known, *FLAGGED}):
            raise UnknownKeywordError(
                f"unknown option {keyword!r}; the options are {', '.join([*FLAGGED, *known])}"
            )
        given = {keyword: value for keyword, value in keywords.items() if value is not None}
        columns = {keyword: given.pop(keyword) for keyword in FLAGGED if keyword in given}
        return cls(**given, columns=columns)
