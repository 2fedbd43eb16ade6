"""Reading a cell that lists load types, such as "dry, reefer", "1 and 3", "1-3" or "all"."""

import re
from collections.abc import Sequence

from ...base.errors import InputError
from .place_names import name_key
from .role_table import DASHES

_EVERY = ("", "*", "all", "any", "all types", "any type", "everything")
_NONE = ("none", "nothing", "[]", *DASHES)
_WORD = re.compile(r"""[^\s,;|/+&\[\]{}()'"‘’“”，、]+""")
_RANGE = re.compile(r"(\d{1,4}) ?(?:[-–]|\.\.|to) ?(\d{1,4})")
_MOST_WORDS = 12
"""In the name of one load type."""


def listed_modes(text: str, types: Sequence[str]) -> list[int]:
    """Return the modes (load types, from 1) that a cell lists. ``types`` are their names in the lanes.

    A type may be given by its number, unless some type's name is itself a number.
    """
    modes = {name_key(name): mode for mode, name in enumerate(types, 1)}
    if not any(map(str.isdecimal, modes)):
        modes |= {str(mode): mode for mode in range(1, len(types) + 1)}
    if text and name_key(text) in modes:
        return [modes[name_key(text)]]
    if text.lower() in _EVERY + _NONE:
        return list(range(1, len(types) + 1)) if text.lower() in _EVERY else []

    words, found, start = list(_WORD.finditer(text)), [], 0
    while start < len(words):
        # A name may hold spaces or commas itself, so the longest run of words that is known goes first.
        for end in range(min(start + _MOST_WORDS, len(words)), start, -1):
            if named := _modes_named(
                text[words[start].start() :], words[end - 1].end() - words[start].start(), modes
            ):
                found += named
                break
        else:
            if words[start][0].lower() not in ("and", "or"):
                raise InputError(
                    f"its load types, {text[:200]!r}, name an unknown load type, {words[start][0][:60]!r}. "
                    f"The lanes have {', '.join(map(repr, types)) or 'none'}"
                )
        start = end
    if not found:
        raise InputError(f"its load types, {text[:200]!r}, name no type: write 'all' or 'none'")
    return found


def _modes_named(text: str, length: int, modes: dict[str, int]) -> list[int]:
    """Return the modes of the name or the range of numbers in the first ``length`` characters, if any."""
    closed = length + (text[length : length + 1] == ")")  # as in "reefer (40 ft)"
    for key in (name_key(text[:closed]), name_key(text[:length])):
        if key in modes:
            return [modes[key]]
    span = _RANGE.fullmatch(text[:length])
    if span is None or not {name_key(span[1]), name_key(span[2])} <= modes.keys():
        return []
    return [modes[str(k)] for k in range(int(span[1]), int(span[2]) + 1) if str(k) in modes]
