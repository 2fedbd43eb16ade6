"""Telling the user, on standard error, what a wait is for."""

import contextlib
import sys
import threading
from collections.abc import Callable, Iterator

_QUIET_SECONDS = 5.0


@contextlib.contextmanager
def notice_if_slow(text: str, seconds: float = _QUIET_SECONDS) -> Iterator[None]:
    """Print ``text`` if the block is still running after so many ``seconds``."""

    def show() -> None:
        with contextlib.suppress(OSError, ValueError):  # the stream is closed
            if sys.stderr is not None:
                print(text, file=sys.stderr, flush=True)

    timer = threading.Timer(seconds, show)
    timer.daemon = True
    timer.start()
    try:
        yield
    finally:
        timer.cancel()


@contextlib.contextmanager
def progress_bar(label: str, total: int | None, show: bool | None) -> Iterator[Callable[[], None]]:
    """Show a progress bar during the block, and yield a function that advances it by one.

    With ``show=None`` the bar shows on a terminal. Elsewhere, as in a log file, slow work gets one line.
    """
    visible = (sys.stderr is not None and sys.stderr.isatty()) if show is None else show
    if not visible:
        text = f"Fleet Gym: {label}..."
        with notice_if_slow(text) if show is None else contextlib.nullcontext():
            yield lambda: None
        return
    from rich.console import Console
    from rich.markup import escape
    from rich.progress import MofNCompleteColumn, Progress

    columns = (*Progress.get_default_columns(), MofNCompleteColumn())
    with Progress(*columns, console=Console(stderr=True), redirect_stdout=False) as bar:
        task = bar.add_task(escape(label), total=total)
        yield lambda: bar.advance(task)
