"""Clustering the coordinates of trips into zones, by k-means."""

import numpy as np
import pandas as pd

from ...base.arrays import Floats
from ...base.errors import InputError
from .row_tracker import RowTracker

_MOST_POINTS, _EARTH_KM = 5000, 6371.0


def to_cartesian(points: Floats) -> Floats:
    """Convert longitudes and latitudes to x, y, z in kilometres from the Earth's centre, (n, 3)."""
    longitude, latitude = np.radians(points).T
    flat = np.cos(latitude)
    return _EARTH_KM * np.stack(
        [flat * np.cos(longitude), flat * np.sin(longitude), np.sin(latitude)], axis=1
    )


def cluster_trips(
    points: list[Floats], training: np.ndarray, count: int, tracker: RowTracker
) -> tuple[Floats, list[np.ndarray]]:
    """Return the centres of at most ``count`` zones, and each row's origin and destination zone.

    Rows without coordinates, or very far from the rest, are dropped. Only ``training`` rows shape the zones.
    """
    tracker.drop(
        np.isnan(points[0] + points[1]).any(axis=1),
        "no coordinates",
        "a fuller --stations, or --locations in place of --zones",
    )
    spots = [to_cartesian(np.nan_to_num(end)) for end in points]
    middle = np.median(spots[0][tracker.kept], axis=0)
    reach = np.maximum(*(np.linalg.norm(end - middle, axis=1) for end in spots))
    tracker.drop(reach > 10 * np.quantile(reach[tracker.kept], 0.99) + 50, "coordinates far from the rest")
    if not (training & tracker.kept).any():
        raise InputError("no row before the held-out days has coordinates")
    rows = training & tracker.kept
    weights = np.ones(len(rows)) if tracker.weights is None else tracker.weights
    rows &= weights > 0
    centres = _cluster(
        np.concatenate([end[rows] for end in spots]) - middle, np.tile(weights[rows], 2), count
    )
    x, y, z = (centres + middle).T
    coordinates = np.degrees(np.stack([np.arctan2(y, x), np.arctan2(z, np.hypot(x, y))], axis=1)).round(6)
    return coordinates, [_nearest(end - middle, centres) for end in spots]


def _nearest(spots: Floats, centres: Floats) -> np.ndarray:
    """Return the index of the centre nearest to each point, working in chunks to limit memory."""
    parts = np.array_split(spots, 1 + len(spots) * len(centres) // 4_000_000)
    return np.concatenate(
        [((centres**2).sum(axis=1) - 2 * part @ centres.T).argmin(axis=1) for part in parts]
    )


def _cluster(spots: Floats, trips: Floats, count: int) -> Floats:
    """Return k-means centres, busiest first, from the best of five seeded starts.

    Nearby points are first merged on a grid, so that a large log is clustered quickly.
    """
    step, table = 0.0005, pd.DataFrame(spots).assign(weight=trips)
    while step < 0.001 or len(table) > _MOST_POINTS:
        step *= 2
        table = table.groupby([(table[k] / step).round() * step for k in range(3)]).weight.sum().reset_index()
    grid, weights, rng = table[[0, 1, 2]].to_numpy(), table.weight.to_numpy(), np.random.default_rng(0)
    results = []
    for _ in range(5):
        gaps, centres = np.full(len(grid), 1e12), np.zeros((min(count, len(grid)), 3))
        for centre in centres:
            centre[:] = grid[rng.choice(len(grid), p=gaps * weights / (gaps @ weights))]
            gaps = np.minimum(gaps, ((grid - centre) ** 2).sum(axis=1))
        for _ in range(40):
            zone = np.unique(_nearest(grid, centres), return_inverse=True)[1]
            mass = np.bincount(zone, weights)
            centres = np.stack([np.bincount(zone, weights * axis) for axis in grid.T], axis=1) / mass[:, None]
        results.append(
            (weights @ ((grid - centres[zone]) ** 2).sum(axis=1), centres[np.argsort(-mass, kind="stable")])
        )
    return np.asarray(min(results, key=lambda result: result[0])[1])
