"""Splitting a whole number in proportion to weights."""

from typing import Any

import numpy as np

from .arrays import Floats, Ints


def apportion(weights: Any, total: int) -> Ints:
    """Split ``total`` into whole numbers in proportion to ``weights``, by largest remainder."""
    return apportion_rows(np.asarray(weights, dtype=np.float64)[None], np.array([total]))[0]


def apportion_within(weights: Any, total: int, limits: Floats) -> Ints:
    """Split ``total`` like ``apportion``, with no share above its limit.

    If the limits sum to less than ``total``, they are ignored.
    """
    weights, counts = np.asarray(weights, np.float64), apportion(weights, total)
    full = np.zeros(len(counts), bool)
    while limits.sum() >= total and (counts > limits).any():
        full |= counts > limits
        counts[full] = limits[full]
        counts[~full] = apportion(weights[~full], total - int(counts[full].sum()))
    return counts


def apportion_rows(weights: Floats, totals: Ints) -> Ints:
    """Split each of ``totals`` in proportion to its row of ``weights``, or evenly if the row is all zero."""
    shares = np.where(weights.sum(axis=1, keepdims=True) <= 0, 1.0, weights)
    exact = shares * (totals / shares.sum(axis=1))[:, None]
    counts: Ints = np.floor(exact).astype(np.int64)
    order, left = np.argsort(counts - exact, kind="stable"), totals - counts.sum(axis=1)
    counts[np.arange(len(counts))[:, None], order] += np.arange(counts.shape[1]) < left[:, None]
    return counts
