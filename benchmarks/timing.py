"""Timing rivals fairly within one run."""

import time
from collections.abc import Callable
from typing import Any


def race(rounds: int = 7, least: float = 0.05, **rivals: Callable[[], Any]) -> dict[str, float]:
    """Seconds for one call of each: the best of interleaved rounds, after a call that warms it up."""
    best = dict.fromkeys(rivals, float("inf"))
    for rival in rivals.values():
        rival()
    for _ in range(rounds):
        for name, rival in rivals.items():
            calls, start = 0, time.perf_counter()
            while (elapsed := time.perf_counter() - start) < least:
                rival()
                calls += 1
            best[name] = min(best[name], elapsed / calls)
    return best


def markdown(columns: list[str], rows: list[list[str]]) -> str:
    """A table to paste into docs/performance.md."""
    return "\n".join(f"| {' | '.join(row)} |" for row in (columns, ["---"] * len(columns), *rows)) + "\n"
