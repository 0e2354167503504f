"""The Dask pool behind `workers.Workers`. Tasks and results travel over the network only."""

from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager
from typing import Any

import cloudpickle

from ucinfer.errors import UcinferError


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
        self.lost: tuple[type[BaseException], ...] = (distributed.KilledWorker, CancelledError)

    def slots(self) -> int:
        """Two per thread that the cluster has now, so that none waits for its next task."""
        with self._connected():
            return 2 * max(1, sum(self.client.nthreads().values()))

    def submit(self, function: Callable[[Any], Any], item: Any) -> Any:
        """A Dask future. It is never shared with an equal task, so a retry runs afresh."""
        # Dask would send a class from a user's file by its name, which its workers cannot import.
        task = cloudpickle.dumps((function, item))
        with self._connected():
            return self.client.submit(_run, task, pure=False)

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
        """A hung task keeps its thread, so restart the workers that hold ours."""
        keys = {future.key for future in running}
        with self._connected():
            busy = [name for name, tasks in self.client.processing().items() if keys & set(tasks)]
            self.client.cancel(running)
        try:
            self.client.restart_workers(busy, timeout=60, raise_for_error=False)
        except ValueError:
            return  # Workers started without a nanny cannot be restarted.

    @contextmanager
    def _connected(self) -> Iterator[None]:
        """Dask reports a lost scheduler as an OSError, or by whatever a closed client raises."""
        try:
            yield
        except Exception as error:
            if not isinstance(error, OSError) and self.client.status == "running":
                raise
            raise UcinferError(
                f"{self.address}: lost the Dask scheduler. Finished work is kept; the same command "
                "resumes"
            ) from None

    def close(self) -> None:
        """Disconnects. The scheduler and its workers keep running."""
        self.client.close()


def _run(task: bytes) -> Any:
    function, item = cloudpickle.loads(task)
    return function(item)
