"""Sensitivities as long tables, with the locations by name."""

from collections.abc import Callable
from typing import Any

import numpy as np

from ..errors import InputError
from ..scenario.core import Scenario

_KINDS = {
    "phi": (("location",), ("phi_plus", "phi_minus")),
    "psi": (("origin", "destination", "type"), ("psi_plus", "psi_minus", "psi_forced", "psi_separable")),
    "theta": (("more_at", "fewer_at"), ("theta",)),
    "slots": (("location",), ("capacity_plus",)),
}


def frame(scenario: Scenario, kind: str, columns_of: Callable[[str], dict[str, Any]]) -> Any:
    """``columns_of`` gives a quantity's arrays by column. Empty moves and forbidden lanes get no row."""
    import pandas as pd

    if kind not in _KINDS:
        raise InputError(f"kind must be one of {', '.join(_KINDS)}, not {kind!r}")
    axes, quantities = _KINDS[kind]
    kept = np.ones(scenario.shape[: 1 + len(axes)], bool)
    if kind == "psi":
        kept = np.isfinite(scenario.costs) & (np.arange(scenario.n_modes) > 0)
    periods, *indices = np.nonzero(kept)
    table = {"period": periods}
    for axis, own in zip(axes, indices, strict=True):
        table[axis] = own if axis == "type" else pd.Categorical.from_codes(own, scenario.locations)
    for name in quantities:
        table |= {
            column: np.broadcast_to(array, kept.shape)[kept] for column, array in columns_of(name).items()
        }
    return pd.DataFrame(table)
