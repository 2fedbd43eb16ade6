"""Listing the places that the tables name, and matching each row's names to them."""

import re
from collections import Counter
from collections.abc import Sequence

import numpy as np
import pandas as pd

from ...base.arrays import Ints
from ...base.errors import InputError
from ..common.placeholder_names import is_placeholder
from ..tables.cells import Cells, is_blank
from ..tables.labels import label_key, read_labels
from ..tables.notes import Notes
from .role_table import RoleTable, text_mask

ENDS = ("origin", "destination")
_TOTAL = re.compile(r"(?:.+ |sub-?)?totals?:?|sum|summe|gesamt|totaal|totale")


def tidy_name(name: str) -> str:
    """Return a name with its accents and spaces normalised, as the cells of a trip log are."""
    if name.isascii() and name.isalnum():
        return name
    return Cells.of(np.array([name], object)).values[0] or name


def name_key(name: str) -> str:
    """Return a key that is equal for all spellings of a name."""
    return label_key(tidy_name(name))


def is_total(name: str) -> bool:
    """Return whether a name is that of a total or a subtotal."""
    return bool(_TOTAL.fullmatch(name_key(name)))


def places_of_lanes(lanes: RoleTable, notes: Notes) -> list[str]:
    """Return the places that the lanes name, in natural order, where there is no table of sites."""
    _drop_totals(lanes, [], notes)
    names = read_labels([lanes.texts(end) for end in ENDS])[0]
    if vague := [name for name in names if is_placeholder(name) or name_key(name) == "all"]:
        notes.warn(
            f"{', '.join(map(repr, vague))} may stand for no one place. To drop such rows, "
            f"say --where 'COLUMN!={vague[0]}' for both ends."
        )
    return names


def places_of_sites(sites: RoleTable, lanes: RoleTable, notes: Notes) -> list[str]:
    """Return the places in the order of the sites.

    A name that the lanes spell in just the same way is kept to the letter, so that an exported scenario
    comes back unchanged. Any other is tidied.
    """
    texts = sites.texts("location")
    sites.refuse(texts == "", "it has no location")
    in_lanes = {text for end in ENDS for text in lanes.texts(end)}
    origins = {name_key(text) for text in set(lanes.texts("origin"))}
    totals = text_mask(texts, lambda text: is_total(text) and name_key(text) not in origins)
    sites.refuse(totals, "it is a total, not a place: remove it")
    names = list(dict.fromkeys(text if text in in_lanes else tidy_name(text) for text in texts))
    _drop_totals(lanes, names, notes)
    return names


def _drop_totals(lanes: RoleTable, places: Sequence[str], notes: Notes) -> None:
    """Drop the rows from or to a total, unless the sites have a place of that name."""
    listed = {name_key(name) for name in places}
    totals = np.zeros(lanes.size, bool)
    for end in ENDS:
        totals |= text_mask(lanes.texts(end), lambda text: is_total(text) and name_key(text) not in listed)
    if totals.all():
        raise InputError("the lanes table has nothing but totals")
    lanes.warn_of_row(totals, f"is a total, not a lane. Such rows were left out: {totals.sum():,} in all")
    lanes.keep(~totals)


def place_indices(table: RoleTable, role: str, names: Sequence[str]) -> Ints:
    """Return each row's index into ``names``, by exact name or else by a unique match of spelling."""
    keys, texts = [name_key(name) for name in names], table.texts(role)
    uses = Counter(keys)
    by_key = {key: k for k, key in enumerate(keys) if uses[key] == 1}
    by_name = {name: k for k, name in enumerate(names)}
    codes, distinct = pd.factorize(texts)
    found = np.array(
        [
            by_name.get(text, by_name.get(tidy_name(text), by_key.get(name_key(text), -1)))
            for text in distinct
        ],
        np.int64,
    )[codes]
    column = table.headings[role].split("+")[0]
    advice = f". To drop such rows, say --where '{column}!='" * bool(
        role in ENDS and column and "" in distinct
    )
    table.refuse((found < 0) & is_blank(pd.Series(texts, dtype=object)), f"it has no {role}{advice}")
    table.refuse(
        found < 0, f"its {role}, {{}}, is an unknown place, which the sites table does not list", texts
    )
    return found


def warn_of_odd_sites(sites: RoleTable, lanes: RoleTable, names: Sequence[str]) -> None:
    """Warn of sites that may be typing errors: those on no lane, or spelled almost like another."""
    site = sites.keys["location"]
    sites.warn_of_row(~np.isin(site, [lanes.keys[end] for end in ENDS]), "is a place that no lane touches")
    respelled = pd.Series([name_key(name) for name in names]).duplicated().to_numpy()
    sites.warn_of_row(respelled[site], "is spelled much like an earlier one, but is another place")
