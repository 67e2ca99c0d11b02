"""Long work: what it tells of its progress, and how it is cancelled.

The work knows no job. It opens a `phase` and reports to it, and each report is a `checkpoint`, where `Cancelled` is
raised. Work that has something to keep, as a fit has, runs in `keeping`, where only its `stoppable` parts end early.
"""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar, Token
from dataclasses import asdict, dataclass, field, replace
from typing import Any, Literal, Self, TypeVar

Item = TypeVar("Item")
Phase = Literal[
    "downloading",
    "importing",
    "solving",
    "comparing",
    "fitting",
    "starting",
    "surveying",
    "levelling",
    "weighing",
    "reviewing",
    "validating",
    "resampling",
    "profiling",
    "reproducing",
    "reporting",
]


class Cancelled(Exception):
    """The job was cancelled, and its work has left nothing half done."""


@dataclass(frozen=True)
class Progress:
    phase: Phase
    share: float = 0.0  # of the phase
    done: int | None = None  # of the things that the phase counts
    total: int | None = None
    iteration: int | None = None
    objective: float | None = None
    stage: str | None = None  # of the recipe
    recipe: str | None = None  # where the work runs several,
    step: int = 0  # how many of its steps are done
    steps: int = 1

    @property
    def overall(self) -> float:
        """The share, as a part of all the steps."""
        return (self.step + self.share) / self.steps

    def __str__(self) -> str:
        doing = self.phase if self.total is None else f"{self.phase}, {self.done} of {self.total}"
        if self.objective is not None:
            doing = f"iteration {self.iteration}, objective {self.objective:.6g}"
        return ": ".join(filter(None, (self.recipe, self.stage, doing)))

    def as_json(self) -> dict[str, Any]:
        return asdict(self)


Listener = Callable[[Progress], object]


class Job:
    """Watches what its `with` block does, in that thread. The listener is called there, with each `Progress`.

    A cancelled fit is stored as `stopped`, and returned. Other work raises `Cancelled`. So does any that begins later.
    An exception from the listener cancels the work likewise, and is raised once a fit has been stored.
    """

    def __init__(self, listener: Listener | None = None) -> None:
        self._listener = listener
        self._requests = self._heeded = 0  # to cancel; and those of them that have stopped a part of kept work
        self._entries: list[Token[_Scope]] = []

    def cancel(self) -> None:
        """From the listener, or from any thread. A stopped fit is still checked, unless it is cancelled again."""
        self._requests += 1

    @property
    def cancelled(self) -> bool:
        return self._requests > 0

    @property
    def is_pending(self) -> bool:
        """Whether a request to cancel has yet to stop anything."""
        return self._requests > self._heeded

    def __enter__(self) -> Self:
        scope = _scope.get()
        self._entries.append(_scope.set(replace(scope, jobs=(*scope.jobs, self))))
        return self

    def __exit__(self, *_: object) -> None:
        _scope.reset(self._entries.pop())


@dataclass
class Stop:
    cancelled: bool = False


@dataclass(frozen=True)
class _Scope:
    jobs: tuple[Job, ...] = ()
    labels: dict[str, Any] = field(default_factory=dict)  # fields of each event
    in_phase: bool = False
    failures: dict[Job, BaseException] | None = None  # within `keeping`: of listeners, which are called no more
    shielded: bool = False


_scope = ContextVar("scope", default=_Scope())  # noqa: B039, it is never changed


@contextmanager
def _within(**changes: Any) -> Iterator[None]:
    token = _scope.set(replace(_scope.get(), **changes))
    try:
        yield
    finally:
        _scope.reset(token)


def checkpoint() -> None:
    scope = _scope.get()
    if not scope.shielded and any(job.cancelled if scope.failures is None else job.is_pending for job in scope.jobs):
        raise Cancelled("The work was cancelled.")


@contextmanager
def phase(name: Phase, **labels: Any) -> Iterator[Callable[..., None]]:
    """Yields what takes the other fields of `Progress`. A phase within another tells nothing, but can be cancelled."""
    scope = _scope.get()

    def report(share: float = 0.0, **fields: Any) -> None:
        for job in () if scope.in_phase else scope.jobs:
            _tell(job, Progress(name, float(share), **scope.labels, **labels, **fields), scope.failures)
        checkpoint()

    with _within(in_phase=True):
        yield report


@contextmanager
def counting(name: Phase, items: Sequence[Item]) -> Iterator[Iterator[Item]]:
    """A phase that goes through these items. It yields them, and reports before each and after the last."""

    def counted() -> Iterator[Item]:
        for done, item in enumerate(items):
            report(done / len(items), done=done, total=len(items))
            yield item
        report(1.0, done=len(items), total=len(items))

    with phase(name) as report:
        yield counted()


@contextmanager
def step(done: int, steps: int, recipe: str | None = None) -> Iterator[None]:
    """One of the steps of a larger work, each with its own phases."""
    with _within(labels={"step": done, "steps": steps, "recipe": recipe}):
        yield


@contextmanager
def keeping() -> Iterator[None]:
    """Work that, once begun, comes to an end and keeps what it has, even if it is cancelled or a listener fails."""
    checkpoint()
    failures: dict[Job, BaseException] = {}
    with _within(failures=failures, shielded=True):
        yield
    for error in failures.values():
        error.add_note("The fit was stored as far as it had come. See `regress fits list`; `regress refit` goes on.")
        raise error


@contextmanager
def stoppable() -> Iterator[Stop]:
    """A part that kept work can do without. A request to cancel ends it, and the work goes on after it.

    Anywhere else, and so within another such part, `Cancelled` passes through.
    """
    scope, stop = _scope.get(), Stop()
    try:
        with _within(shielded=False):
            yield stop
    except Cancelled:
        if not scope.shielded:
            raise
        stop.cancelled = True
        for job in scope.jobs:
            job._heeded = job._requests


def _tell(job: Job, progress: Progress, failures: dict[Job, BaseException] | None) -> None:
    if job._listener and job not in (failures or ()):
        try:
            job._listener(progress)
        except Cancelled:
            job.cancel()
        except BaseException as error:
            if failures is None:
                raise
            failures[job] = error
            job.cancel()
