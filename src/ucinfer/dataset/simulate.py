"""Filling a store. Workers only compute; this process alone writes."""

from dataclasses import dataclass
from functools import partial
from pathlib import Path

from tqdm import tqdm

from ucinfer.dataset.days import SOLVER_CODES, Recipe, simulate_days
from ucinfer.dataset.store import Store
from ucinfer.dataset.writer import StoreWriter
from ucinfer.errors import UcinferError
from ucinfer.files import sole_writer
from ucinfer.market.case import Case
from ucinfer.market.draw import require_peak
from ucinfer.parallel import Workers


@dataclass
class Tally:
    """What one call of `simulate` did."""

    held: int = 0
    simulated: int = 0
    redraws: int = 0
    fallbacks: int = 0
    retries: int = 0

    def __str__(self) -> str:
        if not self.simulated:
            return f"{self.held} days, all there already"
        return (
            f"{self.held} days, {self.simulated} simulated now ({self.redraws} infeasible draws "
            f"redrawn, {self.fallbacks} days passed to the MILP, {self.retries} tasks retried)"
        )


def simulate(path: Path, case: Case, recipe: Recipe, days: int, workers: Workers) -> Tally:
    """Make the first `days` days of `path` whole: create, resume, repair or extend the store."""
    require_peak(case)  # before a store is created
    try:
        with sole_writer(path):
            return _fill(StoreWriter(path, case, recipe, days), case, recipe, days, workers)
    except OSError as error:
        raise UcinferError(
            f"{path}: cannot write: {error.strerror or error}. "
            "Finished days are kept; the same command resumes"
        ) from None


def _fill(writer: StoreWriter, case: Case, recipe: Recipe, days: int, workers: Workers) -> Tally:
    store, retries_before = Store(writer.path), workers.retries
    todo = [chunk for chunk, _ in store.faults(days)]
    tally = Tally(held=days)
    if not todo:
        return tally
    total = max(days, todo[-1].stop)
    done = total - sum(map(len, todo))
    with tqdm(desc=recipe.split, total=total, initial=done, unit="day", mininterval=1) as bar:
        for k, block in workers.stream(partial(simulate_days, case, recipe), todo):
            writer.write(todo[k], block)
            tally.simulated += len(todo[k])
            tally.redraws += int(block["redraws"].sum())
            tally.fallbacks += int(sum(block["solver"] != SOLVER_CODES.index(recipe.solver.name)))
            bar.update(len(todo[k]))
    tally.retries = workers.retries - retries_before
    return tally
