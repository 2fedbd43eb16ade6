"""What importing a trip log returns."""

from dataclasses import dataclass

from ...base.pickling import Picklable
from ...scenario.scenario import Scenario
from .demand_check import DemandCheck


@dataclass(frozen=True, eq=False)
class TripImport(Picklable):
    """The result of :func:`import_trips`: a scenario, and a report of how the log was read.

    Attributes:
        scenario: The scenario, estimated from the days that were not held out.
        holdout: The same network and fleet with the held-out days as recorded demand, or None if no days were
            held out.
        columns: The name of the log's column for each role, such as ``"origin"`` or ``"fare"``.
        rows_read: The number of rows in the log, without empty ones. It equals ``rows_used`` plus the sum of
            ``rows_dropped``.
        rows_used: The number of rows that went into ``scenario`` or ``holdout``.
        rows_dropped: The number of rows dropped for each reason.
        assumptions: A sentence for every default and inference, with the flag that changes it.
        warnings: Those assumptions that may make the scenario wrong, and should be checked.
        vehicles_used: The number of distinct vehicles, or None if the log does not identify them. The keys
            ``usual_day`` (the median), ``fullest_day`` and ``all_days`` count those in the trips behind
            ``scenario``, and ``whole_log`` counts those in any row.
        check: The fitted demand beside the log's own days, as a :class:`DemandCheck`. It is None if the days
            are replayed, if counts are fractional, or if the log has fewer than two whole days to fit to.
    """

    scenario: Scenario
    holdout: Scenario | None
    columns: dict[str, str]
    rows_read: int
    rows_used: int
    rows_dropped: dict[str, int]
    assumptions: tuple[str, ...]
    warnings: tuple[str, ...] = ()
    vehicles_used: dict[str, int] | None = None
    check: DemandCheck | None = None
