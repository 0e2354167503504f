"""One day, or the part of it that is left to decide, as the compiled search takes it."""

from typing import NamedTuple

import numpy as np

from ucinfer.arrays import Floats
from ucinfer.runtime.compiled import routine
from ucinfer.system.clearing.search.automaton import Automata
from ucinfer.system.market.rules import Fleet


class SystemRows(NamedTuple):
    """The linear rows that tie the units together, in every hour t:

        low[t] <= factor @ generation[t] <= high[t]
        sum of max_mw over the units that are on >= capacity[t]

    `factor` is (rows, units) and the bounds are (hours, rows). Row 0 is the balance, an equality;
    the others are lines.
    """

    factor: Floats
    low: Floats
    high: Floats
    capacity: Floats


class Blocks(NamedTuple):
    """Output that is there in any case, from units whose commitment is not in question.

    Block b of hour t gives between low[t, b] and high[t, b] at bid[t, b], and enters the system's
    rows by factor[t, :, b].
    """

    bid: Floats
    factor: Floats
    low: Floats
    high: Floats


class Problem(NamedTuple):
    """The units to commit. Together with the blocks they must keep to the `system`'s rows.

    The search of all units at once needs them numbered by rising bid.
    """

    fleet: Fleet
    bid: Floats
    system: SystemRows
    automata: Automata
    blocks: Blocks


@routine
def new_blocks(hours: int, rows: int, count: int) -> Blocks:
    """So many blocks an hour, all empty."""
    shape = (hours, count)
    return Blocks(np.zeros(shape), np.zeros((hours, rows, count)), np.zeros(shape), np.zeros(shape))
