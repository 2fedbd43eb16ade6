"""Long work that leaves its results in a file, however it ends."""

import time
from collections.abc import Callable
from typing import Any

from .interrupts import interrupts_held, terminations_raised
from .progress import progress_bar

_STRETCH_SECONDS = 0.1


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
    left, stretch, saved = episodes, 1, time.monotonic()
    # Saving comes before the bar closes, which fails if the terminal is gone.
    with (
        terminations_raised(),
        progress_bar("Training", left, progress) as advance,
        interrupts_held() as allow_interrupt,
    ):
        try:
            while left > 0:
                start, count = time.monotonic(), min(stretch, left)
                train(count)
                left, now = left - count, time.monotonic()
                stretch *= 2 if now - start < _STRETCH_SECONDS else 1
                for _ in range(count):
                    advance()
                allow_interrupt()
                if left and now - saved >= seconds:
                    save()
                    saved = time.monotonic()
        except KeyboardInterrupt:
            save()
            raise
        save()
