"""Break-even prices of loads."""

import warnings
from typing import TYPE_CHECKING, Any

import numpy as np

from ..base.errors import InputError
from .array_estimate import ArrayEstimate

if TYPE_CHECKING:
    from .average import SensitivityAverage


def break_even_prices(average: "SensitivityAverage", *, may_refuse: bool = False) -> ArrayEstimate:
    """Return the lowest price at which having to carry one more load loses nothing.

    The price is the lane's rate (its cost, negated) plus the mean of ``psi_forced``. Like the rate, it is net
    of the cost of driving. It is a mean over the episodes in which the origin has a vehicle. A load that is
    carried pays no ``lost_load_cost``, and without the offer there is none to pay, so that does not enter.

    Args:
        average: The result of :func:`expected_sensitivity` or :func:`average_sensitivities`.
        may_refuse: Use ``psi_plus`` in place of ``psi_forced``. In episodes where the policy would not carry
            the load, it is then taken to be passed to another carrier at the lane's rate.

    Returns:
        Prices of shape (T, I, I, M), for period, origin, destination and mode. They are NaN where no episode
        gives a value, and in mode 0, which is for empty moves.

    Raises:
        InputError: The scenario has kinds of vehicle, and ``may_refuse`` is False.
    """
    if average.scenario.kinds and not may_refuse:
        raise InputError("kinds of vehicle have no psi_forced, which this price needs: pass may_refuse=True")
    psi = average.psi_plus if may_refuse else average.psi_forced
    if psi.rows("mean").values.ndim < 4:  # a pickled result that has no psi_forced
        warnings.warn(
            "this result has no psi_forced, so its prices are those of may_refuse=True: compute it again",
            stacklevel=2,
        )
        psi = average.psi_plus
    mean, stderr, count = (psi.rows(name) for name in ("mean", "stderr", "count"))
    prices, errors = mean.values - average.scenario.costs[mean.periods], np.array(stderr.values)
    prices[..., 0] = errors[..., 0] = np.nan
    if average.scenario.battery:
        prices[..., -1] = errors[..., -1] = np.nan
    parts: Any = mean._replace(values=prices), stderr._replace(values=errors), count
    return ArrayEstimate(*parts)
