"""How memory is given back, set for a process that is ucinfer's own."""

import atexit
import ctypes
import gc
import os
import sys

_OBJECTS_AT_FIRST_COLLECTION = 700_000
_OBJECTS_PER_COLLECTION = 50_000
# By the numbers of glibc's `mallopt`: the free bytes that it keeps, those that it takes ahead of
# need, and the size from which a block gets pages of its own.
_MALLOC_OPTIONS = {-1: 128 << 20, -2: 64 << 20, -3: 32 << 20}


def free_memory_less_often() -> None:
    """Importing torch and pandas makes a million objects that stay. By default the collector goes
    through them many times as they come, and again at exit, which takes two seconds in all.

    glibc, in turn, hands each large array back to the system, and has its pages cleared again for
    the next one. That is a tenth of the plant network's time.
    """
    if gc.get_threshold()[0] >= _OBJECTS_PER_COLLECTION:
        return
    gc.set_threshold(_OBJECTS_AT_FIRST_COLLECTION)
    gc.callbacks.append(lambda *_: gc.set_threshold(_OBJECTS_PER_COLLECTION))
    atexit.register(gc.freeze)
    set_by_user = any(name.startswith("MALLOC_") for name in os.environ)
    if (
        sys.platform == "linux"
        and not set_by_user
        and hasattr(libc := ctypes.CDLL(None), "mallopt")
    ):
        for option, value in _MALLOC_OPTIONS.items():
            libc.mallopt(option, value)
