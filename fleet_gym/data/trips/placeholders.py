"""Names that stand for no place. As a location, one would be a hub near everything."""

import re
from collections.abc import Sequence

import numpy as np

from ...base.errors import InputError
from ..tables.labels import key_of
from ..tables.notes import Notes

_KINDS = (
    r"(?:location|place|zone|station|area|stop|city|region|address|site|airport|origin|destination|name|id)s?"
)
_VAGUE = (
    r"unknown|unspecified|undefined|unassigned|unidentified|unmapped|unavailable|undisclosed|missing|invalid|"
    r"others?|misc|miscellaneous|various|blank|empty|none|null|nil|tbd|n a|"
    r"not (?:known|given|set|specified|available|recorded|applicable|provided|found|stated|reported)|"
    r"no (?:data|value|info)|unbekannt|inconnue?|desconocid[oa]|desconhecid[oa]|sconosciut[oa]|onbekend|"
    r"n[aã]o informad[oa]|sin datos"
)
_PLACEHOLDER = re.compile(
    rf"(?:{_KINDS} )?(?:{_VAGUE})(?: {_KINDS})?|no {_KINDS}|"
    rf"(?:outside|out of)(?: of)?(?: the)? (?:service )?(?:{_KINDS}|nyc)|"
)
_SPARE_CODE = re.compile(r"0|9{2,}[89]?|[xz]{2,}|unk", re.I)
_NEW_YORK_COLUMN, _NEW_YORK_CODES = "pulocationid", ("264", "265")
"""The taxi commission's column of origins, and its zones for "unknown" and "outside the city"."""
_LEAST_TRIPS = 8


def is_placeholder(name: str) -> bool:
    """Such as "Unknown Location", "(not set)", "???" or -1. ``NA`` is a place."""
    words = " ".join(re.findall(r"[^\W_]+", name.casefold()))
    return bool(
        re.fullmatch(r"-(?:1|9+)(?:\.0)?", name)
        or _PLACEHOLDER.fullmatch(words)
        and (words or name.isascii())
    )


def _as_texts(flag: str | Sequence[str] | None) -> list[str]:
    return [str(text).strip() for text in ([flag] if isinstance(flag, str | int) else flag or ())]


def recognises(flag: str | Sequence[str] | None) -> bool:
    """Whether to look for placeholders, which ``--placeholders none`` turns off."""
    return "none" not in {name.strip().lower() for text in _as_texts(flag) for name in text.split(",")}


def read_flag(flag: str | Sequence[str] | None, places: Sequence[str]) -> tuple[bool, set[str]]:
    """Whether to recognise placeholders, and the keys of the further ones that ``--placeholders`` names."""
    known, named = {key_of(place) for place in places}, set()
    for text in _as_texts(flag):
        for name in [text] if key_of(text) in known else map(str.strip, text.split(",")):
            if name.lower() == "none":
                continue
            if key_of(name) not in known:
                raise InputError(f"--placeholders: the log has no place {name!r}")
            named.add(key_of(name))
    return recognises(flag), named


def warn_of_codes(
    places: list[str], ends: list[np.ndarray], chosen: np.ndarray, origin_column: str, notes: Notes
) -> None:
    """Warn of ``chosen`` places whose codes and trips are those of placeholders.

    Publishers take a spare code, or one after the last real place. "Unknown" then leads mostly to itself,
    and "outside" is reached but hardly left. Real places can do either, so nothing is dropped.
    """
    keys = [key_of(place) for place in places]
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


def marked(names: Sequence[str], recognise: bool, named: set[str]) -> np.ndarray:
    """A mask of the placeholders among ``names``, with one more False for index -1."""
    return np.array(
        [*(key_of(name) in named or (recognise and is_placeholder(name)) for name in names), False]
    )
