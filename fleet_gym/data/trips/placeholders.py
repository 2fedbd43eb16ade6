"""Finding a log's placeholders: names such as "Unknown" that stand for no real place.

Kept as a location, a placeholder would act as a hub that is close to everywhere.
"""

import re
from collections.abc import Sequence

import numpy as np

from ...base.errors import InputError
from ..common.placeholder_names import is_placeholder
from ..tables.labels import label_key
from ..tables.notes import Notes

_SPARE_CODE = re.compile(r"0|9{2,}[89]?|[xz]{2,}|unk", re.I)
_NEW_YORK_COLUMN, _NEW_YORK_CODES = "pulocationid", ("264", "265")
"""The taxi commission's column of origins, and its zones for "unknown" and "outside the city"."""
_LEAST_TRIPS = 8


def _as_texts(flag: str | Sequence[str] | None) -> list[str]:
    return [str(text).strip() for text in ([flag] if isinstance(flag, str | int) else flag or ())]


def detects_placeholders(flag: str | Sequence[str] | None) -> bool:
    """Return whether placeholders are detected automatically, which ``--placeholders none`` turns off."""
    return "none" not in {name.strip().lower() for text in _as_texts(flag) for name in text.split(",")}


def read_placeholders_flag(flag: str | Sequence[str] | None, places: Sequence[str]) -> tuple[bool, set[str]]:
    """Return whether to detect placeholders automatically, and the keys of those that the flag names."""
    known, named = {label_key(place) for place in places}, set()
    for text in _as_texts(flag):
        for name in [text] if label_key(text) in known else map(str.strip, text.split(",")):
            if name.lower() == "none":
                continue
            if label_key(name) not in known:
                raise InputError(f"--placeholders: the log has no place {name!r}")
            named.add(label_key(name))
    return detects_placeholders(flag), named


def warn_of_placeholder_codes(
    places: list[str], ends: list[np.ndarray], chosen: np.ndarray, origin_column: str, notes: Notes
) -> None:
    """Warn of ``chosen`` places whose numeric codes and trips suggest that they are placeholders.

    Publishers use a spare code such as 0 or 999, or one just after the last real place. Trips from "unknown"
    mostly end there too, and many trips reach "outside" while few leave it. A real place can behave in either
    way, so nothing is dropped.
    """
    keys = [label_key(place) for place in places]
    numbered = sorted((k for k, key in enumerate(keys) if key.isdecimal()), key=lambda k: float(keys[k]))
    spare = {k for k, key in enumerate(keys) if _SPARE_CODE.fullmatch(key)} | set(numbered[4:][-2:])
    round_trip = ends[0] == ends[1]
    stays = np.bincount(ends[0][round_trip], minlength=len(places))
    leaves, arrives = (np.bincount(end, minlength=len(places)) - stays for end in ends)
    closed = (stays >= _LEAST_TRIPS) & (stays >= 2 * leaves)
    one_way = (arrives >= _LEAST_TRIPS) & (10 * leaves <= arrives)
    found = {}
    for k in chosen.tolist():
        others = chosen[chosen != k]
        if k in spare and closed[k] and closed[others].sum() <= len(others) / 4:
            found[k] = f"{stays[k]:,} of the {stays[k] + leaves[k]:,} trips from {places[k]} end there too"
        elif k in spare and one_way[k] and one_way[others].sum() <= len(others) / 4:
            found[k] = f"{arrives[k]:,} trips reach {places[k]} and {leaves[k]:,} leave it"
        elif keys[k] in _NEW_YORK_CODES and _NEW_YORK_COLUMN in origin_column.lower():
            found[k] = f"in New York's taxi logs {places[k]} is no real zone"
    if found:
        names = [places[k] for k in found]
        behave = "behave like placeholders" if len(names) > 1 else "behaves like a placeholder"
        notes.warn(
            f"{' and '.join(names)} {behave} for an unknown or outside place: {'; '.join(found.values())}. "
            f"To drop those trips, say --placeholders {','.join(names)}."
        )


def placeholder_mask(names: Sequence[str], recognise: bool, named: set[str]) -> np.ndarray:
    """Return a mask of the placeholders among ``names``, with an extra False so that index -1 is a blank."""
    return np.array(
        [*(label_key(name) in named or (recognise and is_placeholder(name)) for name in names), False]
    )
