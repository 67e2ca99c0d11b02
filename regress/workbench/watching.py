"""Where Ctrl-C, and the `progress` argument of a method, meet a job."""

import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from regress.core.jobs import Cancelled, Job, Progress, checkpoint

Watcher = Callable[[str, float], None]  # takes what is being done, and the share of it that is done


def silent(message: str, share: float) -> None:
    """Progress that nobody watches."""


@contextmanager
def watched(progress: Watcher, numbered: bool = False) -> Iterator[None]:
    """Ctrl-C cancels the block, and so does a KeyboardInterrupt from `progress`.

    If the block does not end in a stopped fit, the caller then gets the KeyboardInterrupt.
    `numbered` names each of several recipes by its place.
    """

    def listen(event: Progress) -> None:
        if text := _text(event, numbered):
            try:
                progress(text, event.overall)
            except KeyboardInterrupt:
                job.cancel()

    with Job(listen) as job, _ctrl_c(job):
        try:
            yield
        except Cancelled:
            if job.cancelled:
                raise KeyboardInterrupt from None
            raise
    if job.is_pending:  # it came too late to stop anything
        raise KeyboardInterrupt


@contextmanager
def _ctrl_c(job: Job) -> Iterator[None]:
    """So it does not land in compiled code, or between the end of a long fit and its storing."""

    def pressed(*_: object) -> None:
        is_impatient = job.is_pending
        job.cancel()
        if is_impatient:  # a second press waits for nothing
            checkpoint()
            raise KeyboardInterrupt

    usual = signal.getsignal(signal.SIGINT) is signal.default_int_handler
    if not usual or threading.current_thread() is not threading.main_thread():
        yield
        return
    signal.signal(signal.SIGINT, pressed)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, signal.default_int_handler)


def _text(event: Progress, numbered: bool) -> str:
    """Empty for the phases of which `progress` is not told."""
    match event.phase:
        case "fitting":
            doing = f"objective {event.objective:.6g}"
        case "starting" | "validating" | "resampling" | "profiling":
            doing = f"{event.done} of {event.total}"
        case "weighing":
            doing = "with more weight"
        case "reviewing":
            doing = "checking other systems"
        case "importing":
            doing = "importing"
        case "reporting":
            doing = "writing the report"
        case _:
            return ""
    recipe = event.recipe and (f"fit {event.step + 1} of {event.steps - 1}" if numbered else event.recipe)
    return ": ".join(filter(None, (recipe, event.stage, doing)))
