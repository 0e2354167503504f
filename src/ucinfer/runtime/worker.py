"""The program of a local worker: answer the tasks on a pipe until it closes."""

import contextlib
import ctypes
import signal
import sys
import traceback
from multiprocessing.connection import Connection

import cloudpickle

_SET_PARENT_DEATH_SIGNAL = 1


def serve(pipe: Connection) -> None:
    """Each task is a pickled (function, item), and each answer a pickled (result, error)."""
    if sys.platform == "linux":
        # Ends the worker with its parent, even in the middle of a solve.
        ctypes.CDLL(None).prctl(_SET_PARENT_DEATH_SIGNAL, signal.SIGKILL)
    with contextlib.suppress(EOFError, ConnectionError):
        while True:
            pipe.send_bytes(_answer(pipe.recv_bytes()))


def _answer(task: bytes) -> bytes:
    try:
        function, item = cloudpickle.loads(task)
        return bytes(cloudpickle.dumps((function(item), None)))
    except Exception as error:
        error.add_note(f"In a worker:\n{traceback.format_exc()}")
        return bytes(cloudpickle.dumps((None, error)))


if __name__ == "__main__":
    serve(Connection(int(sys.argv[1])))
