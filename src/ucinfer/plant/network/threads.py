"""Sharing the cores among plants."""

from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

import torch

# More threads would mostly wait for the interpreter's lock.
_MOST_THREADS = 4


@contextmanager
def one_thread_each(plants: int) -> Iterator[ThreadPoolExecutor]:
    """A pool that takes the threads which torch would use, and gives each a plant of its own.

    One plant's tensors are too small to split well, and its features do not need torch at all.
    """
    threads = torch.get_num_threads()
    workers = min(threads, plants, _MOST_THREADS)
    pool = ThreadPoolExecutor(
        workers, initializer=torch.set_num_threads, initargs=(threads // workers,)
    )
    try:
        yield pool
    finally:
        pool.shutdown(cancel_futures=True)
        torch.set_num_threads(threads)
