"""Taking plants in batches, and sharing the cores among those."""

from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from typing import TypeVar

import torch

from ucinfer.plant.network.windows import WINDOW_DAYS

Plant = TypeVar("Plant")

# More threads would mostly wait for the interpreter's lock.
_MOST_THREADS = 4
# Enough to spread the cost of calling each layer, and few enough to take little memory.
_BATCH_WINDOWS = 120


def in_batches(plants: Iterable[Plant], days: Callable[[Plant], int]) -> Iterator[list[Plant]]:
    """In their order, so many at a time as the network takes best.

    >>> [len(batch) for batch in in_batches(range(10), lambda plant: 365)]
    [7, 3]
    """
    batch: list[Plant] = []
    windows = 0
    for plant in plants:
        batch.append(plant)
        windows += -(-days(plant) // WINDOW_DAYS)
        if windows >= _BATCH_WINDOWS:
            yield batch
            batch, windows = [], 0
    if batch:
        yield batch


@contextmanager
def one_thread_each(batches: int) -> Iterator[ThreadPoolExecutor]:
    """A pool that takes the threads which torch would use, and gives each a batch of its own.

    A batch's tensors are too small to split well, and its features do not need torch at all.
    """
    threads = torch.get_num_threads()
    workers = min(threads, batches, _MOST_THREADS)
    pool = ThreadPoolExecutor(
        workers, initializer=torch.set_num_threads, initargs=(threads // workers,)
    )
    try:
        yield pool
    finally:
        pool.shutdown(cancel_futures=True)
        torch.set_num_threads(threads)
