"""Break-even prices of loads."""

from typing import Any

import numpy as np

from .average import ArrayEstimate, SensitivityAverage


def break_even_prices(average: SensitivityAverage, *, may_refuse: bool = False) -> ArrayEstimate:
    """The lowest price (T, I, I, M) at which having to carry one more load loses nothing.

    Like the rate -c, it is net of the cost of driving. It is a mean over the episodes in which the origin has
    a vehicle, and NaN if there are none, as in mode 0.

    With ``may_refuse`` it is the rate plus E Ψ+: in the episodes where the policy would not carry the load,
    that is taken to be passed to another carrier at the rate.
    """
    psi = average.psi_plus if may_refuse else average.psi_forced
    mean, stderr, count = (psi.rows(name) for name in ("mean", "stderr", "count"))
    prices, errors = mean.values - average.scenario.costs[mean.periods], np.array(stderr.values)
    prices[..., 0] = errors[..., 0] = np.nan
    parts: Any = mean._replace(values=prices), stderr._replace(values=errors), count
    return ArrayEstimate(*parts)
