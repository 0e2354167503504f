"""The `ucinfer` program. Only here is the process ucinfer's own to tune."""

import gc

from ucinfer.cli.main import main

_OBJECTS_PER_COLLECTION = 100_000


def run() -> None:
    """Importing torch and pandas makes a million objects that stay. By default the garbage
    collector goes through them as they come, and again at exit, which takes about two seconds."""
    gc.set_threshold(_OBJECTS_PER_COLLECTION)
    try:
        main()
    finally:
        gc.freeze()


if __name__ == "__main__":
    run()
