"""The Dask pool behind `workers.Workers`. Tasks and results travel over the network only.

A cluster may be shared, and Dask can stop a running task only by restarting its worker, with all
that others have there. So each of a worker's threads hands our tasks to a process of its own, and
a task that hangs or crashes costs that process alone.
"""

import logging
import threading
import uuid
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager, suppress
from typing import Any

import cloudpickle

from ucinfer.errors import UcinferError
from ucinfer.runtime.processes import Worker, WorkerDied

# On a Dask worker: each thread's process, and the process of each running task by its name.
_of_thread = threading.local()
_busy: dict[str, Worker] = {}
_client_log = logging.getLogger("distributed.client")


class Cluster:
    """A `workers.WorkerPool` on the Dask scheduler at `address`."""

    def __init__(self, address: str) -> None:
        try:
            import distributed
        except ImportError:
            raise UcinferError("--scheduler needs Dask: install ucinfer[cluster]") from None
        try:
            self.client = distributed.Client(address, timeout=10)
        except (OSError, ValueError) as error:
            raise UcinferError(f"{address}: cannot reach a Dask scheduler ({error})") from None
        self.address = address
        lost = (distributed.KilledWorker, CancelledError, WorkerDied)
        self.lost: tuple[type[BaseException], ...] = lost
        # Dask logs a lost scheduler, at times with a traceback. `_connected` says it in a line.
        _client_log.addFilter(self._is_connected)

    def slots(self) -> int:
        """Two per thread that the cluster has now, so that none waits for its next task."""
        with self._connected():
            return 2 * max(1, sum(self.client.nthreads().values()))

    def submit(self, function: Callable[[Any], Any], item: Any) -> Any:
        """A Dask future. It is never shared with an equal task, so a retry runs afresh."""
        # Dask would send a class from a user's file by its name, which its workers cannot import.
        task = cloudpickle.dumps((function, item))
        name = uuid.uuid4().hex
        with self._connected():
            return self.client.submit(_run, task, name, key=f"ucinfer-{name}")

    def wait(self, running: list[Any], seconds: float) -> list[Any]:
        """As `WorkerPool.wait`. A future that was cancelled counts as done."""
        import distributed

        try:
            return list(distributed.wait(running, seconds, "FIRST_COMPLETED").done)
        except TimeoutError:
            return []
        except CancelledError:
            return [future for future in running if future.done()]

    def abandon(self, running: list[Any]) -> None:
        """Cancels the tasks, and kills the processes of those that have begun."""
        names = [future.key.removeprefix("ucinfer-") for future in running]
        with self._connected():
            self.client.cancel(running)
            # A worker that is frozen as a whole never answers. The scheduler drops it in time.
            with suppress(TimeoutError):
                self.client.run(_kill, names, on_error="ignore", callback_timeout=30)

    def _is_connected(self, _: logging.LogRecord | None = None) -> bool:
        return self.client.status == "running"

    @contextmanager
    def _connected(self) -> Iterator[None]:
        """Dask reports a lost scheduler as an OSError, or by whatever a closed client raises."""
        try:
            yield
        except Exception as error:
            if not isinstance(error, OSError) and self._is_connected():
                raise
            raise UcinferError(
                f"{self.address}: lost the Dask scheduler. Finished work is kept; the same command "
                "resumes"
            ) from None

    def close(self) -> None:
        """Disconnects. The scheduler and its workers keep running."""
        try:
            self.client.close()
        finally:
            _client_log.removeFilter(self._is_connected)


def _run(task: bytes, name: str) -> Any:
    worker = getattr(_of_thread, "worker", None)
    if worker is None or worker.process.poll() is not None:
        worker = _of_thread.worker = Worker()
    _busy[name] = worker
    try:
        return worker.run(task)
    finally:
        del _busy[name]


def _kill(names: list[str]) -> None:
    for name in names:
        if worker := _busy.get(name):
            worker.kill()
