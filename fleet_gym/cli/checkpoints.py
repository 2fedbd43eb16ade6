"""Training that leaves its work in a file, however it ends."""

import time
from pathlib import Path
from typing import Any

from ..base.interrupts import interrupts_held, terminations_raised
from ..base.progress import progress_bar
from ..evaluation.agent import train
from ..scenario.scenario import Scenario

_STRETCH_SECONDS = 0.1


def train_and_save(
    agent: Any, scenario: Scenario, episodes: int, seed: int | None, out: Path, every: float
) -> None:
    """Save at the end, on Ctrl-C, SIGTERM or SIGHUP, which are then raised, and ``every`` so many seconds.

    Only an agent with ``episodes_trained`` is saved on the way: that says that two calls of its ``learn``
    equal one. Any other would meet the same demand in each call.
    """
    with terminations_raised():
        if hasattr(agent, "episodes_trained"):
            _in_stretches(agent, scenario, episodes, seed, out, every)
            return
        try:
            train(agent, scenario, episodes, seed, None)
        except KeyboardInterrupt:
            _save(agent, out)
            raise
        _save(agent, out)


def _save(agent: Any, out: Path) -> None:
    with interrupts_held():
        agent.save(out)


def _in_stretches(
    agent: Any, scenario: Scenario, left: int, seed: int | None, out: Path, every: float
) -> None:
    stretch, saved = 1, time.monotonic()
    # Saving comes before the bar closes, which fails if the terminal is gone.
    with progress_bar("Training", left, None) as advance, interrupts_held() as allow_interrupt:
        try:
            while left > 0:
                start, count = time.monotonic(), min(stretch, left)
                train(agent, scenario, count, seed)
                left, now = left - count, time.monotonic()
                stretch *= 2 if now - start < _STRETCH_SECONDS else 1
                for _ in range(count):
                    advance()
                allow_interrupt()
                if left and now - saved >= every:
                    agent.save(out)
                    saved = time.monotonic()
        except KeyboardInterrupt:
            agent.save(out)
            raise
        agent.save(out)
