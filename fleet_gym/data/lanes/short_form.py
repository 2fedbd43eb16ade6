"""Shortening an exported table, so that a value is written once and blank cells inherit it."""

from typing import Any

import numpy as np
import pandas as pd

from .layouts import Layout

_FEWEST_ROWS = 3
"""With fewer lanes or sites than this, a row of constants saves nothing."""


def without_repeats(table: Any, layout: Layout) -> Any:
    """Return a table that reads as the same scenario, with its repeated values left blank.

    A row for one period keeps only what differs from its lane's or site's row for all periods. A value that
    all lanes or sites share moves to a first row of constants.
    """
    table = table.astype(object)
    keys = [key for key in layout.keys if key in table]
    is_general = table["period"].isna().to_numpy() if "period" in table else np.ones(len(table), bool)
    general = table[is_general]
    inherited = table[keys].merge(general, "left", keys).set_axis(table.index)
    is_recorded = table["day"].notna().to_numpy() if "day" in table else np.zeros(len(table), bool)
    constants = {}
    for role in table:
        column = layout.columns[role]
        if not column.constant:
            continue
        repeats = ~is_general & (table[role].fillna(np.nan) == inherited[role].fillna(np.nan)).to_numpy()
        if column.kind == "count":
            repeats &= ~is_recorded
        shared = general[role].drop_duplicates()
        if column.written_once and len(general) >= _FEWEST_ROWS and len(shared) == 1 and shared.notna().all():
            constants[role] = shared.iloc[0]
            repeats |= is_general
        table.loc[repeats, role] = None
    if not constants:
        return table
    first = dict.fromkeys(table, None) | dict.fromkeys(keys, "") | {keys[0]: layout.every} | constants
    return pd.concat([pd.DataFrame([first], dtype=object), table], ignore_index=True)
