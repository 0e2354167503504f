"""Cheap rivals of an observed schedule: one unit changes, and the others make up for it.

`unit_changes` lists the changes once a day, as they do not depend on the costs. For each draw,
`cheaper_neighbours` lets the other running units absorb each change in merit order, and keeps the
rival if, with E[k] the MWh and S[k] the starts that unit k gains,

    sum_k (E[k] bid[k] + S[k] startup_cost[k] + exposure_mwh(E[k], S[k]) tolerance[k]) < 0.

Invariant: a rival has the observed total output in every hour, and only unit j's commitment
differs. It keeps the units' rules if the observed schedule does. Lines are the caller's to check.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ucinfer.arrays import Bools, Floats, Ints
from ucinfer.runtime.compiled import inlined, kernel
from ucinfer.system.clearing.sorting import rising_order
from ucinfer.system.cuts.exposure import exposure_mwh
from ucinfer.system.market.day import ON_MW, count_starts
from ucinfer.system.market.rules import (
    Fleet,
    allows_commitment,
    free_mw,
    output_bounds,
    some_units,
    spells,
    spread_ramps,
)

_ADDED_RUNS_H = (1, 3, 6, 10, 14, 18)
_exposure_mwh = inlined(exposure_mwh)


class Changes(NamedTuple):
    """Change n gives `unit[n]` the hourly `output[n]` in MW, and so many more `starts[n]`."""

    unit: Ints
    output: Floats
    starts: Floats


def unit_changes(fleet: Fleet, output: Floats, capacity: Floats) -> Changes:
    """Each legal change to one run or pause of one unit that leaves `capacity` running."""
    on = output > ON_MW
    spare = on @ fleet.max_mw - capacity
    units = []
    wanted = []
    for j in np.flatnonzero(fleet.available).tolist():
        for pattern in _patterns(on[:, j], int(fleet.min_up[j]), output.sum(axis=1)):
            needed = np.any(on[:, j] & ~pattern & (spare < fleet.max_mw[j] - 1e-3))
            if not needed and allows_commitment(fleet, j, pattern):
                adds = np.any(pattern & ~on[:, j])
                for level in (fleet.min_mw[j], fleet.max_mw[j]) if adds else (0.0,):
                    units.append(j)
                    wanted.append(np.where(on[:, j], output[:, j], level) * pattern)
    # Each change is a column of its own, and gets the highest legal output up to what it wants.
    unit = np.array(units, dtype=np.int64)
    most = np.reshape(wanted, (-1, len(output))).T.copy()
    changed = some_units(fleet, unit)
    low, high = output_bounds(changed, most > 0)
    low, high = spread_ramps(changed, most > 0, low, np.minimum(high, most))
    legal = np.all(low <= high + ON_MW, axis=0)
    starts = count_starts(high, changed.initial_mw) - count_starts(output, fleet.initial_mw)[unit]
    return Changes(unit[legal], high.T[legal].copy(), starts[legal].astype(float))


def _patterns(on: Bools, min_up: int, load: Floats) -> Iterator[Bools]:
    """Flip a whole spell, or its first or last hour; or add a run in a pause's highest load."""
    for start, stop in spells(on):
        flips = {(start, stop), (start, start + 1), (stop - 1, stop)}
        if not on[start]:
            for length in {max(min_up, hours) for hours in _ADDED_RUNS_H}:
                if length < stop - start:
                    totals = np.convolve(load[start:stop], np.ones(length), "valid")
                    first = start + int(totals.argmax())
                    flips.add((first, first + length))
        for first, end in sorted(flips):
            pattern = on.copy()
            pattern[first:end] = ~on[start]
            yield pattern


@kernel
def cheaper_neighbours(
    fleet: Fleet, output: Floats, changes: Changes, costs: Floats, tolerance: Floats
) -> Floats:
    """The schedules (rivals, hours, units) in which others, in merit order, absorb a change, and
    that cost less even when each bid is moved by its `tolerance` in favour of `output`.

    Only the `fleet`'s available units change.
    """
    hours, size = output.shape
    bid = costs[:size]
    running = _running_units(output, rising_order(bid))
    rivals = np.empty((len(changes.unit), hours, size))
    count = 0
    rival = output.copy()
    energy = np.zeros(size)
    for n, j in enumerate(changes.unit):
        if not fleet.available[j]:
            continue
        if _absorb(fleet, rival, j, changes.output[n], running, energy):
            added = 0.0
            for k in range(size):
                starts = changes.starts[n] if k == j else 0.0
                added += energy[k] * bid[k] + starts * costs[size + k]
                added += _exposure_mwh(energy[k], starts, fleet.max_mw[k]) * tolerance[k]
            if added < 0:
                _copy(rival, rivals[count])
                count += 1
        _copy(output, rival)
    return rivals[:count]


@inlined
def _running_units(output: Floats, order: Ints) -> Ints:
    """Those of `order`, which is overwritten, that are on in any hour."""
    count = 0
    for k in order:
        for t in range(len(output)):
            if output[t, k] > ON_MW:
                order[count] = k
                count += 1
                break
    return order[:count]


@inlined
def _absorb(fleet: Fleet, rival: Floats, j: int, new: Floats, order: Ints, energy: Floats) -> bool:
    """In place: give unit j its `new` output in `rival`, and fill `energy` with each unit's gain.

    False, with `rival` half changed, if the units in `order` (cheapest first) cannot make up for
    it. Where they cannot fall far enough, a unit j whose ramps never bind gives less instead.
    """
    energy[:] = 0
    flexible = min(fleet.ramp_up[j], fleet.ramp_down[j]) >= fleet.max_mw[j] - fleet.min_mw[j]
    for t in range(len(rival)):
        sign = 1 if new[t] < rival[t, j] else -1
        old = rival[t, j]
        short = abs(new[t] - old)
        rival[t, j] = new[t]
        for step in range(len(order)):
            if short <= 0:
                break
            k = order[step if sign > 0 else len(order) - 1 - step]
            if k != j:
                amount = min(short, free_mw(fleet, rival, k, t, t, sign))
                rival[t, k] += sign * amount
                energy[k] += sign * amount
                short -= amount
        if short > 1e-9:
            if sign > 0 or not flexible or new[t] - short < fleet.min_mw[j]:
                return False
            rival[t, j] -= short
        energy[j] += rival[t, j] - old
    return True


@inlined
def _copy(source: Floats, target: Floats) -> None:
    for t in range(len(source)):
        for j in range(source.shape[1]):
            target[t, j] = source[t, j]
