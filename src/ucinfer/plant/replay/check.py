"""The posterior predictive check: does the replay of a plant's draws fit what the plant did?

A loose fit alone is no failure, since the model expects outages and hours off at any price. And a
close fit is no pass, since each day's cost was fitted, and most days are alike. What cannot be
fitted is that output follows the prices of its own day, and not those of any other. So each measure
of fit is set against the same measure with the days shifted. A small network turns these into one
misfit. It learned to tell simulated records from the same records with other days' prices.
"""

from dataclasses import dataclass

import numpy as np

from ucinfer.arrays import Floats
from ucinfer.plant.replay import series
from ucinfer.plant.replay.draws import PlantDraws
from ucinfer.plant.replay.learned import ReplayModel
from ucinfer.plant.replay.run import filled, replay
from ucinfer.readers.plants.record import ON_SHARE, PlantRecord

PASSED = "passed"
FAILED = "failed"
UNCLEAR = "unclear"
NOT_CHECKED = "not checked"
# With fewer days there are too few shifts to compare with.
LEAST_DAYS = 7
_LONGEST_TRAINED = 168
# Down to this share of its size, a plant that should be at full load gives all that it can.
_LEAST_CAPACITY = 0.75


@dataclass(frozen=True, eq=False)
class Check:
    """`explained` is the squared correlation of hourly output with the replays' mean, or 0 if that
    is negative. `inside` is the share of hours within the replays' 90 % band. `replays` is
    (REPLAYS, days, 24), in MW."""

    verdict: str
    explained: float
    inside: float
    replays: Floats


def can_be_checked(record: PlantRecord, draws: PlantDraws) -> bool:
    """Whether the model claims that prices moved this plant, over enough days."""
    known = ~np.isnan(record.output + record.price)
    days = known.any(axis=1).sum()
    return bool(
        days >= LEAST_DAYS and (record.output[known] > 0).any() and draws.ignores_prices <= 0.5
    )


def check(
    model: ReplayModel, record: PlantRecord, draws: PlantDraws, rng: np.random.Generator
) -> Check:
    """Replays the draws, with their daily costs, against the record's own prices."""
    replays = own_replays(record, draws, rng)
    output = _shares(record, draws)
    verdict = NOT_CHECKED
    if can_be_checked(record, draws):
        misfit = model.check(check_features(record, draws, replays))[0]
        # The misfit is the log odds that these are other days' prices.
        verdict = FAILED if misfit > model.threshold else UNCLEAR if misfit > 0 else PASSED
    explained = max(series.correlation(output, replays.mean(axis=0)), 0) ** 2
    shown = within_capacity(output, replays)
    return Check(verdict, explained, _inside(output, shown), draws.size_mw * shown)


def within_capacity(output: Floats, replays: Floats) -> Floats:
    """Capacity varies with the weather and with faults, and no draw has that. So each replay is
    capped at one quantile of what the plant gave in the hours in which most replays are full."""
    at_capacity = ((replays > 0.99).mean(axis=0) > 0.5) & (output >= _LEAST_CAPACITY)
    if not at_capacity.any():
        return replays
    caps = np.quantile(output[at_capacity], (np.arange(len(replays)) + 0.5) / len(replays))
    return np.minimum(replays, caps[:, None, None], dtype=replays.dtype)


def own_replays(record: PlantRecord, draws: PlantDraws, rng: np.random.Generator) -> Floats:
    """(REPLAYS, days, 24), as shares of the plant's size."""
    return replay(draws, record.price, draws.daily_costs(rng), rng).reshape(-1, *record.price.shape)


def band(replays: Floats) -> tuple[Floats, Floats]:
    """The ends of the central 90 % of the replays, along axis 0."""
    ordered = np.sort(replays, axis=0)
    outside = (len(replays) + 1) // 20 - 1
    return ordered[outside], ordered[-1 - outside]


def check_features(record: PlantRecord, draws: PlantDraws, replays: Floats) -> Floats:
    """What the misfit is read from. Nothing in it has a unit."""
    output = _shares(record, draws)
    price = filled(record.price.ravel()).reshape(output.shape) / draws.usual_price
    expected = replays.mean(axis=0, dtype=float)
    pairs = [
        (_less_week, output, expected),
        (series.within_days, output, expected),
        (series.less_habit, series.steps(output), series.steps(expected)),
    ]
    fits = [value for change, *pair in pairs for value in _against_shifts(*map(change, pair))]
    costs = np.arcsinh(draws.daily / draws.usual_price * 3)
    others = [
        series.correlation(output, expected),
        np.mean([series.correlation(*map(series.less_habit, (r, expected))) for r in replays[:4]]),
        _inside(output, replays),
        series.mean(expected - output),
        np.log(draws.ignores_prices + 1e-3),
        *(np.mean(draws.values[name]) for name in ("away", "kept_on", "price_error")),
        np.log(np.mean(costs[:, -2] - costs[:, 1]) + 0.01),
        np.log(np.abs(np.diff(costs[:, costs.shape[1] // 2])).mean() + 0.003),
    ]
    return np.array([*_fit_to_prices(output, price), *fits, *others], float)


def _fit_to_prices(output: Floats, raw: Floats) -> list:
    """Measures that need no replay. The `raw` prices are in usual prices, without gaps."""
    price = np.clip(raw, -1, 3)
    moves, price_moves = series.steps(output), series.steps(raw)
    flat = np.exp(-np.abs(price_moves) / 3e-4)
    moving = np.minimum(np.abs(moves) / 0.05, 1)
    top, bottom = (side.reduce(output, axis=1, keepdims=True) for side in (np.fmax, np.fmin))
    between = np.where(np.isnan(output), np.nan, (output < 0.97 * top) & (output > bottom + 0.02))
    calm = series.smoothed(price, 2)
    pairs = [
        (_less_week, output, price),
        (_quick, output, calm),
        (series.within_days, output, series.ranks_by_day(calm)),
        (series.within_days, output, price),
        (series.less_habit, moves, np.tanh(10 * price_moves)),
        (series.within_days, moving, flat),
        (series.within_days, between, flat),
        (_day_to_day, output, calm),
    ]
    fits = np.array([_against_shifts(*map(change, pair)) for change, *pair in pairs])
    energy = np.nansum(np.square(series.within_days(output)), axis=1) + 1e-9
    standing_out = fits[[0, 1, 2, 3, 4, 7], 2]
    return [
        *fits.flat,
        standing_out.max(),
        standing_out.mean(),
        *_against_order(output, raw),
        series.correlation(output, price),
        np.log(min(len(output), _LONGEST_TRAINED)),
        np.log(min(energy.sum() ** 2 / np.square(energy).sum(), _LONGEST_TRAINED)),
        np.log(energy.mean() + 1e-4),
        np.log(np.nanstd(series.within_days(price)) + 0.003),
        *(series.mean(values) for values in (output, output > ON_SHARE, moving, flat, between)),
    ]


def _shares(record: PlantRecord, draws: PlantDraws) -> Floats:
    """Output as a share of the plant's size, in the hours that have a price."""
    return np.where(np.isnan(record.price), np.nan, np.minimum(record.output / draws.size_mw, 1.2))


def _inside(output: Floats, replays: Floats) -> float:
    """Give or take a meter's trembling, 2 % of the plant's size."""
    low, high = band(replays)
    known = ~np.isnan(output)
    return float(series.mean(((output >= low - 0.02) & (output <= high + 0.02))[known]))


def _less_week(values: Floats) -> Floats:
    """Less the mean at that hour of the week, if there are three weeks; else less the habit."""
    if len(values) < 21:
        return series.less_habit(values)
    usual = np.stack([series.mean(values[weekday::7], 0) for weekday in range(7)])
    return values - usual[np.arange(len(values)) % 7]


def _quick(values: Floats) -> Floats:
    """What `_less_week` leaves, less its mean over the three days around."""
    unusual = _less_week(values)
    return unusual - series.smoothed(np.nan_to_num(unusual), 36)


def _day_to_day(values: Floats) -> Floats:
    return np.diff(series.mean(_less_week(values), 1), prepend=np.nan)[:, None]


def _against_shifts(first: Floats, second: Floats) -> list[float]:
    """Of centred series: their correlation; its spread when one is shifted, in a circle, by two
    days or more; and by how many such spreads it stands out among shifts by a few whole weeks.
    Those keep the weekdays and the season, as another month's prices would."""
    first, second = np.nan_to_num(first), np.nan_to_num(second)
    size = np.sqrt((np.square(first).sum() + 1e-4) * (np.square(second).sum() + 1e-4))
    spectrum = np.fft.rfft(first, axis=0) * np.fft.rfft(second, axis=0).conj()
    by_shift = np.fft.irfft(spectrum.sum(axis=1), len(first)) / size
    usual, spread = by_shift[_shifts(len(first))].mean(), by_shift[2:-1].std()
    if len(first) >= 28:
        spread = np.std(by_shift[9:-1] - by_shift[2:-8]) / np.sqrt(2)
    spread += 0.003
    return [by_shift[0] - usual, np.log(spread), np.arcsinh((by_shift[0] - usual) / spread)]


def _shifts(days: int) -> list[int]:
    """In days, either way."""
    return [s * k for k in ((7, 14, 21) if days >= 28 else (2, 3)) for s in (1, -1)]


def _against_order(output: Floats, price: Floats) -> list[float]:
    """How much of output's variation within days runs against the order of the prices, as a
    logarithm; how much less that is than with shifted days; and how steadily so, day by day."""
    gaps = np.nan_to_num(output[:, :, None] - output[:, None, :]).clip(0).astype(np.float32)
    cheaper = price[:, :, None] < price[:, None, :] - 1e-4
    whole = gaps.sum(axis=(1, 2))
    own, *others = (
        (gaps * np.roll(cheaper, shift, axis=0)).sum(axis=(1, 2)) / (whole + 0.5)
        for shift in (0, *_shifts(len(output))[:4])
    )
    weights = whole / (whole + 2) / ((whole / (whole + 2)).sum() + 1e-9)
    gain = np.sqrt(others).mean(axis=0) - np.sqrt(own)
    logs = [np.log(np.mean(shares @ weights) + 0.002) for shares in (own, np.array(others))]
    steadiness = gain.sum() / np.sqrt(np.square(gain).sum() + 1e-3)
    return [logs[0], logs[1] - logs[0], np.arcsinh(steadiness), weights @ (own < 1e-3)]
