"""Sensitivities as long tables, with the locations by name."""

from collections.abc import Callable
from typing import Any

import numpy as np

from ..base.errors import InputError
from ..scenario.scenario import Scenario
from .chosen_periods import PeriodRows
from .quantities import quantity_shapes

_KINDS: dict[str, tuple[tuple[str, ...], tuple[str, ...]]] = {
    "phi": (("location",), ("phi_plus", "phi_minus")),
    "psi": (("origin", "destination", "type"), ("psi_plus", "psi_minus", "psi_forced", "psi_separable")),
    "theta": (("more_at", "fewer_at"), ("theta",)),
    "slots": (("location",), ("capacity_plus",)),
    "all_day_slots": ((), ("capacity_plus_all_day",)),
    "plugs": (("location",), ("plug_plus",)),
    "all_day_plugs": ((), ("plug_plus_all_day",)),
}


def to_frame(scenario: Scenario, kind: str, columns_of: Callable[[str], dict[str, PeriodRows]]) -> Any:
    """Return a DataFrame of the quantities of one ``kind``, with a row for each period and place.

    ``columns_of(quantity)`` returns that quantity's arrays by column name. Empty moves, charging, forbidden
    lanes and periods that were not computed get no row.
    """
    import pandas as pd

    if kind not in _KINDS:
        raise InputError(f"kind must be one of {', '.join(_KINDS)}, not {kind!r}")
    axes, quantities = _KINDS[kind]
    if scenario.kinds and kind in ("phi", "theta"):
        axes = ("kind", *axes)
    columns = {column: rows for name in quantities for column, rows in columns_of(name).items()}
    if not axes:
        whole = {column: rows.whole() for column, rows in columns.items()}
        return pd.DataFrame({"location": pd.Categorical(scenario.locations, scenario.locations), **whole})
    chosen = np.unique(np.concatenate([rows.periods for rows in columns.values()]))
    chosen = chosen if len(chosen) else np.arange(scenario.n_periods)
    kept = np.ones((len(chosen), *quantity_shapes(scenario)[quantities[0]][1:]), bool)
    if kind == "psi":
        kept = np.isfinite(scenario.costs[chosen]) & (np.arange(scenario.n_modes) > 0)
        kept[..., -1] &= scenario.battery is None
    steps, *indices = np.nonzero(kept)
    table = {"period": chosen[steps]}
    for axis, index in zip(axes, indices, strict=True):
        names = scenario.kinds.names if scenario.kinds and axis == "kind" else scenario.locations
        is_number = axis == "type" or (axis == "kind" and scenario.battery)
        table[axis] = index if is_number else pd.Categorical.from_codes(index, names)
    for column, rows in columns.items():
        table[column] = np.stack([np.broadcast_to(rows.at(t), kept.shape[1:]) for t in chosen])[kept]
    return pd.DataFrame(table)
