"""Stopping on a signal, but not while an object is half updated."""

import contextlib
import signal
import threading
from collections.abc import Callable, Iterator
from typing import Any

_TERMINATIONS = [getattr(signal, name) for name in ("SIGTERM", "SIGHUP") if hasattr(signal, name)]


class Terminated(KeyboardInterrupt):
    """SIGTERM or SIGHUP arrived. The argument is its number."""


def _terminate(number: int, _frame: Any) -> None:
    for other in _TERMINATIONS:  # they often come in pairs, and the second must not stop the saving
        if signal.getsignal(other) is _terminate:
            signal.signal(other, signal.SIG_IGN)
    raise Terminated(number)


@contextlib.contextmanager
def _handled(usual: dict[int, Any], handler: Callable[[int, Any], None]) -> Iterator[None]:
    """Give ``handler`` the signals that have their ``usual`` handlers. Only the main thread can."""
    main = threading.current_thread() is threading.main_thread()
    taken = [number for number in usual if main and signal.getsignal(number) is usual[number]]
    try:
        for number in taken:
            signal.signal(number, handler)
        yield
    finally:
        for number in taken:
            signal.signal(number, usual[number])


def terminations_raised() -> contextlib.AbstractContextManager[None]:
    """Treat SIGTERM and SIGHUP like Ctrl-C. One that is ignored, as under nohup, stays so."""
    return _handled(dict.fromkeys(_TERMINATIONS, signal.SIG_DFL), _terminate)


@contextlib.contextmanager
def interrupts_held() -> Iterator[Callable[[], None]]:
    """Note Ctrl-C or a termination in place of raising it. It is raised by the function given, or on leaving.

    A second Ctrl-C is raised at once, so that code that hangs can still be stopped.
    """
    usual: dict[int, Any] = dict.fromkeys(_TERMINATIONS, _terminate)
    usual[signal.SIGINT] = signal.default_int_handler
    pending: list[int] = []

    def note(number: int, _frame: Any) -> None:
        if number == signal.SIGINT:
            release()
        pending.append(number)

    def release() -> None:
        if pending:
            number = pending[0]
            pending.clear()
            usual[number](number, None)

    with _handled(usual, note):
        yield release
    release()
