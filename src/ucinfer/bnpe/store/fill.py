"""Filling a store. Workers only compute; this process alone writes."""

import logging
import time
from collections import Counter
from dataclasses import dataclass, field
from pathlib import Path

from ucinfer.bnpe.simulator import Simulator
from ucinfer.bnpe.store.reader import Store
from ucinfer.bnpe.store.redraw import require_current
from ucinfer.bnpe.store.writer import StoreWriter, existing_store
from ucinfer.errors import UcinferError
from ucinfer.runtime.files import Locked, sole_writer
from ucinfer.runtime.progress import progress_bar, step
from ucinfer.runtime.workers import Workers

# Where no bar is drawn, a line tells the progress this often.
_SECONDS_PER_LINE = 60
log = logging.getLogger(__name__)


@dataclass
class Tally:
    """What one call of `simulate` did: of the `held` samples asked for, it drew `simulated`.

    `plural` is what the samples are called, and `events` counts redraws, retries and the like.
    """

    plural: str
    held: int
    simulated: int = 0
    events: Counter[str] = field(default_factory=Counter)

    def __str__(self) -> str:
        if not self.simulated:
            return f"{self.held} {self.plural}, all there already"
        events = ", ".join(f"{count} {event}" for event, count in self.events.items())
        return f"{self.held} {self.plural}, {self.simulated} simulated now ({events})"


def simulate(path: Path, simulator: Simulator, count: int, workers: Workers) -> Tally:
    """Make the first `count` samples of `path` whole: create, resume, repair or extend it.

    Raises StaleStore, and changes nothing, if the simulator no longer draws what is there.
    """
    simulator.require_drawable()
    try:
        with sole_writer(path):
            if store := existing_store(path, simulator):
                require_current(store, simulator, adding=count > len(store))
            return _fill(StoreWriter(path, simulator, count), simulator, count, workers)
    except Locked:
        # Runs side by side share stores, and one that has nothing to write needs no lock.
        if not is_whole(path, simulator, count):
            raise
        require_current(Store(path), simulator)
        return Tally(Store(path).plural, held=count)
    except OSError as error:
        raise UcinferError(
            f"{path}: cannot write: {error.strerror or error}. "
            f"Finished {simulator.sample_name}s are kept; the same command resumes"
        ) from None


def is_whole(path: Path, simulator: Simulator, count: int) -> bool:
    """Whether `path` holds this simulator's first `count` samples, undamaged. Only reads."""
    try:
        store = Store(path)
        store.require_simulator(simulator)
        return not store.recipe_difference(simulator) and not any(store.faults(count, simulator))
    except UcinferError:
        return False


def _fill(writer: StoreWriter, simulator: Simulator, count: int, workers: Workers) -> Tally:
    """Draws and writes every chunk that is missing, damaged or invalid."""
    store = Store(writer.path)
    retries_before = workers.retries
    with step(f"checking {writer.path}"):
        todo = [chunk for chunk, _ in store.faults(count, simulator)]
    tally = Tally(store.plural, held=count)
    if not todo:
        return tally
    writer.note_commit()
    total = max(count, todo[-1].stop)
    done = total - sum(map(len, todo))
    split = simulator.recipe.split
    last_line = time.monotonic()
    with (
        step(f"simulating {total - done} {store.plural} into {writer.path}"),
        progress_bar(label=split, total=total, initial=done, unit=simulator.sample_name) as bar,
    ):
        for k, block in workers.stream(simulator.draw, todo):
            writer.write(todo[k], block)
            tally.simulated += len(todo[k])
            tally.events.update(simulator.events(block))
            bar.update(len(todo[k]))
            if bar.disable and time.monotonic() > last_line + _SECONDS_PER_LINE:
                log.info("%s: %d of %d %s", split, done + tally.simulated, total, store.plural)
                last_line = time.monotonic()
    tally.events["tasks retried"] = workers.retries - retries_before
    return tally
