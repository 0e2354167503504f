"""The program of a local worker: answer the tasks on standard input until it closes."""

import contextlib
import ctypes
import logging
import os
import signal
import sys
import traceback
from pathlib import Path
from typing import IO

import cloudpickle

from ucinfer.runtime.pipes import receive, send

_SET_PARENT_DEATH_SIGNAL = 1


class _ToPipe(logging.Handler):
    def __init__(self, pipe: IO[bytes]) -> None:
        super().__init__()
        self.pipe = pipe

    def emit(self, record: logging.LogRecord) -> None:
        send(self.pipe, cloudpickle.dumps(("log", (record.levelno, record.getMessage()))))


def serve(tasks: IO[bytes], answers: IO[bytes]) -> None:
    """Each task is a pickled (function, item). Its answer is ("result", value) or ("error",
    exception), after a ("log", (level, text)) for each line that the package logs meanwhile."""
    logger = logging.getLogger("ucinfer")
    logger.handlers, logger.propagate = [_ToPipe(answers)], False
    logger.setLevel(logging.INFO)
    if sys.platform == "linux":
        # Ends the worker with its parent, even in the middle of a solve.
        ctypes.CDLL(None).prctl(_SET_PARENT_DEATH_SIGNAL, signal.SIGKILL)
    with contextlib.suppress(EOFError, OSError):
        while True:
            answer = _answer(receive(tasks))
            send(answers, answer)


def _answer(task: bytes) -> bytes:
    try:
        function, item = cloudpickle.loads(task)
        return bytes(cloudpickle.dumps(("result", function(item))))
    except Exception as error:
        error.add_note(f"In a worker:\n{traceback.format_exc()}")
        return bytes(cloudpickle.dumps(("error", error)))


def _take_pipes() -> tuple[IO[bytes], IO[bytes]]:
    """Standard input and output, for messages alone. What a task prints goes to standard error."""
    tasks, answers = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    with Path(os.devnull).open("rb") as nothing:
        os.dup2(nothing.fileno(), 0)
    os.dup2(2, 1)
    return tasks, answers


if __name__ == "__main__":
    serve(*_take_pipes())
