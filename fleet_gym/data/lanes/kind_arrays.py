"""Turning the table of kinds into a ``Kinds``: their names, what each may carry, and what it costs."""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from ...base.arrays import Floats
from ...base.errors import InputError
from ...base.limits import MAX_KINDS, check_limit, check_moves
from ...scenario.kinds import Kinds
from ...scenario.scenario import Scenario
from ..common.column_names import warn_of_cents
from ..tables.notes import Notes
from .heading_matching import UNIT_SECONDS, plain_heading, unit_in_heading
from .kind_layouts import kind_role
from .lane_arrays import amounts_by_lane, steady_by_move
from .place_names import is_total, name_key
from .role_table import RoleTable, text_mask
from .type_lists import listed_modes

_MEANINGS = {
    "cost per move": "is added to each move",
    "cost per period": "is added for each period of driving",
    "cost per distance": "is added for each unit of the lanes' distance",
    "cost factor": "multiplies the cost of driving, which is taken to be the lane's empty cost",
}
_LENGTHS = (r"\b(kms?|kilomet(er|re)s?)\b", r"\b(mi|miles?)\b")


def kind_names(kinds: RoleTable) -> list[str]:
    """Return the names of the kinds, in the table's order. This also fills in its keys and constants."""
    check_limit("the number of kinds", kinds.size, MAX_KINDS)
    names = kinds.texts("kind")
    kinds.refuse(names == "", "it has no name")
    kinds.refuse(text_mask(names, is_total), "it is a total, not a kind: remove it")
    spellings = pd.factorize(np.array([name_key(name) for name in names]))[0]
    kinds.keys = {"kind": spellings, "period": np.full(kinds.size, -1)}
    kinds.refuse_repeats("kind")
    kinds.fill_from_constants()
    return list(names)


def read_kinds(
    kinds: RoleTable, lanes: RoleTable, types: Sequence[str], plain: Scenario, notes: Notes
) -> Kinds:
    """Return the kinds for ``plain``, the scenario that the lanes and sites give without them."""
    names, count = list(kinds.texts("kind")), plain.n_locations
    check_moves(1, len(names), count, plain.n_modes)
    extra = np.stack(
        [
            steady_by_move(lanes, kind_role(n, "extra load cost"), kind_role(n, "extra empty cost"), plain)
            for n in names
        ]
    )
    driven: Any = np.isfinite(plain.tables.costs).any(axis=0)
    driven[range(count), range(count), 0] = False
    for role, meaning in _MEANINGS.items():
        rates = np.nan_to_num(kinds.numbers(role) - (role == "cost factor")).round(12)
        if rates.any():
            amounts = np.where(driven, _charged_amounts(role, kinds, lanes, plain, notes), 0)
            extra += np.multiply.outer(rates, amounts).round(9)
            _note_cost(kinds, role, meaning, notes)
    carried = _carried(kinds, types, notes)
    for mode in np.flatnonzero(~carried.any(axis=0) & plain.expected.by_lane.any(axis=(0, 1))):
        notes.warn(f"No kind may carry loads of type {types[int(mode) - 1]!r}, so all of them are lost.")
    return Kinds(names, np.where(carried[:, None, None], extra, np.inf))


def _carried(kinds: RoleTable, types: Sequence[str], notes: Notes) -> np.ndarray:
    """Return whether each kind may move in each mode, (A, M)."""
    texts, carried = kinds.texts("load types"), np.zeros((kinds.size, 1 + len(types)), bool)
    for k, text in enumerate(texts):
        try:
            carried[k, [0, *listed_modes(text, types)]] = True
        except InputError as error:
            kinds.refuse(np.arange(kinds.size) == k, str(error))
    in_names = set(re.findall(r"\d+", " ".join(types)))
    if len(types) > 1 and set(re.findall(r"\d+", " ".join(texts))) - in_names:
        numbering = ", ".join(f"{mode} is {name}" for mode, name in enumerate(types, 1))
        notes.warn(
            f"The kinds give load types by number, and names are numbered in sorted order: {numbering}."
        )
    if len(types) > 1 and "load types" not in kinds:
        notes.warn("The kinds table has no load types, so every kind may carry every load (--carries).")
    elif len(types) > 1:
        kinds.warn_of_row(texts == "", "lists no load types, so that kind may carry all of them")
    return carried


def _charged_amounts(role: str, kinds: RoleTable, lanes: RoleTable, plain: Scenario, notes: Notes) -> Any:
    """Return what a kind's cost is charged for, such as periods, in a shape that broadcasts to (I, I, M)."""
    if role == "cost per move":
        return 1.0
    if role == "cost per period":
        periods = _same_in_all_periods(plain.tables.times, role, "travel time", plain)
        unit = unit_in_heading(heading := kinds.headings.get(role, ""))
        if unit not in UNIT_SECONDS:
            return periods
        if plain.period_minutes is None:
            raise InputError(
                f"{heading!r} is by the {unit}, so say how long a period is, such as --period 1h"
            )
        return periods * plain.period_minutes * 60 / UNIT_SECONDS[unit]
    if role == "cost factor":
        within = np.eye(plain.n_locations, dtype=bool)[..., None]
        if (within * plain.expected.by_lane).any():
            notes.warn("Loads within one place have no empty cost, so no cost factor applies to them.")
        return _same_in_all_periods(
            np.where(within, 0, plain.tables.costs[..., :1]), role, "empty cost", plain
        )
    if "distance" not in lanes:
        raise InputError("a cost per distance needs a distance in the lanes table: name it with --distance")
    headings = kinds.headings.get(role, ""), lanes.headings.get("distance", "")
    if all(any(re.search(unit, plain_heading(text)) for text in headings) for unit in _LENGTHS):
        raise InputError(f"{headings[0]!r} and {headings[1]!r} are in different units: convert one")
    return amounts_by_lane(lanes, "distance", plain, notes)[..., None]


def _same_in_all_periods(table: Any, role: str, basis: str, plain: Scenario) -> Floats:
    """Return the one finite value that ``table`` has for each move in the periods that allow it."""
    by_period = np.where(np.isfinite(plain.tables.costs), table, np.nan)
    least, most = np.fmin.reduce(by_period), np.fmax.reduce(by_period)
    for faulty, fault in (
        (np.isinf(least), "has none"),
        (least < most, "has one that changes with the period"),
    ):
        for i, j, _ in np.argwhere(faulty)[:1]:
            raise InputError(
                f"a kind's {role} goes by the {basis}, but the lane from {plain.locations[i]!r} to "
                f"{plain.locations[j]!r} {fault}: give the kinds a cost per move or per distance instead"
            )
    return np.asarray(most)


def _note_cost(kinds: RoleTable, role: str, meaning: str, notes: Notes) -> None:
    """Say how a column of costs was read. That is a warning if its heading does not say the same."""
    heading, flag = kinds.headings.get(role, role), kinds.layout.columns[role].flag
    warn_of_cents(heading, notes)
    unit = unit_in_heading(heading)
    is_vague = role == "cost per period" and unit not in ("period", *UNIT_SECONDS)
    meaning = meaning.replace("period", unit) if unit in UNIT_SECONDS else meaning
    others = "; or see --cost-per-move, --cost-per-distance and --cost-factor" * is_vague
    (notes.warn if is_vague else notes.assume)(
        f"The kinds' {heading!r} {meaning}, loaded or empty ({flag}{others})."
    )
