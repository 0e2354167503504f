"""Whether a store holds what its simulator draws now.

A store's name says which settings made it, but not which source. So a few of its samples are drawn
again: the first and the last, which differ in age if the store was ever extended.
"""

import logging

import numpy as np

from ucinfer.bnpe.simulator import Block, Simulator
from ucinfer.bnpe.store.reader import Store
from ucinfer.errors import UcinferError
from ucinfer.runtime.progress import step
from ucinfer.runtime.workers import TaskFailure

# Of a chunk, which is a few seconds' work, so many are drawn again at each end.
_SHARE = 1 / 32
log = logging.getLogger(__name__)


class StaleStore(UcinferError):
    """A store whose simulator now draws other samples."""


def require_current(store: Store, simulator: Simulator, adding: bool = False) -> None:
    """Raises StaleStore if the samples differ. Damaged chunks are passed over.

    If the simulator can no longer draw them, the store serves as it is, but not for `adding` to.
    """
    with step(f"drawing a few {store.plural} of {store.path} again"):
        for numbers, stored in _ends(store, simulator).items():
            try:
                drawn = simulator.draw(numbers)
            except (UcinferError, TaskFailure) as error:
                if adding:
                    raise UcinferError(f"{store.path}: cannot be added to: {error}") from None
                log.warning("%s: used unchecked, as it cannot be drawn now: %s", store.path, error)
                return
            if difference := _difference(simulator, stored, drawn):
                made = f" It was made at {', '.join(store.commits)}." if store.commits else ""
                raise StaleStore(
                    f"{store.path}: the simulator now draws other {store.plural}: numbers "
                    f"{numbers[0]}-{numbers[-1]} differ in {difference}.{made}"
                )


def _ends(store: Store, simulator: Simulator) -> dict[range, Block]:
    """The start of the first whole chunk, and the end of the last. Both begin at even numbers."""
    count = 2 * max(1, round(store.manifest.chunk_size * _SHARE / 2))
    written = store.written_chunks()
    ends = {}
    for chunks, at_start in ((written, True), (written[::-1], False)):
        if chunk := next((c for c in chunks if store.fault(c, simulator) is None), None):
            first = 0 if at_start else max(0, len(chunk) - count) // 2 * 2
            part = slice(first, count if at_start else None)
            ends[chunk[part]] = {name: x[part] for name, x in store.read_chunk(chunk).items()}
    return ends


def _difference(simulator: Simulator, stored: Block, drawn: Block) -> str | None:
    if unshared := set(stored) ^ (set(simulator.fields) & set(drawn)):
        return f"whether they have {min(unshared)}"
    drawn = {name: np.asarray(drawn[name], values.dtype) for name, values in stored.items()}
    for name, values in stored.items():
        if values.shape != drawn[name].shape:
            return f"the shape of {name}"
    return simulator.difference(stored, drawn)
