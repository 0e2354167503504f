"""How the prices that a plant acts on, and those that an analyst sees, differ from the market's."""

from dataclasses import dataclass, replace

import numpy as np

from ucinfer.arrays import Floats
from ucinfer.plant.simulator.dice import Dice, by_hour


@dataclass(frozen=True, eq=False)
class Signals:
    """The prices that each party has. Every array is (hours,).

    `base` is the day-ahead price without the plant's output, and `level` the day's usual price.
    `seen`, `commitment` and `dispatch` are added to the day-ahead price to give the price in the
    file, the one that commitment expects, and the one that dispatch follows. Commitment counts
    running costs 1 + `margin` times.
    """

    base: Floats
    level: Floats
    seen: Floats
    commitment: Floats
    dispatch: Floats
    margin: float = 0.0


def exact_signals(base: Floats, level: Floats) -> Signals:
    """Everyone has the same price."""
    none = np.zeros_like(base)
    return Signals(base, by_hour(level), none, none, none)


def real_time_prices(dice: Dice, signals: Signals) -> Signals:
    """The file has real-time prices, with noise and spikes that commitment mostly never saw."""
    size = np.maximum(np.abs(signals.base), 0.5 * signals.level)
    noise = dice.log_uniform(0.08, 0.35) * dice.ar1(dice.hours, dice.log_uniform(1, 5))
    noise += dice.uniform(0, 0.2) * dice.ar1(dice.hours, dice.log_uniform(8, 40))
    noise *= np.exp(dice.uniform(0, 0.5) * dice.ar1(dice.hours, 40) - 0.1)
    tight = np.minimum(size / signals.level, 3) ** 2
    spiking = dice.rng.random(dice.hours) < dice.log_uniform(0.003, 0.05) * tight
    spiking |= np.roll(spiking, 1) & (dice.rng.random(dice.hours) < 0.4)
    dipping = dice.spells(dice.hours, dice.log_uniform(0.001, 0.04), 2)
    heights = np.exp(dice.rng.normal(dice.uniform(-0.5, 0.5), 0.9, dice.hours))
    error = np.expm1(np.minimum(noise, 2)) + heights * (spiking - 0.6 * dipping)
    # Traders keep the two markets' means close, so most real-time hours are below day-ahead.
    error = size * (error - dice.uniform(0.3, 1.1) * error.mean())
    return replace(
        signals,
        seen=signals.seen + error,
        commitment=signals.commitment + max(0.0, dice.uniform(-0.5, 0.6)) * error,
        dispatch=signals.dispatch + min(1.0, dice.uniform(0, 1.5)) * error,
    )


def forecast_error(dice: Dice, signals: Signals) -> Signals:
    """The plant acts on its own forecast, or on a local price that strays from the zone's."""
    error = dice.ar1(dice.hours, dice.log_uniform(2, 12))
    error += dice.uniform(0, 1.5) * dice.ar1(dice.hours, dice.log_uniform(12, 150))
    error *= dice.log_uniform(0.015, 0.18) * np.maximum(np.abs(signals.base), 0.5 * signals.level)
    return replace(
        signals,
        commitment=signals.commitment + error,
        dispatch=signals.dispatch + dice.uniform(0.2, 1) * error,
    )


def nodal_offset(dice: Dice, signals: Signals) -> Signals:
    """The plant's own price is always a little above or below the file's."""
    return replace(signals, seen=signals.seen + dice.normal(0, 0.05) * signals.base)


def margin(dice: Dice, signals: Signals) -> Signals:
    """The plant commits only for a margin over its cost, against risk and wear, for the reserve
    that it could sell while off, or to save hours that a permit limits."""
    return replace(signals, margin=dice.log_uniform(0.03, 0.6))


def make_whole(dice: Dice, signals: Signals) -> Signals:
    """Prices leave out the rivals' no-load costs, so the market commits plants at some loss."""
    return replace(signals, margin=-dice.uniform(0.02, 0.25))
