"""Comparing fitted demand with the log's days, and warning where they disagree."""

import math

import numpy as np

from ...base.apportioning import apportion
from ...base.arrays import Floats, Ints
from ...base.estimates import Estimate, t_quantile
from ...base.text_tables import percent
from ...scenario.demand.models import PoissonDemand
from ...scenario.demand.varying import VaryingDemand
from .cycle import Cycle
from .demand_check import DemandCheck
from .logged_days import LoggedDays
from .quick_policy import QueuedDays
from .variation import chi_square_score, variance_ratio

_TRIAL_LOSS = 0.05
"""The trial fleet loses this share of the loads on the log's days."""
_TOLERATED = 1.5
"""The model disagrees with the log if a figure is off by more than this factor, and by more than chance."""
_MOST_LOADS, _MOST_QUEUES, _MOST_DAYS, _FEWEST_DAYS = 600_000, 2_000_000, 400, 3
"""The limits on each set of days that is played. Queues are days x periods x locations."""


def check_demand(
    model: PoissonDemand | VaryingDemand,
    real: dict[str, LoggedDays],
    times: Ints,
    cycle: Cycle,
    rounding: int,
) -> DemandCheck:
    """Compare the model of one cycle with the ``real`` days, which have the keys "log" and maybe "holdout".

    ``times`` are the travel times, (I, I, M). If the starts behind "log" were rounded down by more than its
    periods allow for, ``rounding`` is that step in seconds, and otherwise 1.
    """
    expected, unit, rng = model.expected, cycle.unit, np.random.default_rng(0)
    totals = {key: days.totals for key, days in real.items()}
    means = {"model": expected.total} | {key: float(loads.mean()) for key, loads in totals.items()}
    spread = {"model": _spread_of_totals(model)}
    spread |= {key: float(loads.std(ddof=1)) if len(loads) > 1 else math.nan for key, loads in totals.items()}
    periods, count = expected.shape[:2]
    most = int(min(_MOST_LOADS / max(means.values()), _MOST_QUEUES / (periods * count), _MOST_DAYS))
    fleet, lost = None, {}
    if max(means.values()) * _FEWEST_DAYS <= _MOST_LOADS:
        most = max(most, _FEWEST_DAYS)
        logged = _single_loads(real["log"], most, rng)
        if rounding > cycle.period:
            logged = [_unrounded(cells, times.size, cycle, rounding, rng) for cells in logged]
        fleet, lost["log"] = _trial_fleet(
            QueuedDays(logged, periods, times, rng), expected.by_origin.sum(axis=0).round(9)
        )
        others = {"model": _drawn_loads(model, most, rng)}
        others |= {"holdout": _single_loads(real["holdout"], most, rng)} if "holdout" in real else {}
        for key, days in others.items():
            lost[key] = _share_lost(QueuedDays(days, periods, times, rng), fleet)
    warnings = [
        _disagreement(key, unit, len(totals[key]), spread, lost, isinstance(model, VaryingDemand))
        for key in real
    ]
    size = None if fleet is None else int(fleet.sum())
    ordered = {key: lost[key] for key in means if key in lost}
    return DemandCheck(unit, means, spread, size, ordered, tuple(filter(None, warnings)))


def _spread_of_totals(model: PoissonDemand | VaryingDemand) -> float:
    """Return the exact standard deviation of an episode's total loads."""
    if isinstance(model, PoissonDemand):
        return math.sqrt(model.expected.total)
    by_level = model.levels @ model.expected.by_origin.sum(axis=1)
    return math.sqrt(by_level.var() + variance_ratio(model.group_sizes) * model.expected.total)


def _single_loads(days: LoggedDays, most: int, rng: np.random.Generator) -> list[Ints]:
    """Return the cell of each load, for every day or for ``most`` that are chosen at random."""
    order = np.argsort(days.day, kind="stable")
    rows = np.split(order, np.searchsorted(days.day[order], np.arange(1, days.number)))
    chosen = [rows[day] for day in rng.permutation(days.number)[:most]]
    return [np.repeat(days.cells[part], days.loads[part].astype(np.int64)) for part in chosen]


def _unrounded(cells: Ints, width: int, cycle: Cycle, rounding: int, rng: np.random.Generator) -> Ints:
    """Move each load to a random period within the ``rounding`` seconds that its start stands for."""
    periods, lanes = np.divmod(cells, width)
    starts = -(-periods * cycle.period // rounding) * rounding + rng.integers(rounding, size=len(cells))
    return np.asarray((starts // cycle.period).clip(max=cycle.periods - 1) * width + lanes)


def _drawn_loads(model: PoissonDemand | VaryingDemand, most: int, rng: np.random.Generator) -> list[Ints]:
    """Return the cell of each load, for up to ``most`` drawn days. The kinds of day take turns."""
    if isinstance(model, PoissonDemand):
        model = VaryingDemand(model)  # the same distribution, drawn load by load
    kinds = len(model.levels)
    rows = np.resize(rng.permutation(kinds), most - most % kinds or most)
    return [np.repeat(*model.draw_groups(rng, int(row))) for row in rows]


def _share_lost(days: QueuedDays, fleet: Ints) -> Estimate:
    return Estimate.ratio(days.lost(fleet), days.loads)


def _trial_fleet(days: QueuedDays, weights: Floats) -> tuple[Ints, Estimate]:
    """Return a fleet, spread by ``weights``, that loses just over ``_TRIAL_LOSS``, and the share it loses."""
    low, high = 1, 20 * int(days.loads.max()) + 2
    while high - low > max(1, 0.02 * low):
        middle = min(max(round(math.sqrt(low * high)), low + 1), high - 1)
        too_few = days.lost(apportion(weights, middle)).sum() >= _TRIAL_LOSS * days.loads.sum()
        low, high = (middle, high) if too_few else (low, middle)
    return apportion(weights, low), _share_lost(days, apportion(weights, low))


def _disagreement(
    key: str, unit: str, number: int, spread: dict[str, float], lost: dict[str, Estimate], varying: bool
) -> str:
    """Return a warning if the model is unlike the ``number`` real days of ``key``, or else ""."""
    found = []
    if number > 1 and _far_apart(spread["model"], spread[key]):
        score = chi_square_score((spread[key] / spread["model"]) ** 2, number - 1)
        if abs(score) > 3:
            found.append(
                f"a {unit}'s loads have a standard deviation of {spread['model']:,.1f} in the model, "
                f"against {spread[key]:,.1f}"
            )
    if lost and lost[key].count > 1 and _far_apart(lost["model"].mean, lost[key].mean):
        drawn, seen = lost["model"], lost[key]
        # A few real days may happen to be alike, so their error is at least what the model gives so many.
        error = max(seen.stderr, drawn.stderr * math.sqrt(drawn.count / seen.count))
        if abs(drawn.mean - seen.mean) > t_quantile(seen.count - 1) * math.hypot(error, drawn.stderr):
            found.append(
                f"the trial fleet loses {percent(drawn.mean)} of the loads in the model, "
                f"against {percent(seen.mean)}"
            )
    if not found:
        return ""
    if key == "holdout":
        return (
            f"The model is unlike the held-out {unit}s: {', and '.join(found)}. "
            "What is planned on it may not hold later."
        )
    cure = "--replay" if varying else "--replay, --demand"
    return (
        f"The model is unlike the log's own {unit}s: {', and '.join(found)}. "
        f"A fleet that is sized on it may be wrong ({cure})."
    )


def _far_apart(first: float, second: float) -> bool:
    return first > _TOLERATED * second or second > _TOLERATED * first
