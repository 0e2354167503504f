"""One plant's posteriors as rows of the report."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ucinfer.arrays import Floats
from ucinfer.plant.inference import verdicts
from ucinfer.plant.inference.shown import shown_by_day, shown_overall
from ucinfer.plant.inputs.fleet import PlantFleet
from ucinfer.plant.network.bins import NONFUEL_EDGES, STARTUP_EDGES
from ucinfer.plant.network.habits import Habit
from ucinfer.plant.network.plant_network import PlantNetwork
from ucinfer.plant.network.posterior import Histogram, PlantPosterior, plant_posterior

DRAWS = 2000
_LEVELS = np.array([0.05, 0.5, 0.95])
_QUANTILES = ("q05", "q50", "q95")
_STATISTICS = ("mean", "sd", *_QUANTILES)


@dataclass(frozen=True, eq=False)
class PlantEstimate:
    """One plant's rows of summary.csv and daily.csv, and DRAWS draws of each parameter.

    Each parameter is drawn from its own marginal posterior. `ignores_prices` is a probability, NaN
    if the plant never ran. `unusual` are its habits that training hardly ever showed.
    """

    summary: pd.DataFrame
    daily: pd.DataFrame
    draws: dict[str, Floats]
    ignores_prices: float
    unusual: list[Habit]


def estimate_plant(
    network: PlantNetwork, fleet: PlantFleet, plant: int, seed: int
) -> PlantEstimate:
    """The estimate for the fleet's plant at position `plant`. `seed` only orders the draws.

    A plant without an hour that has both output and a price gets rows without numbers.
    """
    record = fleet.record(plant)
    output = fleet.output[:, plant]
    has_data = np.isfinite(record.output + record.price).sum(axis=1) > 0
    overall = shown_overall(output)
    by_day = shown_by_day(output, fleet.day, record.days)
    parameters = ["marginal_cost", "startup_cost"]
    if not np.isnan(record.fuel).all():
        parameters += ["heat_rate", "nonfuel_cost"]
    rows = {name: _blank(verdicts.NO_DATA) for name in parameters}
    daily = _blank(verdicts.NO_DATA)
    draws = {name: np.full(DRAWS, np.nan) for name in parameters}
    ignores = np.nan
    unusual = []
    if has_data.any() and (np.abs(record.price) > 0).any():
        posterior = plant_posterior(network, record)
        ran = overall["hours_on"] > 0
        ignores = posterior.ignores_prices if ran else np.nan
        unusual = posterior.unusual
        override = _overriding_verdict(ran, ignores)
        rows = _plant_rows(posterior, parameters, override, switched=_switched(output, overall))
        daily = _daily_rows(posterior, override, has_data)
        rng = np.random.default_rng([seed, plant])
        for name in [name for name in parameters if name in posterior.quantities]:
            levels = rng.permutation((np.arange(DRAWS) + 0.5) / DRAWS)
            draws[name] = posterior.quantities[name].quantiles(levels)
    name = fleet.names[plant]
    summary = [{"day": "all", "unit": name, "parameter": p} | rows[p] | overall for p in parameters]
    labels = {"day": fleet.dates, "unit": name, "parameter": "marginal_cost"}
    return PlantEstimate(
        pd.DataFrame(summary), pd.DataFrame(labels | daily | by_day), draws, ignores, unusual
    )


def _overriding_verdict(ran: bool, ignores_prices: float) -> str | None:
    """The verdict on a plant as a whole, which replaces those on its costs; usually None."""
    if not ran:
        return verdicts.LOWER_BOUND
    return verdicts.IGNORES if ignores_prices > 0.5 else None


def _switched(output: Floats, overall: dict[str, float]) -> bool:
    """Whether the plant was seen both on and off."""
    return 0 < overall["hours_on"] < np.sum(~np.isnan(output))


def _blank(verdict: str) -> dict:
    return dict.fromkeys(_STATISTICS, np.nan) | {"verdict": verdict}


def _statistics(histogram: Histogram) -> dict:
    values = (*histogram.moments(), *np.moveaxis(histogram.quantiles(_LEVELS), -1, 0))
    return dict(zip(_STATISTICS, values, strict=True))


def _daily_rows(posterior: PlantPosterior, override: str | None, has_data: np.ndarray) -> dict:
    rows = _statistics(posterior.quantities["daily_cost"])
    quantiles = np.column_stack([rows[name] for name in _QUANTILES])
    by_day = verdicts.cost_verdicts(quantiles, posterior.price_range, posterior.unit)
    return rows | {"verdict": np.where(has_data, override or by_day, verdicts.NO_DATA)}


def _plant_rows(
    posterior: PlantPosterior, parameters: list[str], override: str | None, switched: bool
) -> dict[str, dict]:
    """Each parameter's statistics and verdict. `override` is `_overriding_verdict`'s."""
    rows = {name: _blank("not informed") for name in parameters}
    for name in [name for name in parameters if name in posterior.quantities]:
        rows[name] |= {k: float(v) for k, v in _statistics(posterior.quantities[name]).items()}
    ends = {name: (row["q05"], row["q95"]) for name, row in rows.items()}
    span = np.array([posterior.price_range[:, 0].min(), posterior.price_range[:, 1].max()])
    quantiles = np.array([rows["marginal_cost"][name] for name in _QUANTILES])
    of_cost = override or str(verdicts.cost_verdicts(quantiles, span, posterior.unit)[0])
    rows["marginal_cost"]["verdict"] = of_cost
    if "heat_rate" in rows:
        rows["heat_rate"]["verdict"] = verdicts.heat_rate_verdict(of_cost, *ends["heat_rate"])
    for name, edges in (("startup_cost", STARTUP_EDGES), ("nonfuel_cost", NONFUEL_EDGES)):
        if name not in rows or override == verdicts.LOWER_BOUND:
            continue
        negligible = posterior.quantities[name].edges[-1] * edges[1] / edges[-1]
        verdict = override or verdicts.ratio_verdict(name, *ends[name], negligible)
        if name == "startup_cost" and not (override or switched):
            # Never stopping shows at most that a start is dear.
            verdict = "not informed"
        rows[name]["verdict"] = verdict
    return rows
