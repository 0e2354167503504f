"""Python's garbage collector, set for a process that is ucinfer's own."""

import atexit
import gc

_OBJECTS_PER_COLLECTION = 50_000


def collect_less() -> None:
    """Importing torch and pandas makes a million objects that stay. By default the collector goes
    through them many times as they come, and again at exit, which takes two seconds in all."""
    if gc.get_threshold()[0] < _OBJECTS_PER_COLLECTION:
        gc.set_threshold(_OBJECTS_PER_COLLECTION)
        atexit.register(gc.freeze)
