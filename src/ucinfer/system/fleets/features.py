"""A `Sight` as a network's inputs. None of them has a name, a currency or a size in MW."""

from typing import NamedTuple

import numpy as np

from ucinfer.arrays import HOURS, Array, Bools, Floats, Ints
from ucinfer.readers.plants.kinds import KINDS
from ucinfer.readers.plants.record import ON_SHARE
from ucinfer.system.fleets.pairs import States, pair_features, rows_of_units
from ucinfer.system.fleets.sight import KNEES, Sight
from ucinfer.system.fleets.simulator.samples import MOST_DAYS, MOST_UNITS

DAY_FEATURES = 113
UNIT_FEATURES = 102
# Shares of a unit's largest output within which it is at a limit: for a model, and for a meter.
_EXACTLY = 0.003
_ROUGHLY = 0.08
_CURVE_POINTS = 12


class Features(NamedTuple):
    """A row holds units that are compared on one day: all of them, unless the fleet is large.

    `unit` (rows, slots) has their numbers, or -1, and `day` (rows,) the day. `days` is (rows,
    slots, DAY_FEATURES) and `units` (units, UNIT_FEATURES). Pairs are as in `pair_features`.
    """

    unit: Ints
    day: Ints
    days: Floats
    units: Floats
    day_pairs: Floats
    unit_pairs: Floats


def features(sight: Sight) -> Features:
    """All that the network sees."""
    known = ~np.isnan(sight.output)
    output = np.fmax(sight.output, 0, dtype=np.float32)
    top = np.where(sight.largest_mw > 0, sight.largest_mw, 1)
    if sight.limits is not None:
        top = np.where(np.isnan(sight.limits[:, 0]), top, sight.size_mw)
    share = np.minimum(output / top[:, None].astype(np.float32), 1.2)
    states, low, ramp = _states(sight, share, known, top)

    # The fleet's total stands in for the price, with a unit's mean in its gaps.
    usual = output.sum(axis=(0, 2)) / np.maximum(known.sum(axis=(0, 2)), 1)
    total = np.where(known, output, usual[:, None].astype(np.float32)).sum(axis=1, keepdims=True)
    load = (total - total.mean()) / (total.std() + 0.02 * total.mean() + 1e-9)
    priced = np.zeros(load.shape, bool)
    price = np.zeros(load.shape, np.float32)
    if sight.price is not None and sight.usual_price:
        priced = ~np.isnan(sight.price)
        level = np.arcsinh(sight.price / (KNEES[0] * sight.money), dtype=np.float32)
        price = np.where(priced, 3 * (level - np.float32(1.9)), 0).clip(-8, 8)
    signal = np.broadcast_to(np.where(priced, price, load), share.shape)

    in_state = np.stack(states, axis=2)
    hours = in_state.sum(axis=3, dtype=np.float32)
    by_signal = np.take_along_axis(share, signal.argsort(axis=2, kind="stable"), axis=2)
    ran = np.asarray(states.on.any(axis=2))
    summary = _join(
        hours / 12,
        np.minimum(hours, 1),
        _means(in_state, load, np.ones(1, bool)) / 2,
        _means(in_state, price, priced),
        *(_extreme(price, s & priced, -1) for s in (states.fall, states.on, states.above)),
        *(_extreme(price, s & priced, 1) for s in (states.rise, states.off, states.below)),
        (share * price).sum(axis=2) / (share.sum(axis=2) + 0.1),
        share.max(axis=2),
        share.min(axis=2),
        np.abs(np.diff(share)).mean(axis=2) * 5,
        known.mean(axis=2),
        False if sight.out is None else sight.out,
        np.log1p(_idle_days(ran)) / 2,
    )
    days = _join(
        summary,
        share,
        by_signal,
        np.sort(price, axis=2)[..., [0, 5, 12, 18, 23]],
        load.mean(axis=2),
        priced.mean(axis=2),
        np.roll(share[..., -1], 1, axis=0) * (np.arange(len(share)) > 0)[:, None],
    )
    factor = share.mean(axis=(0, 2))
    units = _join(
        _unit_facts(sight, low, ramp, factor, total.max()),
        _curves(share, states.on, states.on | states.off, signal, bool(sight.usual_price)),
        np.log1p(hours.mean(axis=0) * min(len(share), MOST_DAYS)) / 4,
        _means(
            in_state.transpose(1, 2, 0, 3).reshape(sight.units, len(states), -1),
            _flat(signal),
            np.ones(1, bool),
        ),
        ran.mean(axis=0),
    )
    unit, day = rows_of_units(factor, sight.size_mw, len(share))
    pairs = pair_features(sight, states, share, unit, day)
    return Features(unit, day, days[day[:, None], unit], units, *pairs)


def _states(
    sight: Sight, share: Floats, known: Bools, top: Floats
) -> tuple[States, Floats, Floats]:
    """Each hour's states, and each unit's minimum and ramp as shares: a case's, or those seen."""
    on = share > ON_SHARE
    ordered = sight.by_unit / top[:, None]
    running = np.count_nonzero(ordered > ON_SHARE, axis=1)
    lowest = np.minimum(ordered.shape[1] - running + running // 25, ordered.shape[1] - 1)
    low = ordered[np.arange(sight.units), lowest]
    before, after = (_shifted(np.where(known, share, np.nan), hours) for hours in (1, -1))
    start, stop = on & (before <= ON_SHARE), on & (after <= ON_SHARE)
    rose, falls = (np.where(on & (other > ON_SHARE), share - other, 0) for other in (before, after))
    ramp = np.abs(rose).max(axis=(0, 2))
    # A largest step that was seen only once need not be a limit.
    binds = np.count_nonzero(np.abs(rose) > ramp[:, None] - _EXACTLY, axis=(0, 2)) > 1
    limit = np.where(binds & (ramp > _ROUGHLY), ramp, 2)
    if sight.limits is not None:
        told = sight.limits[:, :2].T / top
        low, limit = np.where(np.isnan(told), [low, limit], told)
    floor, step = (x[:, None].astype(np.float32) for x in (low, limit - _EXACTLY))
    at_minimum = share < floor + _EXACTLY
    free = on & ~((start | stop) & at_minimum)
    rise = free & (share < 1 - _EXACTLY) & (np.maximum(rose, falls) < step)
    fall = free & ~at_minimum & (np.minimum(rose, falls) > -step)
    off = known & ~on if sight.out is None else known & ~on & ~sight.out[..., None]
    steady = on & ~start & ~stop
    below, above = steady & (share < 1 - 1.5 * _ROUGHLY), on & (share > floor + _ROUGHLY)
    states = States(
        on, off, rise, fall, rise & fall, below, above, below & above, start, stop, free
    )
    return states, low, np.minimum(ramp, limit)


def _unit_facts(sight: Sight, low: Floats, ramp: Floats, factor: Floats, peak_mw: float) -> Floats:
    """(units, features): a unit's size and limits, what is told of it, and the record's size."""
    size = sight.size_mw
    ran = sight.largest_mw > 0
    limits = np.full((sight.units, 4), np.nan) if sight.limits is None else sight.limits
    kind = np.full(sight.units, -1) if sight.kind is None else sight.kind
    mean, spread = sight.reference
    days = min(len(sight.output), MOST_DAYS)
    return _join(
        np.log(size / size.mean()).clip(-5, 3)[:, None],
        np.log(size / np.median(size)).clip(-4, 4),
        sight.largest_mw / size,
        ran,
        low,
        ramp,
        2 * factor - 1,
        np.sqrt(factor),
        2 * np.searchsorted(np.sort(factor), factor) / sight.units - 1,
        False if sight.max_mw is None else sight.max_mw > 0,
        ~np.isnan(limits[:, 0]),
        np.nan_to_num(np.minimum(limits[:, 1] / size, 1)),
        np.log(np.fmax(limits[:, 2:], 1).clip(max=24)) / 2,
        kind[:, None] == np.arange(len(KINDS)),
        ~np.isnan(sight.ranges[:, :2, 0]),
        (mean[:, :2] - [1.9, 3.4]) * [3, 1],
        np.log(spread[:, :2]),
        sight.bounded,
        min(10 * sight.bid_noise / sight.money, 5),
        sight.out is not None,
        bool(sight.usual_price),
        np.log(days) / 2 - 1,
        1 / np.sqrt(days),
        np.log(min(sight.units, MOST_UNITS) / 14),
        2 * peak_mw / size.sum() - 1,
    )


def _curves(share: Floats, on: Bools, counts: Bools, signal: Floats, is_price: bool) -> Floats:
    """(units, 3 * _CURVE_POINTS): a unit's supply curve over the whole record.

    The hours are put in equal bins by their signal. Each gives its price, mean output and share on.
    """
    order = _flat(signal).argsort(axis=1, kind="stable")
    shape = (len(order), _CURVE_POINTS, -1)
    price, output, running, weight = (
        np.take_along_axis(_flat(x), order, axis=1).reshape(shape).mean(axis=2, dtype=np.float32)
        for x in (signal, share, on, counts)
    )
    weight = np.maximum(weight, 1e-6)
    return _join(price * is_price, output / weight, running / weight)


def _means(in_state: Bools, signal: Floats, known: Bools) -> Floats:
    """(..., states): the mean of `signal` (..., hours) in each state, or 0 if there is no hour."""
    weights = (in_state & known[..., None, :]).astype(np.float32)
    return (weights @ signal[..., None])[..., 0] / np.maximum(weights.sum(axis=-1), 1)


def _extreme(signal: Floats, where: Bools, sign: int) -> Floats:
    """The day's highest (sign 1) or lowest (-1) signal in those hours; 0 if there is none."""
    found = np.where(where, sign * signal, -np.inf).max(axis=2)
    return sign * np.where(np.isinf(found), 0, found)


def _idle_days(ran: Array) -> Ints:
    """(days, units): the length of the idle spell that a day lies in. Long ones may be outages."""
    day = np.arange(len(ran))[:, None]
    last = np.maximum.accumulate(np.where(ran, day, -1))
    following = np.minimum.accumulate(np.where(ran, day, len(ran))[::-1])[::-1]
    return (following - last - 1).clip(0, MOST_DAYS)


def _shifted(values: Floats, hours: int) -> Floats:
    """(days, units, 24): the value an hour before (1) or after (-1), or NaN beyond the record."""
    flat = np.roll(_flat(values), hours, axis=1)
    flat[:, 0 if hours > 0 else -1] = np.nan
    return flat.reshape(len(flat), -1, HOURS).swapaxes(0, 1)


def _flat(values: Array) -> Array:
    """(days, units, 24) -> (units, hours)."""
    return values.swapaxes(0, 1).reshape(values.shape[1], -1)


def _join(first: Floats, *others: Array | float) -> Floats:
    """Features side by side. One without the last axis of `first` is a single feature."""
    parts = [np.asarray(x) for x in (first, *others)]
    parts = [x if x.ndim == first.ndim else x[..., None] for x in parts]
    ends = np.cumsum([x.shape[-1] for x in parts])
    joined = np.empty((*first.shape[:-1], ends[-1]), np.float32)
    for x, end in zip(parts, ends, strict=True):
        joined[..., end - x.shape[-1] : end] = x
    return joined
