"""Changing how long loads wait, what that costs, and how far ahead they are known, from a flag's text."""

import re

import numpy as np

from ..base.errors import InputError
from ..scenario.scenario import Scenario

_NUMBER = r"\d+\.?\d*|\.\d+"


def with_queue_rule(scenario: Scenario, rule: str, text: str) -> Scenario:
    """Return the scenario with another ``max_wait``, ``notice`` or ``waiting_cost``, as ``rule`` says.

    A ``text`` with a sign, such as ``+1h``, is added to the present value of every load type. One without a
    sign takes its place.
    """
    flag, text = "--" + rule.replace("_", "-"), text.strip()
    sign = {"+": 1, "-": -1}.get(text[:1])
    size = text[1:].strip() if sign else text
    value = _cost(size, flag) if rule == "waiting_cost" else _periods(scenario, size, flag)
    present = getattr(scenario, rule)
    changed = np.array(present + sign * value if sign else value)
    if changed.ndim:
        changed[0] = 0  # the empty move
    if (changed < 0).any():
        least = np.min(present[1:] if np.ndim(present) else present)
        raise InputError(
            f"{flag} {text} would leave less than nothing: {scenario.name} has a {rule.replace('_', ' ')} "
            f"of {least:g}" + f" period{'s' * (int(least) != 1)}" * (rule != "waiting_cost")
        )
    return scenario.replace(**{rule: changed if changed.ndim else changed.item()})


def _cost(text: str, flag: str) -> float:
    if not re.fullmatch(_NUMBER, text):
        raise InputError(f"{flag} needs a cost for one period, such as 5, +2 or -2, not {text!r}")
    return float(text)


def _periods(scenario: Scenario, text: str, flag: str) -> int:
    """Return a number of periods, or a length of time, as periods. It is never rounded."""
    from ..data.tables.time_lengths import as_seconds

    if re.fullmatch(r"[0-9]{1,9}", text):
        return int(text)
    if re.fullmatch(_NUMBER, text) or not re.match(r"[\d.P]", text):
        raise InputError(
            f"{flag} needs whole periods or a length of time, such as 2, +1 or +1h, not {text!r}"
        )
    seconds = as_seconds(text, flag)
    if scenario.period_minutes is None:
        raise InputError(
            f"{flag} {text} is a length of time, but {scenario.name} does not say how long a period is "
            "(period_minutes): give a number of periods, such as +1"
        )
    exact = seconds / (60 * scenario.period_minutes)
    if abs(exact - round(exact)) > 1e-9:
        raise InputError(
            f"{flag} {text} is {exact:.3g} periods of {scenario.period_minutes:g} minutes, and must be a "
            "whole number of them"
        )
    return round(exact)
