"""Running independent tasks on local processes or a Dask cluster, and retrying those that fail."""

import logging
import os
import sys
from collections import Counter, deque
from collections.abc import Callable, Iterator, Sequence
from typing import Any, Protocol, Self, TypeVar

from ucinfer.errors import UcinferError
from ucinfer.runtime.processes import Processes
from ucinfer.runtime.progress import progress_bar

Item = TypeVar("Item")
Result = TypeVar("Result")
ATTEMPTS = 4
log = logging.getLogger(__name__)


class TaskFailure(Exception):
    """Raised by a task that may succeed if run again."""


class Backend(Protocol):
    lost: tuple[type[BaseException], ...]

    def slots(self) -> int: ...
    def submit(self, function: Callable[[Any], Any], item: Any) -> Any: ...
    def wait(self, running: list[Any], seconds: float) -> list[Any]: ...
    def abandon(self, running: list[Any]) -> None: ...
    def close(self, busy: bool) -> None: ...


def available_cores() -> int:
    return len(os.sched_getaffinity(0)) if sys.platform == "linux" else os.cpu_count() or 1


class Workers:
    """`count` local processes (default: one per core), or the cluster behind `scheduler`.

    When no task finishes for `stall_limit_s`, the running ones count as hung.
    """

    def __init__(
        self, count: int | None = None, scheduler: str | None = None, stall_limit_s: float = 900
    ) -> None:
        self.stall_limit_s, self.retries = stall_limit_s, 0
        self.backend: Backend
        if scheduler is None:
            self.backend = Processes(count or available_cores())
        else:
            from ucinfer.runtime.cluster import Cluster

            self.backend = Cluster(scheduler)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, error: object, *_: object) -> None:
        self.backend.close(busy=error is not None)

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
        waiting, failures = deque(range(len(items))), Counter[int]()
        running: dict[Any, int] = {}

        def retry(k: int, cause: str) -> None:
            failures[k] += 1
            if failures[k] == ATTEMPTS:
                raise UcinferError(f"gave up after {ATTEMPTS} attempts: {cause}")
            log.warning("retrying a task: %s", cause)
            self.retries += 1
            waiting.append(k)

        while waiting or running:
            while waiting and len(running) < self.backend.slots():
                k = waiting.popleft()
                running[self.backend.submit(function, items[k])] = k
            finished = self.backend.wait(list(running), self.stall_limit_s)
            if not finished:
                self.backend.abandon(list(running))
                for k in running.values():
                    retry(k, f"no worker answered for {self.stall_limit_s:g} s (--stall-limit)")
                running.clear()
            for future in finished:
                k = running.pop(future)
                try:
                    result = future.result()
                except TaskFailure as error:
                    retry(k, str(error))
                except self.backend.lost:
                    retry(k, "a worker died")
                else:
                    yield k, result
