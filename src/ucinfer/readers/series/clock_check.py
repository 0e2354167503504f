"""Letting the data check the clocks: plants raise their output in the hours in which prices rise.

Hourly changes of total output are correlated with those of the price's rank, at each lag. Any two
daily cycles fit best at some lag, so a lag counts only if it also fits what sets each day apart
from the usual one.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ucinfer.arrays import HOURS, Floats
from ucinfer.readers.series.hourly import Hourly
from ucinfer.readers.series.options import ReadOptions
from ucinfer.readers.tables.stamps import HOUR_S
from ucinfer.readers.tables.times import Times

# As far as any market's clock is from UTC.
_LAGS = np.arange(-14, 15)
_FEWEST_HOURS = 4 * HOURS
# A lag must have this correlation, and beat no lag by so much.
_CORRELATION = 0.2
_GAIN = 0.05
# In standard errors: its correlation without the usual day, and its gain with and without.
_SURE = 3.0
_SURE_GAIN = 2.0


@dataclass(frozen=True)
class Shift:
    """Output follows the prices that are dated `hours` later. The two correlations are at that lag
    and at none."""

    hours: int
    correlation: float
    unshifted: float


def find_shift(output: Floats, prices: Floats) -> Shift | None:
    """Of consecutive hours' `output` (hours, plants) and `prices` (hours, zones), NaN if unknown.

    None unless another lag is clearly better than none.
    """
    changes = np.diff(output, axis=0)
    supply = np.where(np.isnan(changes).all(axis=1), np.nan, np.nansum(changes, axis=1))
    price = pd.DataFrame(prices).rank(pct=True).diff().mean(axis=1).to_numpy()[1:]
    if (~np.isnan(supply + price)).sum() < _FEWEST_HOURS:
        return None
    terms = _products(supply, price)
    unusual = _products(_less_usual_day(supply), _less_usual_day(price))
    plain, both = terms.sum(axis=1), terms + unusual
    best = int(np.argmax(both.sum(axis=1)))
    none = len(_LAGS) // 2
    clear = (
        plain[best] >= max(_CORRELATION, plain[none] + _GAIN)
        and _standard_errors(unusual[best]) >= _SURE
        and _standard_errors(both[best] - both[none]) >= _SURE_GAIN
    )
    return Shift(int(_LAGS[best]), plain[best], plain[none]) if clear else None


def _less_usual_day(changes: Floats) -> Floats:
    """Less the mean of the same hour over the month around it."""
    days = pd.DataFrame(np.append(changes, [np.nan] * (-len(changes) % HOURS)).reshape(-1, HOURS))
    usual = days.rolling(31, min_periods=1, center=True).mean()
    # What rounding leaves of days that are all alike is no signal.
    return (days - usual).to_numpy().ravel()[: len(changes)].round(9)


def _products(supply: Floats, price: Floats) -> Floats:
    """(lags, hours): the terms that add up to the correlation at each lag."""
    supply, price = (np.nan_to_num(x - np.nanmean(x)) for x in (supply, price))
    later = np.lib.stride_tricks.sliding_window_view(np.pad(price, _LAGS[-1]), len(price))
    return supply * later / (np.linalg.norm(supply) * np.linalg.norm(price) or 1)


def _standard_errors(terms: Floats) -> float:
    """How far the sum is above zero. The error is from the terms, so a few spikes prove little."""
    return float(terms.sum() / (np.linalg.norm(terms - terms.mean()) or 1))


def check_clocks(
    schedule: Hourly,
    times: Times,
    output: Floats,
    price_file: Hourly,
    prices: Floats,
    options: ReadOptions,
) -> None:
    """Warns on `price_file` if `output` follows `prices` at another lag. Both are at `times`."""
    hour = (times.utc - times.utc[0]) // HOUR_S
    # A long break says as much as a short one, and the hour of the day stays.
    steps = np.diff(hour, prepend=0)
    place = np.cumsum(np.where(steps > 2 * HOURS, steps % HOURS + HOURS, steps))
    unbroken = [np.full((place[-1] + 1, part.shape[1]), np.nan) for part in (output, prices)]
    unbroken[0][place], unbroken[1][place] = output, prices
    if (shift := find_shift(*unbroken)) is None:
        return
    flags = [
        flag
        for flag, file in (("--price-timezone", price_file), ("--schedule-timezone", schedule))
        if not file.samples.written.with_offsets
    ]
    remedy = "both have offsets, which --timezone does not change, so check their source"
    if flags:
        remedy = f"give the market's --timezone, and {' or '.join(flags)} for a table on another"
    amount = f"{abs(shift.hours)} hours" if abs(shift.hours) > 1 else "1 hour"
    way = "earlier" if shift.hours > 0 else "later"
    price_file.table.warn(
        f"output follows these prices best if they are moved {amount} {way} "
        f"(correlation {shift.correlation:.2f}, against {shift.unshifted:.2f}), so a clock may be "
        f"misread; {remedy}, or pass --shift-prices={(options.shift_prices or 0) - shift.hours}"
    )
