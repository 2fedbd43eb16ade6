"""What a heading says: which column it is, and in what unit of time."""

import re
from collections.abc import Sequence

from ..trips.headings import Heading
from .columns import Column

_DAY = 86_400.0
SECONDS = {
    "second": 1.0,
    "minute": 60.0,
    "hour": 3600.0,
    "day": _DAY,
    "week": 7 * _DAY,
    "month": 365 * _DAY / 12,
    "quarter": 365 * _DAY / 4,
    "year": 365 * _DAY,
}
_SPELLINGS = {
    "second": "seconds?|secs?|s",
    "minute": "minutes?|mins?",
    "hour": "hours?|hrs?|h|hourly",
    "day": "days?|d|daily|weekday",
    "week": "weeks?|wks?|weekly",
    "month": "months?|monthly",
    "quarter": "quarters?|quarterly",
    "year": "years?|yrs?|yearly|annual|annum",
}
_UNIT = re.compile(rf"\b(?:per (\d+) ?|(?:per|a|in) )?({'|'.join(_SPELLINGS.values())})\b")


def plain_heading(heading: str) -> str:
    """Return a heading as lower-case words.

    A remark in brackets is dropped if it changes nothing, like a currency. Any other may be a unit.
    """
    heading = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", heading).lower()
    harmless = r"[$€£¥₹]|usd|eur|gbp|chf|cad|aud|(in )?periods|(mean|avg|average)? ?((per|a) (period|load))?"
    heading = re.sub(rf"[(\[](?:{harmless})[)\]]", " ", heading)
    return " ".join(re.findall(r"[^\W_]+", heading))


def unit_named(word: str) -> str | None:
    """Return the key of ``SECONDS`` that a word such as ``hrs`` or ``weekly`` means, if any."""
    return next((unit for unit, spellings in _SPELLINGS.items() if re.fullmatch(spellings, word)), None)


def unit_in_heading(heading: str) -> str | None:
    """Return the one length of time in a heading, such as ``week``, ``15 minute`` or ``period``."""
    units = {
        f"{number} {unit_named(word)}".strip()
        for number, word in _UNIT.findall(plain_heading(heading))
        if len(word) > 1 or plain_heading(heading).endswith(f" {word}")  # "o d trips" are not trips a day
    }
    if re.search(r"(?<![a-z])periods?\b", heading.lower()) and not units:
        return "period"
    return units.pop() if len(units) == 1 else None


def matching_headings(column: Column, headings: Sequence[str]) -> list[int]:
    """Return the positions of the headings that are taken for a column without being asked.

    Its usual names come first. Failing those, they may carry a unit of time, and the ends of a lane may be
    named as in a trip log.
    """
    plain = [plain_heading(heading) for heading in headings]
    if usual := [k for k, words in enumerate(plain) if re.fullmatch(column.pattern, words)]:
        return usual
    if column.kind in ("count", "time"):
        bare = [" ".join(_UNIT.sub("", words).split()) for words in plain]
        endings = ("", " time") if column.kind == "time" else ("",)
        return [
            k
            for k, words in enumerate(bare)
            if unit_in_heading(headings[k]) and any(re.fullmatch(column.pattern, words + e) for e in endings)
        ]
    if column.name in ("origin", "destination"):
        return [k for k, heading in enumerate(headings) if Heading.of(heading).rank(column.name) in (0, 1)]
    return []
