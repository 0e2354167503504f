"""What a change does: the difference between two clearings, added to what was observed.

Errors of the estimated fleet are in both clearings, so they mostly cancel.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from ucinfer.arrays import Bools, Floats
from ucinfer.readers.plants.record import ON_SHARE
from ucinfer.scenarios.changes import Changes
from ucinfer.scenarios.clearing import Cleared, Task
from ucinfer.scenarios.fleet import Draw, as_observed
from ucinfer.scenarios.history import History

_ROUNDING_MW = 1e-3
# A clearing knows nothing of reserve, grids or contracts. On random fleets that have them, outcomes
# differ so many times as much as the draws do,
WIDENED = 1.8
# and the size of a change in price errs by this standard deviation of its logarithm.
_PRICE_DOUBT = 0.45


class Outcome(NamedTuple):
    """By hour: each unit's `output`, the `price`, how much more the `rest` of the market gives, and
    the demand that is `unserved`. `curtailed` is output that was to be kept, but found no demand.

    `starts` is by unit.
    """

    output: Floats
    price: Floats
    rest: Floats
    unserved: Floats
    curtailed: Floats
    starts: Floats


def tasks(history: History, changes: Changes, draw: Draw, weather: Floats) -> tuple[Task, Task]:
    """The clearings before and after. `weather` (hours, added) is the added wind and sun."""
    before = as_observed(history, draw.before)
    uncleared = ~draw.before.available[history.day, : len(changes.retired)]
    lost = (history.output * uncleared) @ changes.retired
    more = (changes.demand_factor - 1) * history.demand + lost - weather.sum(axis=1)
    return before, before._replace(fleet=draw.after, load=before.load + more)


def price_changes(history: History, before: Floats, after: Floats) -> Floats:
    """(draws, hours), from the cleared prices, which have that shape too.

    Units are lumpy, so a price depends on just which of them run. That luck is drawn anew by a
    change, and so is its part in the observed price. The draws show how large it is, and how much
    of it lasts. The rest of the history's departure from the clearing is kept.
    """
    luck, later = before - before.mean(axis=0), after - after.mean(axis=0)
    departure = history.price - before
    departure = (departure - np.median(departure)).clip(-history.usual, history.usual)
    variance = np.mean(luck**2) + 1e-12 * history.usual**2
    lost = np.clip(np.mean(luck * (luck - later)) / variance, 0, 1)
    share = min(
        WIDENED**2 * variance / (np.mean(departure.mean(axis=0) ** 2) + 1e-12 * history.usual**2), 1
    )
    change = after - before - lost * share * (departure - departure.mean())
    factor = np.exp(_PRICE_DOUBT * ndtri((np.arange(len(change)) + 0.5) / len(change)))
    return change + (factor / factor.mean() - 1)[:, None] * change.mean(axis=0)


def outcome(
    history: History,
    changes: Changes,
    draw: Draw,
    weather: Floats,
    cleared: tuple[Cleared, Cleared],
    price_change: Floats,
    unserved_price: float,
) -> Outcome:
    """No plant passes its capacity or runs when it is out. In an hour whose output is unknown, it
    changes only by what the others cannot."""
    before, after = cleared
    observed = np.hstack([history.output, 0 * weather])
    kept = np.hstack([history.output * ~changes.retired, weather])
    known = np.hstack([history.known, np.ones(weather.shape, bool)])
    available = draw.after.available[history.day]
    free = available & known
    most = np.maximum(draw.after.max_mw, kept)
    output = kept + _within(free * (after.output - before.output), kept, most - kept)
    rest = after.rest - before.rest
    wanted = observed.sum(axis=1) + (changes.demand_factor - 1) * history.demand - rest

    # What the limits cut off goes to others in merit order, and first to those that run.
    cost = draw.after.cost[history.day]
    later = np.ptp(cost) + 1
    turn = cost + later * ((output == 0) + 2 * ~known)
    output += _in_turn(wanted - output.sum(axis=1), available * (most - output), turn)
    output -= _in_turn(output.sum(axis=1) - wanted, available * output, later * ~known - cost)
    short = wanted - output.sum(axis=1)
    given = history.rest.supply(history.price)
    # The rest of the market gives or takes what it still can.
    last = np.clip(
        short, -np.maximum(given + rest, 0), np.maximum(history.rest.mw - given - rest, 0)
    )
    rest, short = rest + last, np.where(np.abs(short - last) > _ROUNDING_MW, short - last, 0)
    curtailed = np.minimum(np.maximum(-short, 0), output.sum(axis=1))
    output *= 1 - (curtailed / np.maximum(output.sum(axis=1), 1e-9))[:, None]
    # A load that falls by more than all that the fleet gave can only leave the rest of the market.
    rest += np.minimum(short + curtailed, 0)

    highest = np.maximum(history.price, unserved_price)
    price = np.where(short > 0, highest, np.minimum(history.price + price_change, highest))
    price = np.where(curtailed > 0, np.minimum(price, 0), price)
    size = draw.after.max_mw
    moved = count_starts(after.output, size) - count_starts(before.output, size)
    starts = np.where(free.any(axis=0), count_starts(kept, size) + moved, count_starts(kept, size))
    starts = np.maximum(starts, 0) * output.any(axis=0)
    return Outcome(output, price, rest, np.maximum(short, 0), curtailed, starts)


def count_starts(output: Floats, size_mw: Floats) -> Floats:
    """By unit, after the first hour."""
    on: Bools = output > 0.5 * ON_SHARE * size_mw
    return np.sum(on[1:] & ~on[:-1], axis=0, dtype=float)


def _within(change: Floats, may_fall: Floats, may_rise: Floats) -> Floats:
    """As much of a `change` (hours, units) as the limits allow, without a bias in any unit's sum.

    Clearings differ in their timing, so a unit's change has both signs. Cutting only its falls, as
    for a unit that was mostly off, would leave it too much.
    """
    rise, fall = np.clip(change, 0, may_rise), np.clip(-change, 0, may_fall)
    excess = (rise - fall - change).sum(axis=0)
    rise *= np.clip(1 - excess / np.maximum(rise.sum(axis=0), 1e-9), 0, 1)
    fall *= np.clip(1 + excess / np.maximum(fall.sum(axis=0), 1e-9), 0, 1)
    return rise - fall


def _in_turn(amount: Floats, room: Floats, turn: Floats) -> Floats:
    """(hours, units): each hour's `amount`, as far as it is above rounding, put into the units'
    `room` from the lowest `turn` up."""
    order = turn.argsort(axis=1, kind="stable")
    ordered = np.take_along_axis(room, order, axis=1)
    left = np.where(amount > _ROUNDING_MW, amount, 0)[:, None] - (ordered.cumsum(axis=1) - ordered)
    placed = np.empty_like(room)
    np.put_along_axis(placed, order, left.clip(0, ordered), axis=1)
    return placed
