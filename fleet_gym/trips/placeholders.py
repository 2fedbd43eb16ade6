"""Names that stand for no place. As a location, one would be a hub near everything."""

import re
from collections.abc import Sequence

import numpy as np

from ..errors import InputError
from ..reading.labels import key_of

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


def is_placeholder(name: str) -> bool:
    """Such as "Unknown Location", "(not set)", "???" or -1. ``NA`` is a place."""
    words = " ".join(re.findall(r"[^\W_]+", name.casefold()))
    return bool(
        re.fullmatch(r"-(?:1|9+)(?:\.0)?", name)
        or _PLACEHOLDER.fullmatch(words)
        and (words or name.isascii())
    )


def read_flag(flag: str | Sequence[str] | None, places: Sequence[str]) -> tuple[bool, set[str]]:
    """Whether to recognise placeholders, and the keys of the further ones that ``--placeholders`` names."""
    known, recognise, named = {key_of(place) for place in places}, True, set()
    for text in [flag] if isinstance(flag, str | int) else flag or ():
        text = str(text).strip()
        for name in [text] if key_of(text) in known else map(str.strip, text.split(",")):
            if name.lower() == "none":
                recognise = False
            elif key_of(name) in known:
                named.add(key_of(name))
            else:
                raise InputError(f"--placeholders: the log has no place {name!r}")
    return recognise, named


def marked(names: Sequence[str], recognise: bool, named: set[str]) -> np.ndarray:
    """A mask of the placeholders among ``names``, with one more False for index -1."""
    return np.array(
        [*(key_of(name) in named or (recognise and is_placeholder(name)) for name in names), False]
    )
