"""Recognising names such as "Unknown" that stand for no real place."""

import re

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
    """Return whether a name means no real place, like "Unknown", "(not set)", "???" or -1, but not ``NA``."""
    words = " ".join(re.findall(r"[^\W_]+", name.casefold()))
    return bool(
        re.fullmatch(r"-(?:1|9+)(?:\.0)?", name)
        or _PLACEHOLDER.fullmatch(words)
        and (words or name.isascii())
    )
