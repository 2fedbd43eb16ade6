"""Break-even prices of loads, from E Ψ."""

import numpy as np

from .average import ArrayEstimate, SensitivityAverage


def break_even_prices(average: SensitivityAverage) -> ArrayEstimate:
    """The lowest price (T, I, I, M) at which accepting one more load loses nothing: its rate plus E Ψ+.

    Like the rate -c, it is net of the cost of driving. In the episodes where the policy would not carry the
    load, it is taken to be passed to another carrier at that rate. Mode 0 is NaN.
    """
    psi = average.psi_plus
    mean, stderr = psi.mean - average.scenario.costs, np.array(psi.stderr)
    mean[..., 0] = stderr[..., 0] = np.nan
    return ArrayEstimate(mean, stderr, psi.count)
