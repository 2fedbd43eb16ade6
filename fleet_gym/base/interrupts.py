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
def _handler_installed(usual: dict[int, Any], handler: Callable[[int, Any], None]) -> Iterator[None]:
    """Within the block, install ``handler`` for each signal whose present handler is the one in ``usual``.

    Other handlers are left alone. Outside the main thread this does nothing, since only that can set
    handlers.
    """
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
    """Return a context in which SIGTERM and SIGHUP raise ``Terminated``, a KeyboardInterrupt.

    A signal that is ignored, as under nohup, stays ignored.
    """
    return _handler_installed(dict.fromkeys(_TERMINATIONS, signal.SIG_DFL), _terminate)


@contextlib.contextmanager
def interrupts_held() -> Iterator[Callable[[], None]]:
    """Delay Ctrl-C and ``Terminated`` until the block ends, or calls the function that this yields.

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

    with _handler_installed(usual, note):
        yield release
    release()
