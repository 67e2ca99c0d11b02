"""Independent tasks, run here, on this machine's cores, or on a Dask cluster. The results are the same."""

import pickle
import signal
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Executor, as_completed
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cache
from importlib import import_module
from typing import Any, TypeVar

from regress.core.errors import InputError
from regress.core.jobs import Progress, silent

Shared = TypeVar("Shared")
Task = TypeVar("Task")
Result = TypeVar("Result")

_PATIENCE = 10  # seconds to wait for a scheduler, or for its first worker


@dataclass(frozen=True)
class Workers:
    """`where` is a number of processes, the address of a Dask scheduler, or an executor. None means every core."""

    where: int | str | Executor | None = None
    progress: Progress = silent

    def __post_init__(self) -> None:
        if isinstance(self.where, int) and self.where < 1:
            raise InputError(f"there cannot be {self.where} workers. Give 1 or more.")

    def map(self, work: Callable[[Shared, Task], Result], shared: Shared, tasks: Sequence[Task]) -> list[Result]:
        """`work(shared, task)` for each task, in order."""
        return [result for _, result in sorted(self.each(work, shared, tasks), key=lambda pair: pair[0])]

    def each(
        self, work: Callable[[Shared, Task], Result], shared: Shared, tasks: Sequence[Task]
    ) -> Iterator[tuple[int, Result]]:
        """Each result as it comes, after the place of its task."""
        self.progress(f"0 of {len(tasks)}", 0.0)
        for done, pair in enumerate(self._results(work, pickle.dumps(shared), tasks), 1):
            yield pair
            self.progress(f"{done} of {len(tasks)}", done / len(tasks))

    def _results(
        self, work: Callable[..., Result], shared: bytes, tasks: Sequence[Any]
    ) -> Iterator[tuple[int, Result]]:
        if self.where == 1 or len(tasks) < 2:
            yield from enumerate(_run(work, shared, task) for task in tasks)
            return
        with self._executor(shared, len(tasks)) as (executor, handle):
            places = {executor.submit(_run, work, handle, task): place for place, task in enumerate(tasks)}
            yield from ((places[future], future.result()) for future in as_completed(places))

    @contextmanager
    def _executor(self, shared: bytes, tasks: int) -> Iterator[tuple[Executor, Any]]:
        """An executor, and what stands for the shared data in its tasks."""
        if isinstance(self.where, Executor):
            yield self.where, shared
        elif isinstance(self.where, str):
            with _client(self.where) as client:
                yield client.get_executor(pure=False), client.scatter(shared, broadcast=True, hash=False)
        else:
            # Unlike the standard pool, this one does not run the user's script again in each process.
            import loky  # type: ignore[import-untyped]

            pool = loky.ProcessPoolExecutor(min(self.where or loky.cpu_count(), tasks), initializer=_ignore_ctrl_c)
            try:
                yield pool, shared
            finally:
                pool.shutdown(kill_workers=True)


def _run(work: Callable[..., Result], shared: bytes, task: Any) -> Result:
    """Each task has a fresh copy and one thread, so that not even the last digit depends on where it runs."""
    data = pickle.loads(shared)
    with _threads().limit(limits=1):
        return work(data, task)


@cache
def _threads() -> Any:
    from threadpoolctl import ThreadpoolController  # type: ignore[import-untyped]

    return ThreadpoolController()


def _ignore_ctrl_c() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)


@contextmanager
def _client(address: str) -> Iterator[Any]:
    try:
        distributed = import_module("distributed")
    except ImportError:
        raise InputError('a scheduler needs Dask. Run pip install "regress-workbench[dask]".') from None
    try:
        client = distributed.Client(address, timeout=_PATIENCE, set_as_default=False)
    except (OSError, ValueError):
        raise InputError(f"no Dask scheduler answers at {address}. Give its address, as tcp://host:8786.") from None
    with client:
        try:
            client.wait_for_workers(1, timeout=_PATIENCE)
        except TimeoutError:
            raise InputError(f"the scheduler at {address} has no workers. Start some with `dask worker`.") from None
        yield client
