"""What a forecast is read from: the plant's habit, and how replays depart from theirs.

A replay alone forecasts worse than the habit, as it cannot know whether the plant is out, or kept
on. But its departures from its own habit say which hours will be unusual, and the plant's past says
how far to believe them. Output is in units of the plant's size.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ucinfer.arrays import HOURS, Floats
from ucinfer.plant.replay import series
from ucinfer.plant.replay.draws import REPLAYS, PlantDraws
from ucinfer.plant.replay.run import filled, replay
from ucinfer.readers.plants.record import ON_SHARE, PlantRecord

# The last days of the past that count, and those that make the habit.
PAST_DAYS = 112
HABIT_DAYS = 28
# Forecasts further ahead are made as those of this day.
LONGEST_TRAINED = 56
_RECENT_DAYS = 10
_CURVE_POINTS = 14


@dataclass(frozen=True, eq=False)
class Scenario:
    """`price` (days, 24) and `fuel` (days,) run from a record's first day to the last of the
    forecast. `ahead` are the hours to forecast, counted from the record's first midnight.
    `capacity` is the share of its size that known outages leave the plant, in the shape of
    `price`."""

    price: Floats
    fuel: Floats
    ahead: np.ndarray
    capacity: Floats | float = 1.0

    @property
    def hourly_capacity(self) -> Floats:
        """`capacity` for each hour from the record's first midnight."""
        return np.broadcast_to(self.capacity, self.price.shape).ravel()


@dataclass(frozen=True, eq=False)
class Features:
    """`hourly` is (hours ahead, n), and its first column is the habit. `starts` are the starts that
    the plant's past and its replays suggest for those hours."""

    hourly: Floats
    starts: Floats


def forecast_features(
    record: PlantRecord, draws: PlantDraws, scenario: Scenario, rng: np.random.Generator
) -> Features:
    """Hours after the last known output count as ahead of it, whether they are asked for or not."""
    last = np.flatnonzero(~np.isnan(record.output))[-1]
    end = last // HOURS + 1
    first = max(0, end - PAST_DAYS)
    output = np.minimum(record.output[first:end] / draws.size_mw, 1.2)
    price = filled(scenario.price.ravel()).reshape(-1, HOURS)[first:]
    fuel = scenario.fuel[first:]
    ahead = scenario.ahead - first * HOURS
    steady = draws.at_fuel(draws.values["marginal_cost"], fuel)
    day = rng.integers(max(0, end - _RECENT_DAYS), end, REPLAYS)
    bids = draws.daily_costs(rng)[np.arange(REPLAYS), day]
    recent = draws.at_fuel(bids, fuel, record.fuel[day])
    replays = [replay(draws, price, costs, rng) for costs in (steady, recent)]

    spread = np.clip((price - np.median(steady, axis=0)[:, None]) / draws.usual_price, -3, 3)
    calm = series.smoothed(spread, 2)
    signals = [values.mean(axis=0, dtype=float).reshape(price.shape) for values in replays]
    signals += [_curve(output, calm, days) for days in (PAST_DAYS, HABIT_DAYS)]
    relative = (spread - series.smoothed(spread, 84), series.ranks_by_day(calm))
    signals += [_curve(output, values, 2 * HABIT_DAYS) for values in relative]
    days_ahead = np.clip((np.arange(price.size) - last) / HOURS + first, 0, LONGEST_TRAINED)
    columns = [
        *_habits(output, len(price)),
        *(column for signal in signals for column in _departures(output, signal)),
        *_about_the_plant(output, draws),
        np.log(days_ahead + 0.2).reshape(price.shape),
        np.exp(-days_ahead).reshape(price.shape),
        np.arcsinh(3 * spread),
        np.arcsinh(3 * (series.smoothed(spread, 12) - spread[: len(output)][-HABIT_DAYS:].mean())),
    ]
    hourly = np.stack([np.broadcast_to(c, price.shape).ravel()[ahead] for c in columns], axis=-1)
    return Features(hourly, _starts(output, replays, ahead))


def _habit(values: Floats, days: int) -> Floats:
    """(24,): the mean at each hour over the last so many days."""
    return series.mean(values[-days:], 0, series.mean(values, 0, series.mean(values)))


def _habits(output: Floats, days: int) -> list[Floats]:
    """Over several spans, over the days run, and the weekday's own."""
    ran = (output > ON_SHARE).any(axis=1)
    unusual = series.less_habit(output)
    weekdays = np.array([np.nansum(unusual[k::7]) / (unusual[k::7].size + 48) for k in range(7)])
    return [
        *(_habit(output, span) for span in (HABIT_DAYS, 1, 3, 7, 14, PAST_DAYS)),
        _habit(output[ran], 7) if ran.any() else np.zeros(HOURS),
        weekdays[np.arange(days) % 7, None],
    ]


def _curve(output: Floats, driver: Floats, days: int) -> Floats:
    """At each value of `driver`, the mean output that such values had in the last so many days."""
    given, seen = output[-days:], driver[: len(output)][-days:]
    known = ~np.isnan(given)
    order = np.argsort(seen[known], kind="stable")
    # Narrower at the ends, where a peaker or a baseload plant does all that it does.
    cuts = (1 - np.cos(np.linspace(0, np.pi, _CURVE_POINTS + 1))) / 2 * len(order)
    begins = np.unique(cuts[:-1].astype(int))
    counts = np.diff(begins, append=len(order))
    x, y = (np.add.reduceat(values[known][order], begins) / counts for values in (seen, given))
    return np.interp(driver, x + 1e-9 * np.arange(len(x)), y)


def _departures(output: Floats, signal: Floats) -> list[Floats | float]:
    """The `signal`, its departure from its own habit, and how far output followed such departures:
    as a whole, and within days."""
    past = signal[: len(output)]
    departure = signal - _habit(past, HABIT_DAYS)
    by_day = departure.mean(axis=1, keepdims=True)
    shares = []
    for change in (series.less_habit, series.within_days):
        given, said = np.nan_to_num(change(output)), change(past)
        shares.append(np.sum(given * said) / (np.square(said).sum() + 0.5))
    fit = series.correlation(series.less_habit(output), series.less_habit(past))
    whole, within = np.clip(shares, -1, 2)
    missed = series.mean(output[-3:] - past[-3:])
    return [signal, departure, whole * by_day, within * (departure - by_day), whole, fit, missed]


def _about_the_plant(output: Floats, draws: PlantDraws) -> list[Any]:
    on = np.where(np.isnan(output), np.nan, output > ON_SHARE)
    ran = np.fmax.reduce(on, axis=1)
    by_day = series.mean(output, 1, np.nan)
    weeks = np.array([series.mean(by_day[::-1][k : k + 7]) for k in range(0, len(by_day), 7)])
    known = output[~np.isnan(output)]

    def days_since(happened: np.ndarray) -> float:
        return float(np.log1p(np.argmax(np.append(happened[::-1], True))))

    costs = np.arcsinh(3 * draws.values["marginal_cost"] / draws.usual_price)
    return [
        *(series.mean(ran[-span:]) for span in (7, HABIT_DAYS, PAST_DAYS)),
        *(series.mean(output[-span:]) for span in (1, 7, HABIT_DAYS, PAST_DAYS)),
        *(np.fmax.reduce(output[-span:], axis=None) for span in (3, 14)),
        np.fmin.reduce(output[-7:], axis=None),
        known[-1],
        series.mean(on),
        days_since(ran > 0),
        days_since(ran == 0),
        *(series.correlation(by_day[lag:], by_day[:-lag]) for lag in (1, 3, 7)),
        np.nanstd(by_day),
        weeks.std(),
        np.log(len(output)),
        np.log(draws.ignores_prices + 1e-3),
        *(np.mean(draws.values[name]) for name in ("away", "kept_on", "price_error")),
        np.mean(draws.values["minimum_mw"]) / draws.size_mw,
        costs.mean(),
        costs.std(),
    ]


def _starts(output: Floats, replays: list[Floats], ahead: np.ndarray) -> Floats:
    def begun(values: Floats) -> Floats:
        before = np.roll(values, 1, axis=-1)
        before[..., 0] = np.nan
        return ((values > ON_SHARE) & (before <= ON_SHARE)).astype(float)

    own = begun(output.ravel())
    rates = [own[-span * HOURS :].mean() for span in (7, HABIT_DAYS, PAST_DAYS)]
    for replayed in (begun(values).mean(axis=0) for values in replays):
        rates += [replayed[: len(own)][-HABIT_DAYS * HOURS :].mean(), replayed[ahead].mean()]
    return len(ahead) * np.array(rates)
