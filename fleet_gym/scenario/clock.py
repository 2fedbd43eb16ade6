"""The time of day that each period stands for. It only labels output, and changes no number."""

import math
import re
from typing import Any

from ..base.arrays import as_real
from ..base.errors import InputError

_WEEKDAYS = ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")
_TIME = re.compile(rf"(?:({'|'.join(_WEEKDAYS)}) )?([01]?\d|2[0-3]):([0-5]\d)")
_MINUTES_A_DAY = 24 * 60


def checked_clock(start_time: Any, period_minutes: Any) -> tuple[str | None, float | None]:
    """Return a scenario's ``start_time`` and ``period_minutes``, or refuse them."""
    minutes = None if period_minutes is None else as_real(period_minutes, "period_minutes", 1e-3, 1e9)
    if start_time is not None and not (isinstance(start_time, str) and _TIME.fullmatch(start_time)):
        raise InputError(f"start_time must be like '08:00' or 'Mon 08:00', not {start_time!r}")
    if start_time is not None and minutes is None:
        raise InputError("start_time needs period_minutes, the length of a period")
    return start_time, minutes


def time_of_period(start_time: str, period_minutes: float, period: int, repeat: int, periods: int) -> str:
    """Return when a period begins, such as "08:30", "Tue 08:30", or "08:30 on day 2".

    It is ``period`` of the ``periods`` in a window that has been repeated ``repeat`` times before. A window
    starts again on the next day that is free, or in the next week if ``start_time`` names a weekday.
    """
    weekday, hour, minute = _TIME.findall(start_time)[0]
    cycle = _MINUTES_A_DAY * (7 if weekday else 1)
    earlier = repeat * cycle * math.ceil(periods * period_minutes / cycle - 1e-9)
    seconds = round(60 * (60 * int(hour) + int(minute) + earlier + period * period_minutes))
    day, minutes = divmod(seconds // 60, _MINUTES_A_DAY)
    time = f"{minutes // 60:02}:{minutes % 60:02}" + f":{seconds % 60:02}" * bool(seconds % 60)
    if weekday:
        return f"{_WEEKDAYS[(_WEEKDAYS.index(weekday) + day) % 7]} {time}" + f" in week {day // 7 + 1}" * (
            day >= 7
        )
    return time + f" on day {day + 1}" * (day > 0)
