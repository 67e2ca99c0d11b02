"""Ctrl-C, put off until a fit can stop without loss."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager

from regress.core.jobs import Progress


@contextmanager
def stoppable(progress: Progress) -> Iterator[Progress]:
    """A first Ctrl-C is raised at the next report of progress, or else when the block is over; a second, at once.

    So it does not land in compiled code, or between the end of a long fit and its storing.
    """
    usual = signal.getsignal(signal.SIGINT) is signal.default_int_handler
    if not usual or threading.current_thread() is not threading.main_thread():
        yield progress
        return
    pending = []

    def put_off(*_: object) -> None:
        pending.append(signal.signal(signal.SIGINT, signal.default_int_handler))

    def watched(message: str, share: float) -> None:
        progress(message, share)
        if pending:
            pending.clear()
            raise KeyboardInterrupt

    signal.signal(signal.SIGINT, put_off)
    try:
        yield watched
    finally:
        signal.signal(signal.SIGINT, signal.default_int_handler)
    if pending:
        raise KeyboardInterrupt
