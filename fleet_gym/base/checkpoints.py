"""Training that saves its progress at intervals, at the end, and when it is interrupted."""

import time
from collections.abc import Callable
from typing import Any

from .interrupts import interrupts_held, terminations_raised
from .progress import progress_bar

_BATCH_SECONDS = 0.1
"""The number of episodes in one call of ``train`` doubles until a call takes this long."""


def train_with_checkpoints(
    train: Callable[[int], Any],
    save: Callable[[], None],
    episodes: int,
    seconds: float,
    progress: bool | None,
) -> None:
    """Call ``train(count)`` for ``episodes`` in all, and ``save()`` every so many ``seconds`` and at the end.

    Ctrl-C, SIGTERM and SIGHUP wait for the present call of ``train``, which is kept short. The work is then
    saved, and the signal raised as a KeyboardInterrupt.
    """
    left, batch, saved_at = episodes, 1, time.monotonic()
    # Saving comes before the bar closes, which fails if the terminal is gone.
    with (
        terminations_raised(),
        progress_bar("Training", left, progress) as advance,
        interrupts_held() as allow_interrupt,
    ):
        try:
            while left > 0:
                start, count = time.monotonic(), min(batch, left)
                train(count)
                left, now = left - count, time.monotonic()
                batch *= 2 if now - start < _BATCH_SECONDS else 1
                for _ in range(count):
                    advance()
                allow_interrupt()
                if left and now - saved_at >= seconds:
                    save()
                    saved_at = time.monotonic()
        except KeyboardInterrupt:
            save()
            raise
        save()
