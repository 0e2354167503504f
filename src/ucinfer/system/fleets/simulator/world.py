"""A random fleet with its costs and its days, before they are cleared."""

from dataclasses import dataclass

import numpy as np
from numpy.random import Generator
from scipy.signal import lfilter

from ucinfer.arrays import HOURS, Array, Bools, Floats, Ints
from ucinfer.bnpe.prior import Prior
from ucinfer.system.market.case import Case, CaseSettings, Lines, Units


@dataclass(frozen=True, eq=False)
class World:
    """What the operator is given. Daily arrays have one day more than is cleared, to look ahead.

    `load` is (days * 24, buses) and `held` (days * 24, units); `bid` and `available` are (days,
    units). A unit's bid rises from 1 - `rise` to 1 + `rise` times `bid` over `blocks` equal steps.
    The operator keeps the share `reserve` of the load spare, and plans `look_ahead` hours beyond
    each day. Unless it `owes_time`, no minimum time carries over midnight.
    """

    case: Case
    load: Floats
    bid: Floats
    startup_cost: Floats
    no_load_cost: Floats
    available: Bools
    line_available: Bools
    held: Ints
    rise: Floats
    blocks: int = 1
    reserve: float = 0.0
    look_ahead: int = 0
    owes_time: bool = False


def log_uniform(rng: Generator, low: float, high: float) -> float:
    """A number whose logarithm is uniform."""
    return float(np.exp(rng.uniform(np.log(low), np.log(high))))


def wander(rng: Generator, memory: float, *shape: int) -> Floats:
    """Standard normal series along the first axis, which forget their past in `memory` steps."""
    keep = np.exp(-1 / memory)
    noise = rng.standard_normal(shape)
    noise[1:] *= np.sqrt(1 - keep**2)
    return lfilter([1], [1, -keep], noise, axis=0)


def spells(rng: Generator, share: Array, length: float, steps: int) -> Bools:
    """(steps, units): a state that holds for each unit's `share` of the time, and lasts a mean of
    `length` steps."""
    end = 1 / max(length, 1)
    begin = end * share / np.maximum(1 - share, 1e-9)
    dice = rng.random((steps, len(share)))
    state = dice < share
    for t in range(1, steps):
        state[t] = np.where(state[t - 1], dice[t] >= end, dice[t] < begin)
    return state


def demand(rng: Generator, days: int, scattered: bool = False) -> Floats:
    """(days * 24,): a load whose highest is near 1. `scattered` days come from all over a year."""
    hour = np.arange(HOURS)

    def bump(centre: float, width: float) -> Floats:
        return np.exp(-0.5 * (((hour - centre + 12) % HOURS - 12) / width) ** 2)

    def shape() -> Floats:
        awake = 1 - bump(rng.uniform(2, 4.5), rng.uniform(2.2, 4.5))
        peaks = [bump(rng.uniform(*at), rng.uniform(1.5, 4)) for at in ((8, 14), (16, 20))]
        curve = awake + rng.uniform(0, 0.6, 2) @ peaks
        return (curve - curve.min()) / np.ptp(curve)

    shapes = np.array([shape() for _ in range(3)])
    if scattered:
        weekday, which = rng.integers(7, size=days), rng.integers(3, size=days)
        season = rng.uniform(-1, 0, days) * rng.uniform(0.15, 0.35)
    else:
        weekday = (rng.integers(7) + np.arange(days)) % 7
        which = (weekday >= 5).astype(int)
        season = rng.uniform(0.01, 0.08) * wander(rng, 5, days) - rng.uniform(0, 0.3)
    level = (1 + np.minimum(season, 0.03)) * (1 - rng.uniform(0.03, 0.27) * (weekday >= 5))
    trough = rng.uniform(0.5, 0.78)
    return (level[:, None] * (trough + (1 - trough) * shapes[which])).ravel()


def new_case(rng: Generator, units: Units, buses: int, peak_mw: float) -> Case:
    """Those units on a ring of buses with a few chords. One line in three may fill.

    No line fills if all units share the load in proportion to their size, whatever their costs.
    """
    share = rng.dirichlet(np.full(buses, 3.0))
    ends = [(k, (k + 1) % buses) for k in range(buses if buses > 2 else buses - 1)]
    ends += [tuple(rng.choice(buses, 2, replace=False)) for _ in range(buses // 4)]
    start, stop = np.array(ends, int).reshape(-1, 2).T
    reactance = rng.uniform(0.5, 1.5, len(ends))
    incidence = np.eye(buses)[start] - np.eye(buses)[stop]
    per_angle = incidence / reactance[:, None]
    ptdf = per_angle @ np.linalg.pinv(incidence.T @ per_angle, rcond=1e-9)
    supply = np.bincount(units.bus, units.max_mw, buses) / units.max_mw.sum()
    spare = np.where(rng.random(len(ends)) < 1 / 3, rng.uniform(0.01, 0.11, len(ends)), 1.0)
    limit = peak_mw * (np.abs(ptdf @ (supply - share)) + spare)
    lines = Lines(tuple(map(str, range(len(ends)))), start, stop, reactance, limit)
    unused = Prior(np.zeros(2 * len(units)), np.ones(2 * len(units)))
    names = tuple(map(str, range(buses)))
    return Case(units, lines, names, share, np.ones((1, 1, HOURS)), unused, CaseSettings())
