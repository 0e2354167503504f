"""`predict`: plants' output in the hours ahead, at given prices or those of a demand."""

from dataclasses import replace
from datetime import date
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import expit, logit

from ucinfer.arrays import HOURS, Bools, Floats
from ucinfer.plant.future import Future, future_at, read_demand, read_future
from ucinfer.plant.infer import infer_whole_plants
from ucinfer.plant.inference.result import PlantInference
from ucinfer.plant.predict import Prediction, predict_plants
from ucinfer.plant.replay import series
from ucinfer.plant.replay.forecast import Forecast
from ucinfer.plant.replay.run import filled
from ucinfer.readers.plants.fleet import read_fleet
from ucinfer.readers.plants.outages import with_outages
from ucinfer.readers.series.options import ReadOptions
from ucinfer.readers.tables import Source
from ucinfer.readers.tables.times import time_texts
from ucinfer.report.repeat import command_of, input_hashes
from ucinfer.scenarios import history
from ucinfer.scenarios.changes import WEATHER
from ucinfer.scenarios.price_model import PriceForecast, Stack, forecast_prices
from ucinfer.system.inputs.by_bus import read_total_load

FEWEST_DAYS = 7
_RECENT_HOURS = 28 * HOURS
# A plant counts in the total across a gap of up to twice so many hours.
_BRIDGED_HOURS = 12
_BISECTIONS = 50
# A forecast is doubtful if this share of the demand lies beyond any total seen.
_BEYOND = 0.05


def predict(
    schedule: Source,
    *,
    prices: Source,
    plants: "Source | None" = None,
    fuel: "Source | None" = None,
    fuel_unit: str | None = None,
    outages: "Source | None" = None,
    demand: "Source | None" = None,
    checkpoint: Path | str | None = None,
    network: str | None = None,
    seed: int = 0,
    options: ReadOptions | None = None,
    progress: bool = False,
) -> Prediction:
    """Each plant's expected output in the hours that have a price and come after the schedule's
    last, and its energy, revenue, margin and starts in them. The arguments are those of `infer`.

    A `demand` is the total that the plants must give in the hours ahead. Its hours are then those
    predicted, and their prices are forecast. `outages` may list those planned ahead too.

    >>> from ucinfer import shipped
    >>> example = shipped.EXAMPLES / "plants"
    >>> until = ReadOptions(end="2025-02-23")
    >>> week = predict(example / "schedule.csv", prices=example / "prices.csv", options=until)
    >>> week.output.shape, week.output["time"][0]
    ((168, 8), '2025-02-24 00:00')
    """
    options = ReadOptions.of(options, fuel_unit)
    flags: dict[str, Any] = {"schedule": schedule, "prices": prices, "plants": plants, "fuel": fuel}
    flags |= {"demand": demand, "checkpoint": checkpoint, "network": network, "seed": seed}
    flags["outages"] = outages
    command = command_of("predict", flags | options.model_dump(mode="json"))
    if demand is None:
        fleet = read_fleet(schedule, prices, plants, fuel, options)
        future = read_future(fleet, fuel, options)
        fleet = with_outages(fleet, outages, options, len(future.fuel))
        costs = infer_whole_plants(fleet, checkpoint, network, seed, options, progress)
        return replace(predict_plants(costs, future), command=command, inputs=input_hashes(flags))

    file, values = read_total_load(demand, options)
    fleet = read_fleet(schedule, prices, plants, fuel, options, [file.samples])
    times, wanted = read_demand(fleet, file, values[:, 0])
    usable = ~np.isnan(series.mean(fleet.prices, 1, np.nan) + series.mean(fleet.output, 1, np.nan))
    if usable.sum() < FEWEST_DAYS * HOURS - 1:
        raise file.table.fault(
            f"prices are forecast from at least {FEWEST_DAYS} days of output and prices, and "
            f"there are {usable.sum()} hours"
        )
    future = future_at(fleet, file, times, fuel, options)
    fleet = with_outages(fleet, outages, options, len(future.fuel))
    costs = infer_whole_plants(fleet, checkpoint, network, seed, options, progress)
    found = _meet_demand(costs, future, wanted, usable)
    return replace(
        found,
        warnings=file.table.warnings + found.warnings,
        notes=found.notes + file.table.notes,
        command=command,
        inputs=input_hashes(flags),
    )


def _meet_demand(
    costs: PlantInference, future: Future, demand: Floats, usable: Bools
) -> Prediction:
    """`usable` marks the past hours that have output and a price."""
    fleet = costs.fleet
    price, size = history.mean_price(fleet.prices), history.capacities(costs)
    bridged = pd.DataFrame(fleet.output).interpolate(limit=_BRIDGED_HOURS, limit_direction="both")
    total = np.where(usable, bridged.sum(axis=1), np.nan)
    capacity = np.column_stack([fleet.capacity(k, len(future.fuel)) for k in range(len(size))])
    most = size * capacity[future.slot // HOURS]
    # What an absent plant would have given falls to the others, as more demand would.
    usual = [series.mean(fleet.record(plant).output) for plant in range(len(size))]
    missing = ((1 - capacity) @ usual).repeat(HOURS)
    forecast = forecast_prices(
        future.by_clock(fleet, np.where(usable, price, np.nan), np.nan * demand).ravel(),
        filled(future.by_clock(fleet, total, demand).ravel()) + missing,
        future.slot,
        date.fromisoformat(fleet.dates[0]).weekday(),
        _stack(costs, future, size),
    )
    warnings = []
    if (unserved := demand - most.sum(axis=1)).max() > 0:
        dearest = history.default_unserved_price(price)
        at_least = np.where(unserved > 0, dearest, -np.inf)
        mean, quantiles = (np.maximum(values, at_least) for values in forecast[:2])
        forecast = PriceForecast(mean, quantiles, forecast.level)
        warnings.append(
            f"The demand is above the plants' {size.sum():,.0f} MW"
            f"{', less their outages,' if (most < size).any() else ''} in {np.sum(unserved > 0)} "
            f"hours. {unserved.clip(0).sum():,.0f} MWh are unserved, at a price of {dearest:,.6g}."
        )
    low, high = np.nanmin(total), np.nanmax(total)
    if (beyond := np.mean((demand < low) | (demand > high))) > _BEYOND:
        warnings.append(
            f"In {beyond:.0%} of the hours the demand lies beyond the {low:,.0f} to {high:,.0f} MW "
            "that the plants gave, so those prices rest on the estimated costs. --demand is the "
            "total of the schedule's plants, not the market's load."
        )
    # Each zone keeps its recent difference from the mean.
    apart = series.mean((fleet.prices - price[:, None])[-_RECENT_HOURS:], axis=0)
    alone = predict_plants(costs, future.with_prices(fleet, forecast.mean[:, None] + apart))
    expected = np.nan_to_num(np.column_stack([plant.output for plant in alone.forecasts]))
    weather = np.array([belief.kind in WEATHER for belief in fleet.knowledge])
    output = _adding_up(expected, most, weather, demand)
    forecasts = [
        _moved(alone, plant, output[:, plant], most[:, plant], forecast.level)
        for plant in range(len(size))
    ]
    table = {"time": time_texts(future.times), "mean": forecast.mean}
    table |= dict(zip(("q05", "q50", "q95"), forecast.quantiles, strict=True))
    warnings += alone.warnings
    return replace(alone, forecasts=forecasts, prices=pd.DataFrame(table), warnings=warnings)


def _typical_costs(costs: PlantInference, future: Future, plant: int) -> Floats:
    """(days,): the median, at each day's fuel price."""
    whole = costs.estimates[plant].whole
    assert whole is not None
    return np.median(whole.at_fuel(whole.values["marginal_cost"], future.fuel[:, plant]), axis=0)


def _stack(costs: PlantInference, future: Future, size_mw: Floats) -> Stack | None:
    flexible = history.follows_prices(costs)
    if not flexible.any():
        return None
    cost = [_typical_costs(costs, future, plant) for plant in np.flatnonzero(flexible).tolist()]
    kept = series.mean(costs.fleet.output[-_RECENT_HOURS:, ~flexible], axis=0).sum()
    return Stack(size_mw[flexible], np.column_stack(cost), float(kept))


def _adding_up(expected: Floats, most_mw: Floats, weather: Bools, demand: Floats) -> Floats:
    """(hours, plants): `expected`, with all plants' odds of running scaled alike in each hour until
    they give the `demand`. Wind and sun move only once the others are at their limits."""
    odds = logit(np.clip(expected / np.maximum(most_mw, 1e-9), 1e-4, 1 - 1e-4))

    def output(shift: Floats) -> Floats:
        later = shift - shift.clip(-30, 30)
        return most_mw * expit(odds + np.where(weather, later[:, None], shift[:, None]))

    low, high = np.full(len(demand), -60.0), np.full(len(demand), 60.0)
    for _ in range(_BISECTIONS):
        middle = (low + high) / 2
        over = output(middle).sum(axis=1) > demand
        low, high = np.where(over, low, middle), np.where(over, middle, high)
    return output(low)


def _moved(
    alone: Prediction, plant: int, output: Floats, most_mw: Floats, level: float
) -> Forecast:
    """The plant's totals, moved to that `output`. Its money is also unsure by the prices'
    `level`."""
    forecast, costs, future = alone.forecasts[plant], alone.costs, alone.future
    if costs.estimates[plant].whole is None:
        return Forecast(output, forecast.totals)
    price = future.prices[:, costs.fleet.zone[plant]]
    cost = _typical_costs(costs, future, plant)[future.slot // HOURS]
    more = output - forecast.output
    totals = dict(forecast.totals)
    totals["energy_mwh"] = np.clip(totals["energy_mwh"] + more.sum(), 0, most_mw.sum())
    for name, gain in (("revenue", more @ price), ("margin", more @ (price - cost))):
        mean, q05, q50, q95 = totals[name] + gain
        below, above = np.hypot([q50 - q05, q95 - q50], level * output.sum())
        totals[name] = np.array([mean, q50 - below, q50, q50 + above])
    if price.min() >= 0:
        totals["revenue"] = np.maximum(totals["revenue"], 0)
    return Forecast(output, totals)
