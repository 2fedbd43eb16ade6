"""How many vehicles end an episode away from where they started, and what bringing them back would cost.

Only the steady drift is priced. Imbalances that are as likely one way as the other cancel over the days, so
nobody need undo them each night.
"""

import functools
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from ..base.amounts import amount
from ..base.arrays import Floats, Ints
from ..base.estimates import Estimate
from ..base.text_tables import Table
from ..flow.solver.ortools_reference import min_cost_flow
from ..scenario.scenario import Scenario
from .days import per_day

_COST_BITS = 30


def prices_places(scenario: Scenario) -> bool:
    """Return whether end values price where vehicles end. With kinds, they may price only kind or charge."""
    ends = scenario.end_values
    return ends is not None and (scenario.n_kinds == 1 or bool(np.ptp(ends, axis=1).any()))


def prices_charge(scenario: Scenario) -> bool:
    """Return whether end values differ by kind, and so with a battery price the charge that is left."""
    return scenario.end_values is not None and bool(np.ptp(np.atleast_2d(scenario.end_values), axis=0).any())


class Returns(NamedTuple):
    """What is left to undo after each of some episodes.

    Attributes:
        away: The vehicles above the number that each location started with, summed over the locations.
        costs: Samples of what undoing the steady drift costs per day. It is None if the scenario's end values
            already price where vehicles end, or if the drift is ``stranded``.
        stranded: Whether vehicles steadily drift to places from which no empty moves lead back.
    """

    away: Floats
    costs: Floats | None
    stranded: bool

    @classmethod
    def mean_of(cls, runs: Sequence["Returns"]) -> "Returns":
        """Return the mean, episode by episode, over several agents that played the same episodes."""
        costs = [run.costs for run in runs if run.costs is not None]
        return cls(
            np.mean([run.away for run in runs], axis=0),
            np.mean(costs, axis=0) if len(costs) == len(runs) else None,
            any(run.stranded for run in runs),
        )

    def figures(self) -> dict[str, float | None]:
        """Return the means to report: ``vehicles_away``, and ``return_cost`` or 0 if it may be chance."""
        cost = None
        if (
            self.costs is not None
        ):  # the two halves of the samples share their luck, which doubles the variance
            steady = is_clear_gain(self.costs, 2**0.5 * np.nan_to_num(Estimate.of(self.costs).margin))
            cost = float(self.costs.mean()) * steady + 0.0
        return {"vehicles_away": float(self.away.mean()), "return_cost": cost}


class WayBack:
    """Prices the empty moves that would restore a scenario's starting fleet, whichever fleet that is."""

    def __init__(self, scenario: Scenario) -> None:
        self._scenario = scenario

    @functools.cached_property
    def _distances(self) -> Floats:
        """The least cost from each location to each other, by empty moves at their cheapest periods.

        Vehicles that keep their kind have a table for each, (A, I, I). Where kinds change, as charge does,
        there is one table, of the cheapest kind for each move.
        """
        count, costs = self._scenario.n_locations, self._scenario.move_tables.costs
        tables = costs[..., 0].min(axis=0).clip(0).reshape(-1, count, count)
        kinds = self._scenario.kinds
        tables = tables if kinds is None or kinds.becomes is None else tables.min(axis=0, keepdims=True)
        tables[:, np.arange(count), np.arange(count)] = 0
        for via in range(count):
            np.minimum(tables, tables[:, :, via, None] + tables[:, None, via], out=tables)
        return np.asarray(tables)

    def of(self, drifts: Floats) -> Returns:
        """Return what is left to undo, given each episode's vehicles at the end less those at the start."""
        kinds, by_kind = self._scenario.kinds, drifts.reshape(len(drifts), -1, self._scenario.n_locations)
        if kinds is not None and kinds.becomes is not None:
            by_kind = by_kind.sum(axis=1, keepdims=True)
        away = by_kind.clip(0).sum(axis=(1, 2))
        if prices_places(self._scenario):
            return Returns(away, None, False)
        costs = 0 * away
        for drift, distances in (
            zip(by_kind.swapaxes(0, 1), self._distances, strict=True) if away.any() else ()
        ):
            cut_off = np.isinf(distances)
            if cut_off.any() and is_clear_gain(_steady_costs(drift, 1.0 * cut_off)):
                return Returns(away, None, True)
            costs += _steady_costs(drift, np.minimum(distances, distances[~cut_off].max()))
        return Returns(away, costs / self._scenario.days, False)


def _steady_costs(drifts: Floats, distances: Floats) -> Floats:
    """Return a sample for each episode of the least cost of undoing the mean drift.

    Each half of the episodes is valued at the prices of the other half's transport problem. By duality the
    samples' expectation is then at most the true cost, and chance alone gives no cost on average.
    """
    costs = np.zeros(len(drifts))
    for half in (0, 1):
        others = drifts[1 - half :: 2] if len(drifts) > 1 else drifts
        costs[half::2] = drifts[half::2] @ _prices(np.rint(others.sum(axis=0)).astype(np.int64), distances)
    return costs


def _prices(surplus: Ints, distances: Floats) -> Floats:
    """Return the dual prices of the transport problem that takes each location's ``surplus`` to zero."""
    prices = np.zeros(len(surplus))
    if not surplus.any() or not distances.any():
        return prices
    scale = 2.0**_COST_BITS / distances.max()
    whole = np.ceil(distances * scale)  # rounding up keeps every direct way the shortest
    tail, head = np.nonzero(np.outer(surplus > 0, surplus < 0))
    used = min_cost_flow(tail, head, surplus[tail], whole[tail, head].astype(np.int64), surplus) > 0
    tail, head = tail[used], head[used]
    for _ in range(len(prices)):  # Bellman-Ford on the residual network
        lowered = (whole + prices).min(axis=1)
        np.minimum.at(lowered, head, lowered[tail] - whole[tail, head])
        if np.array_equal(lowered, prices):
            break
        prices = lowered
    return np.asarray(prices / scale)


def is_clear_gain(samples: Floats, above: float = 0.0) -> bool:
    """Return whether the mean is more than ``above``, and its 95% interval, if it has one, more than 0."""
    gain = Estimate.of(samples)
    return bool(gain.mean > max(above, np.nan_to_num(gain.margin)))


def reverses(lead: Floats, extra_costs: Floats) -> bool:
    """Return whether paying ``extra_costs`` changes the sign of a paired ``lead``, and not just by chance."""
    sign = np.sign(lead.mean())
    before, after = sign * lead, sign * (lead - extra_costs)
    matters = is_clear_gain(before) or is_clear_gain(-after)
    return bool(after.mean() < 0) and matters and is_clear_gain(before - after)


def return_sentence(scenario: Scenario, vehicles_away: float, return_cost: float | None) -> str:
    """Return a sentence or two on how many vehicles end elsewhere, and on what that would cost."""
    if not vehicles_away:
        return (
            "Each location ends with as many vehicles as it started with, counting those on their way to it."
        )
    last = "the last day" if scenario.days > 1 else "the episode"
    text = f"On average {vehicles_away:,.1f} vehicles end {last} away from where they started."
    if prices_places(scenario):
        return f"{text} The scenario's end values price that."
    if not return_cost:
        return text
    cost = amount(return_cost) + " a day" * (scenario.days > 1)
    return f"{text} Undoing their steady drift by empty moves would cost about {cost}, which is not charged."


def returns_tables(scenario: Scenario, figures: dict[str, dict[str, Any]], label: str) -> list[Table]:
    """Return a table of each label's ``Returns.figures``, or none if no vehicle ends elsewhere."""
    rows = [
        [
            name,
            f"{row['vehicles_away']:,.1f}",
            "" if row["return_cost"] is None else amount(row["return_cost"]),
        ]
        for name, row in figures.items()
    ]
    note = "The cost is that of undoing the steady drift by empty moves, and is not charged."
    if prices_places(scenario):
        note = "The scenario's end values price where vehicles end."
    columns = [label, "vehicles", f"cost of return{per_day(scenario)}"]
    table = Table("Vehicles that end away from where they started", columns, rows, note)
    return [table] * any(row["vehicles_away"] for row in figures.values())


def return_warning(scenario: Scenario, consequence: str) -> str:
    """Return the warning that the free return matters. ``consequence`` is a clause that says how."""
    more = "more days" if scenario.days > 1 else "days"
    return (
        f"Warning: vehicles go back to their starting places for free after each episode, and {consequence}. "
        f"Ask about {more} in a row, with days (--days)."
    )


def charge_notes(scenario: Scenario) -> list[str]:
    """Return a note that charge is restored for free, if there is a battery and no end values price it."""
    note = (
        "Each episode starts with the same charge, and nobody pays for restoring it. Give end_values by "
        "charge level to price it, or ask about days in a row, with days (--days)."
    )
    return [note] * (scenario.battery is not None and not prices_charge(scenario))
