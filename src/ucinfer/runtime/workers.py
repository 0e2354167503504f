"""Running independent tasks on local processes or a Dask cluster, and retrying those that fail."""

import logging
import os
import sys
from collections import Counter, deque
from collections.abc import Callable, Iterator, Sequence
from typing import Any, Protocol, Self, TypeVar

from ucinfer.errors import UcinferError
from ucinfer.runtime.processes import LocalPool
from ucinfer.runtime.progress import progress_bar

Item = TypeVar("Item")
Result = TypeVar("Result")
ATTEMPTS = 4
log = logging.getLogger(__name__)


class TaskFailure(Exception):
    """Raised by a task that may succeed if run again."""


class WorkerPool(Protocol):
    """Where tasks run. `lost` are the errors of a task whose worker died."""

    lost: tuple[type[BaseException], ...]

    def slots(self) -> int:
        """How many tasks to keep submitted."""

    def submit(self, function: Callable[[Any], Any], item: Any) -> Any:
        """A future of `function(item)`."""

    def wait(self, running: list[Any], seconds: float) -> list[Any]:
        """The futures that are done, as soon as there is one; none after `seconds`."""

    def abandon(self, running: list[Any]) -> None:
        """Gives up on hung tasks, and frees their workers."""

    def close(self) -> None:
        """Ends what the pool started, busy or not."""


def available_cores() -> int:
    """Those that this process may use, which in a batch job are not all of the machine's."""
    return len(os.sched_getaffinity(0)) if sys.platform == "linux" else os.cpu_count() or 1


class Workers:
    """`count` local processes (default: one per core), or the cluster behind `scheduler`.

    When no task finishes for `stall_limit_s`, the running ones count as hung.
    """

    def __init__(
        self, count: int | None = None, scheduler: str | None = None, stall_limit_s: float = 900
    ) -> None:
        self.stall_limit_s = stall_limit_s
        self.retries = 0
        self.pool: WorkerPool
        if scheduler is None:
            self.pool = LocalPool(count or available_cores())
        else:
            from ucinfer.runtime.cluster import Cluster

            self.pool = Cluster(scheduler)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.pool.close()

    def map(
        self, function: Callable[[Item], Result], items: Sequence[Item], label: str
    ) -> list[Result]:
        """All results, in order, with a progress bar."""
        done = dict(progress_bar(self.stream(function, items), label, total=len(items)))
        return [done[k] for k in range(len(items))]

    def stream(
        self, function: Callable[[Item], Result], items: Sequence[Item]
    ) -> Iterator[tuple[int, Result]]:
        """(position, result) as tasks finish. Few are in flight, so memory stays flat."""
        waiting = deque(range(len(items)))
        failures = Counter[int]()
        running: dict[Any, int] = {}

        def retry(k: int, cause: str) -> None:
            failures[k] += 1
            if failures[k] == ATTEMPTS:
                raise UcinferError(f"gave up after {ATTEMPTS} attempts: {cause}")
            log.warning("retrying a task: %s", cause)
            self.retries += 1
            waiting.append(k)

        while waiting or running:
            while waiting and len(running) < self.pool.slots():
                k = waiting.popleft()
                running[self.pool.submit(function, items[k])] = k
            finished = self.pool.wait(list(running), self.stall_limit_s)
            if not finished:
                self.pool.abandon(list(running))
                for k in running.values():
                    retry(k, f"no worker answered for {self.stall_limit_s:g} s (--stall-limit)")
                running.clear()
            for future in finished:
                k = running.pop(future)
                try:
                    result = future.result()
                except TaskFailure as error:
                    retry(k, str(error))
                except self.pool.lost:
                    retry(k, "a worker died")
                else:
                    yield k, result
