"""Holding back Ctrl-C while an object is half updated."""

import contextlib
import signal
import threading
from collections.abc import Callable, Iterator
from typing import Any


@contextlib.contextmanager
def interrupts_held() -> Iterator[Callable[[], None]]:
    """Note Ctrl-C in place of raising it. It is raised by the function given, or on leaving.

    A second Ctrl-C is raised at once, so that code that hangs can still be stopped.
    """
    usual = signal.getsignal(signal.SIGINT) is signal.default_int_handler
    if not usual or threading.current_thread() is not threading.main_thread():
        yield lambda: None
        return
    pending: list[int] = []

    def note(number: int, _frame: Any) -> None:
        release()
        pending.append(number)

    def release() -> None:
        if pending:
            pending.clear()
            raise KeyboardInterrupt

    signal.signal(signal.SIGINT, note)
    try:
        yield release
    finally:
        signal.signal(signal.SIGINT, signal.default_int_handler)
    release()
