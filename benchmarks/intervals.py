"""Figures whose intervals cover both the paths and the training seeds."""

import numpy as np

from fleet_gym import Estimate
from fleet_gym.base.estimates import t_quantile


def figure(profits: np.ndarray, whole: np.ndarray | None = None) -> str:
    """The mean, or its percentage of ``whole``, with a 95% interval over both paths and training seeds."""
    bottom = np.ones(profits.shape[1]) if whole is None else whole / 100
    paths, margin = Estimate.ratio(profits.mean(axis=0), bottom), 0.0
    if len(profits) > 1:
        margin = t_quantile(len(profits) - 1) * Estimate.of(profits.mean(axis=1) / bottom.mean()).stderr
    margin = float(np.hypot(paths.margin, margin))
    return f"{paths.mean:,.0f} ± {margin:,.0f}" if whole is None else f"{paths.mean:.2f} ± {margin:.2f}"
