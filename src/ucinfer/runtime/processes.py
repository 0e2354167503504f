"""The local pool behind `workers.Workers`: processes that each have a pipe of their own.

The standard library's pool and loky's share one pipe for results. A worker that is killed while it
writes leaves half a message there, on which either waits for ever. Here that pipe just ends.
"""

import concurrent.futures as futures
import logging
import os
import subprocess
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from typing import Any

import cloudpickle

from ucinfer.runtime.pipes import receive, send

_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
log = logging.getLogger(__name__)


class WorkerDied(Exception):
    """The process that had a task ended before it answered."""


class LocalPool:
    """`count` threads, each of which hands its tasks to one process and waits for the answer."""

    lost: tuple[type[BaseException], ...] = (WorkerDied, futures.CancelledError)

    def __init__(self, count: int) -> None:
        self.count = count
        self._threads: futures.ThreadPoolExecutor | None = None
        self._workers: dict[int, Worker] = {}
        self._logged: dict[str, object] = {}

    def slots(self) -> int:
        """One task waits in reserve, so that no worker idles while a result is stored."""
        return self.count + 1

    def submit(self, function: Callable[[Any], Any], item: Any) -> futures.Future:
        """The task is pickled now, so later changes to `item` do not reach it."""
        if self._threads is None:
            self._threads = futures.ThreadPoolExecutor(self.count)
        return self._threads.submit(self._run, cloudpickle.dumps((function, item)))

    def wait(self, running: list[Any], seconds: float) -> list[Any]:
        """As `WorkerPool.wait`."""
        return list(futures.wait(running, seconds, futures.FIRST_COMPLETED).done)

    def abandon(self, running: list[Any]) -> None:
        """Kills every worker. The next task starts new ones."""
        self.close()

    def close(self) -> None:
        """Kills the workers, busy or not, and waits for their threads."""
        if self._threads is None:
            return
        self._threads.shutdown(wait=False, cancel_futures=True)
        # A thread may be starting its process just now, so kill until all threads have ended.
        joining = threading.Thread(target=self._threads.shutdown)
        for worker in list(self._workers.values()):
            worker.kill()
        joining.start()
        while joining.is_alive():
            joining.join(0.05)
            for worker in list(self._workers.values()):
                worker.kill()
        while self._workers:
            self._workers.popitem()[1].close()
        self._threads = None

    def _run(self, task: bytes) -> Any:
        thread = threading.get_ident()
        if thread not in self._workers:
            self._workers[thread] = Worker()
        try:
            return self._workers[thread].run(task, self._log_once)
        except WorkerDied:
            del self._workers[thread]
            raise

    def _log_once(self, level: int, text: str) -> None:
        """All workers say the same, such as that they are compiling."""
        first = object()
        if self._logged.setdefault(text, first) is first:
            log.log(level, "%s", text)


class Worker:
    """A new interpreter. Forking can hang once a solver has started threads, and `multiprocessing`
    would run the user's script again."""

    def __init__(self) -> None:
        self.process = subprocess.Popen(
            [sys.executable, "-P", "-m", "ucinfer.runtime.worker"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=os.environ | _ONE_THREAD | {"PYTHONPATH": os.pathsep.join(map(str, sys.path))},
            # In a group of its own, by either system's option, so Ctrl-C reaches the parent alone.
            process_group=0,
            creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
        )
        assert self.process.stdin and self.process.stdout
        self._tasks, self._answers = self.process.stdin, self.process.stdout

    def run(self, task: bytes, on_log: Callable[[int, str], None] = log.log) -> Any:
        """The result of a pickled (function, item). After `WorkerDied` it takes no more."""
        try:
            send(self._tasks, task)
            while (message := cloudpickle.loads(receive(self._answers)))[0] == "log":
                on_log(*message[1])
        except (EOFError, OSError):
            self.close()
            raise WorkerDied from None
        kind, value = message
        if kind == "error":
            raise value
        return value

    def kill(self) -> None:
        """Ends the process, busy or not."""
        self.process.kill()
        self.process.wait()

    def close(self) -> None:
        """Kills it and closes its pipes, which no other thread may be using."""
        self.kill()
        self._answers.close()
        with suppress(OSError):  # A task may be half sent.
            self._tasks.close()
