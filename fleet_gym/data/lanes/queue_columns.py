"""The columns by which loads wait and are booked ahead. Each has one value for a load type, or for all."""

from typing import Any

import numpy as np

from ..common.waiting_rules import warn_of_idle_cost, whole_periods
from ..tables.notes import Notes
from .layouts import Column
from .role_table import RoleTable


def queue_arguments(lanes: RoleTable, modes: int, notes: Notes) -> dict[str, Any]:
    """Return the Scenario's ``max_wait``, ``waiting_cost`` and ``notice``, from times that are in periods."""
    waits, costs = (_by_mode(lanes, role, modes, notes) for role in ("max wait", "waiting cost"))
    if np.any(waits * costs):
        notes.assume("The waiting cost is for one load that waits for one period (--waiting-cost).")
    warn_of_idle_cost(waits, costs, notes)
    notice = _shared_value(lanes, lanes.layout.columns["notice"], np.ones(lanes.size, bool), "", notes)
    return {"max_wait": waits, "waiting_cost": costs, "notice": int(notice)}


def _by_mode(lanes: RoleTable, role: str, modes: int, notes: Notes) -> Any:
    """Return a column's value for each mode, (M,)."""
    values = np.zeros(modes)
    for mode in range(1, modes):
        whose = f" of load type {mode}" * (modes > 2)
        values[mode] = _shared_value(
            lanes, lanes.layout.columns[role], lanes.keys["type"] == mode, whose, notes
        )
    return values


def _shared_value(lanes: RoleTable, column: Column, rows: np.ndarray, whose: str, notes: Notes) -> float:
    """Return the one value of the rows in a mask, else the constant, else 0. A time is rounded to periods."""
    role, values = column.name, lanes.numbers(column.name)
    given = rows & ~np.isnan(values)
    if given.any():
        first = int(given.argmax())
        value = float(values[first])
        earlier = lanes.row_name(first).removesuffix(f" of the {lanes.layout.name} table")
        scope = "the whole table" if role == "notice" else "each load type"
        lanes.refuse(
            given & ~np.isclose(values, value, 1e-12, 0),
            f"its {role}, {{}}, differs from that in {earlier}, but there is one for {scope}",
            lanes.texts(role),
        )
        lanes.warn_of_row(
            rows & ~given & (lanes.numbers("loads") > 0) & ~lanes.overriding(),
            f"has no {role}, and takes that in {earlier}, since there is one for {scope}",
        )
    elif lanes.constants is not None and lanes.has_constant(role):
        value = float(lanes.constants.numbers(role)[0])
    else:
        return 0.0
    return whole_periods(value, f"The {role}{whose}", column.flag, notes) if column.kind == "time" else value
