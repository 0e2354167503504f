"""Each plant's fuel price, day by day."""

import numpy as np
import pandas as pd

from ucinfer.arrays import Floats, Ints
from ucinfer.readers.layouts.headings import is_quote
from ucinfer.readers.plants.register import PlantRows
from ucinfer.readers.series.options import ReadOptions
from ucinfer.readers.series.quantities import Quantity
from ucinfer.readers.series.samples import TimeSeries
from ucinfer.readers.series.time_series import read_time_series
from ucinfer.readers.tables import Source
from ucinfer.readers.tables.names import listed
from ucinfer.readers.tables.stamps import DAY_S
from ucinfer.readers.tables.times import clock_text

# A price older than this has missed too much to be passed over in silence.
_STALE_DAYS = 62


def read_fuel(
    source: Source, plants: PlantRows | None, count: int, days: Ints, options: ReadOptions
) -> tuple[Floats, list[str], TimeSeries]:
    """Prices (days, plants), NaN for a plant without a fuel price; the name of the series that each
    plant got, or ""; and the file.

    `count` is the number of plants, and `days` count from 1970.
    """
    named = plants.texts("fuel") if plants else [""] * count
    fuels = sorted(set(named) - {""})
    quantity = Quantity("fuel", fuels, options, last_day=int(days[-1]))
    samples = read_time_series(source, quantity)
    table = samples.table
    names = samples.names
    if plants and "fuel" in plants.columns:
        # A heading like Price or Close says nothing against the only fuel there is.
        if len(names) == len(fuels) == 1 and (options.fuel_column or is_quote(names[0])):
            names = fuels
        series = plants.positions("fuel", names)
        unpriced = sorted({fuel for fuel, k in zip(named, series, strict=True) if fuel and k < 0})
        if (series < 0).all():
            raise table.fault(
                f"has {listed(names)}, but the fuels in {plants.table.source} are "
                f"{listed(unpriced) or 'all empty'}"
            )
        if unpriced:
            table.warn(
                f"has no price for {listed(unpriced)} (only for {listed(names)}), so plants "
                "with such a fuel get no heat rate"
            )
    elif len(names) == 1:
        series = np.zeros(count, np.int64)
        table.note(f"every plant is taken to burn {listed(names)} (--plants changes this)")
    else:
        raise table.fault(
            f"has several fuels ({listed(names)}); say which each plant burns in a column fuel of "
            "--plants, or choose one for all with --fuel-column"
        )
    prices = np.full((len(days), count), np.nan)
    for fuel in np.unique(series[series >= 0]):
        prices[:, series == fuel] = _daily(samples, fuel, days)[:, None]
    return prices, [names[k] if k >= 0 else "" for k in series], samples


def _daily(samples: TimeSeries, fuel: int, days: Ints) -> Floats:
    """Each day's mean price, or else the last one before it. Warns if that is stale."""
    table = samples.table
    name = listed([samples.names[fuel]])
    values = samples.values[:, fuel]
    quoted = pd.Series(values, samples.times.clock // DAY_S).dropna().groupby(level=0).mean()
    dates = quoted.index.to_numpy()
    if not len(dates) or dates[0] > days[-1]:
        raise table.fault(f"no price for {name} on or before {_date(days[-1])}")
    latest = np.searchsorted(dates, days, side="right") - 1
    if latest[0] < 0:
        table.note(f"days before {_date(dates[0])} take that first price of {name}")
    latest = np.maximum(latest, 0)
    age = np.abs(days - dates[latest])
    if len(dates) > 1 and age.max() > _STALE_DAYS:
        table.warn(
            f"the price of {name} used for {_date(days[age.argmax()])} is from {age.max()} days "
            "away, so heat rates may be off"
        )
    prices = quoted.to_numpy()[latest]
    if np.median(prices) <= 0:
        row = samples.row[np.argmax(values <= 0)]
        raise table.fault(f"the price of {name} is zero or less on most days", row)
    # Gas has sold below zero, but no plant's cost falls that far.
    lowest = 0.05 * np.median(prices)
    if raised := int((prices < lowest).sum()):
        table.note(f"prices of {name} near or below zero were raised to {lowest:.3g} ({raised})")
    return np.maximum(prices, lowest)


def _date(day: int) -> str:
    return clock_text(day * DAY_S)[:10]
