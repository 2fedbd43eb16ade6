"""Units of time, and reading the lengths of time that a user gives in flags."""

import re
from typing import Any

import pandas as pd

from ...base.errors import InputError

SECONDS = {"milliseconds": 0.001, "seconds": 1, "minutes": 60, "hours": 3600, "days": 86400}


def duration_unit(given: str | None) -> str | None:
    """Return the full name of the unit given to ``--duration-unit``, such as "minutes" for ``min``."""
    if given is None:
        return None
    units = (
        ["milliseconds"]
        if given == "ms"
        else [u for u in list(SECONDS)[1:] if given and u.startswith(given.lower())]
    )
    if not units:
        raise InputError(f"--duration-unit must be one of ms, seconds, minutes, hours, days, not {given!r}")
    return units[0]


def seconds_in(text: str) -> float:
    """Return the seconds in a text such as ``1d 2H`` or ``PT90M``, or raise ValueError.

    Units are first put in the case that pandas wants. ``M`` is left for it to refuse, as it may mean months.
    """
    if not text.lstrip("-").startswith("P"):
        cases = {"d": "D", "D": "D", "w": "W", "W": "W", "M": "M"}
        text = re.sub("[A-Za-z]+", lambda unit: cases.get(unit[0], unit[0].lower()), text)
    return float(pd.Timedelta(text).total_seconds())


def as_seconds(value: Any, flag: str) -> int:
    """Return the seconds in a flag's value such as ``15min`` or ``1d``, or -1 if it is negative."""
    if re.fullmatch(r"[\d. ]+M", str(value).strip()):
        raise InputError(f"{flag} {value} may mean minutes or months: write min, or a number of days")
    try:
        if re.search("[a-z:]", text := str(value).strip().lower()):
            return max(round(seconds_in(text)), -1)
    except ValueError:
        pass
    raise InputError(f"{flag} must be a length of time with its unit, such as 15min or 1h, not {value!r}")
