"""The program of a local worker: answer the tasks on a pipe until it closes."""

import contextlib
import ctypes
import logging
import signal
import sys
import traceback
from multiprocessing.connection import Connection

import cloudpickle

from ucinfer.runtime.memory import free_memory_less_often

_SET_PARENT_DEATH_SIGNAL = 1


class _ToPipe(logging.Handler):
    def __init__(self, pipe: Connection) -> None:
        super().__init__()
        self.pipe = pipe

    def emit(self, record: logging.LogRecord) -> None:
        self.pipe.send_bytes(cloudpickle.dumps(("log", (record.levelno, record.getMessage()))))


def serve(pipe: Connection) -> None:
    """Each task is a pickled (function, item). Its answer is ("result", value) or ("error",
    exception), after a ("log", (level, text)) for each line that the package logs meanwhile."""
    logger = logging.getLogger("ucinfer")
    logger.handlers, logger.propagate = [_ToPipe(pipe)], False
    logger.setLevel(logging.INFO)
    if sys.platform == "linux":
        # Ends the worker with its parent, even in the middle of a solve.
        ctypes.CDLL(None).prctl(_SET_PARENT_DEATH_SIGNAL, signal.SIGKILL)
    with contextlib.suppress(EOFError, ConnectionError):
        while True:
            pipe.send_bytes(_answer(pipe.recv_bytes()))


def _answer(task: bytes) -> bytes:
    try:
        function, item = cloudpickle.loads(task)
        return bytes(cloudpickle.dumps(("result", function(item))))
    except Exception as error:
        error.add_note(f"In a worker:\n{traceback.format_exc()}")
        return bytes(cloudpickle.dumps(("error", error)))


if __name__ == "__main__":
    free_memory_less_often()
    serve(Connection(int(sys.argv[1])))
