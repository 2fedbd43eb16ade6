"""Matching a table's headings to the known columns, and finding the unit of time that a heading names."""

import functools
import re
from collections.abc import Sequence

from ..common.column_names import Heading
from ..tables.date_formats import DAY
from .layouts import Column

UNIT_SECONDS = {
    "second": 1.0,
    "minute": 60.0,
    "hour": 3600.0,
    "day": float(DAY),
    "week": 7 * DAY,
    "month": 365 * DAY / 12,
    "quarter": 365 * DAY / 4,
    "year": 365 * DAY,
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


@functools.lru_cache(4096)
def plain_heading(heading: str) -> str:
    """Return a heading as lower-case words.

    A remark in brackets is dropped if it is harmless, like a currency. Others stay, as they may be units.
    """
    heading = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", heading).lower()
    harmless = r"[$€£¥₹]|usd|eur|gbp|chf|cad|aud|(in )?periods|(mean|avg|average)? ?((per|a) (period|load))?"
    heading = re.sub(rf"[(\[](?:{harmless})[)\]]", " ", heading)
    return " ".join(re.findall(r"[^\W_]+", heading))


def unit_named(word: str) -> str | None:
    """Return the key of ``UNIT_SECONDS`` that a word such as ``hrs`` or ``weekly`` means, if any."""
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
    """Return the positions of the headings that are recognised as this column without a flag.

    The column's usual names are tried first. If none matches, a count or time may also have a unit in its
    heading ("loads per week"), and an origin or destination may be named as in a trip log ("pickup zone").
    One kind's own column is first sought by its exact name, perhaps with a formula's guarding apostrophe.
    """
    if column.of_one_kind and {column.name, f"'{column.name}"}.intersection(headings):
        return [k for k, heading in enumerate(headings) if heading in (column.name, f"'{column.name}")]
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
