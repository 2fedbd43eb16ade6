"""Choosing between varying and Poisson demand for the estimated rates, and building the model."""

import numpy as np

from ...base.arrays import Floats
from ...base.errors import InputError
from ...base.limits import MAX_FACTORED_LOADS, MAX_LEVELS, check_size
from ...scenario.demand.expected_loads import FactoredLoads
from ...scenario.demand.models import PoissonDemand
from ...scenario.demand.varying import VaryingDemand
from ..tables.notes import Notes
from .cycle import Cycle
from .import_options import TripOptions
from .logged_days import LoggedDays
from .variation import Variation, fit_variation

_MOST_DENSE = 4_000_000
"""Demand rates with more entries than this are kept in factored form, to save memory."""
_FEWEST = {"day": 5, "week": 3}
"""With fewer whole cycles than this, demand is Poisson."""
_REPEATED_ROWS = 200
"""An episode of several cycles has at least this many rows of levels."""


def check_demand_option(options: TripOptions) -> None:
    """Raise unless ``--demand`` names a model that can be fitted."""
    if options.demand is None:
        return
    if not isinstance(options.demand, str) or options.demand not in ("varying", "poisson"):
        raise InputError(f"--demand must be varying or poisson, not {options.demand!r}")
    if options.replay:
        raise InputError("--replay plays the recorded days and fits no model: leave out --demand or --replay")


def choose_variation(
    days: LoggedDays, rates: FactoredLoads, cycle: Cycle, options: TripOptions, notes: Notes
) -> Variation | None:
    """Return how demand varies around one cycle's ``rates``, or None if it is Poisson, and say which."""
    smoothing = f"{', with smoothed rates' if options.smoothing else ''} (--smoothing, --replay)."
    found = None if options.demand == "poisson" else _fit(days, rates, cycle, options.repeat)
    if not isinstance(found, Variation):
        notes.assume(f"Loads are Poisson{smoothing}")
        if found:
            notes.assume(f"Varying demand was not fitted, since {found} (--demand).")
        return None
    notes.assume(f"Loads are drawn around their means{smoothing}")
    if found.levels is None:
        notes.assume(f"All {cycle.unit}s have one level, since the log's differ only by chance (--demand).")
    else:
        notes.assume(f"Each {cycle.unit} is as busy as one of the log's {len(found.levels):,} (--demand).")
    if found.group_sizes is not None:
        mean = found.group_sizes @ np.arange(1, len(found.group_sizes) + 1)
        notes.assume(f"Loads come in groups, whose fitted sizes average {mean:.2f} (--demand).")
    return found


def _fit(days: LoggedDays, rates: FactoredLoads, cycle: Cycle, repeats: int) -> Variation | str:
    """Return the variation of the log's days, or the reason why it cannot be used."""
    unit = cycle.unit
    if not days.whole:
        return "the log's counts are fractional, and so not those of single days"
    if days.number < _FEWEST[unit]:
        return f"it needs {_FEWEST[unit]} whole {unit}s, and the log has {days.number} to fit to"
    if not days.loads.any():
        return f"the log's whole {unit}s have no trips"
    levels, group_sizes = fit_variation(days, cycle, rates.shares.size)
    if levels is None and group_sizes is None:
        return "the log varies no more than Poisson counts do"
    totals = rates.by_origin.sum(axis=1)
    levels = None if levels is None else levels[-MAX_LEVELS:]
    busiest = totals.sum() if levels is None else (levels / levels.mean(axis=0).clip(1e-300) @ totals).max()
    if repeats * busiest >= MAX_FACTORED_LOADS:
        return f"it draws loads one by one, and an episode could have more than {MAX_FACTORED_LOADS:,}"
    return Variation(levels, group_sizes)


def demand_model(
    mean: FactoredLoads, variation: Variation | None, repeats: int = 1
) -> PoissonDemand | VaryingDemand:
    """Return the model of an episode of ``repeats`` cycles, whose expected loads are ``mean``."""
    use_dense = np.prod(mean.shape) <= _MOST_DENSE or mean.total > MAX_FACTORED_LOADS
    if use_dense:
        check_size(mean.shape[0], mean.shape[1], mean.shape[3])
    definition = mean.dense if use_dense else mean
    if variation is None:
        return PoissonDemand(definition)
    levels, group_sizes = variation
    if levels is not None and repeats > 1:
        levels = _side_by_side(levels, repeats)
    return VaryingDemand(definition, levels, group_sizes)


def _side_by_side(levels: Floats, repeats: int) -> Floats:
    """Return levels for several cycles in a row. Each cycle has every row equally often, in its own order."""
    rng, rows = np.random.default_rng(0), np.tile(levels, (-(-_REPEATED_ROWS // len(levels)), 1))
    return np.hstack([rng.permutation(rows) for _ in range(repeats)])
