"""Plants' posteriors as rows of the report."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from ucinfer.arrays import Bools, Floats
from ucinfer.plant.inference import verdicts
from ucinfer.plant.inference.conflicts import conflicts
from ucinfer.plant.inference.shown import shown_by_day, shown_overall
from ucinfer.plant.network.knowledge.quantities import PARAMETERS
from ucinfer.plant.network.plant_network import PlantNetwork
from ucinfer.plant.network.posterior import Histogram, PlantPosterior, plant_posteriors
from ucinfer.plant.network.traits import Trait
from ucinfer.plant.replay.draws import PlantDraws, plant_draws, plant_rng
from ucinfer.readers.plants.fleet import PlantFleet
from ucinfer.readers.plants.record import Knowledge, PlantRecord, full_output

DRAWS = 2000
_LEVELS = np.array([0.05, 0.5, 0.95])
_QUANTILES = ("q05", "q50", "q95")
_STATISTICS = ("mean", "sd", *_QUANTILES)


@dataclass(frozen=True, eq=False)
class PlantEstimate:
    """One plant's rows of summary.csv, columns of daily.csv, and DRAWS draws of each parameter.

    `ignores_prices` is a probability, NaN if the plant never ran. `unusual` are its traits that
    training hardly ever showed, and `conflicts` how it contradicts the analyst. `whole` is what a
    replay needs, and `production_cost` the median cost of production where there is a prior.
    """

    summary: list[dict[str, Any]]
    daily: dict[str, np.ndarray]
    draws: dict[str, Floats]
    ignores_prices: float = np.nan
    unusual: list[Trait] = field(default_factory=list)
    conflicts: list[str] = field(default_factory=list)
    whole: PlantDraws | None = None
    production_cost: float = np.nan

    @property
    def never_ran(self) -> bool:
        """Whether it was seen, and always off."""
        first = self.summary[0]
        return bool(first["hours_on"] == 0 and first["verdict"] != verdicts.NO_DATA)


def estimate_plants(
    network: PlantNetwork, fleet: PlantFleet, plants: Sequence[int], seed: int
) -> list[PlantEstimate]:
    """The estimates for the fleet's plants at these positions. `seed` changes only the draws.

    A plant without an hour that has both output and a price gets rows without numbers.
    """
    records = {plant: fleet.record(plant) for plant in plants}
    seen = {k: r for k, r in records.items() if _has_data(r).any() and (np.abs(r.price) > 0).any()}
    # Verdicts say what the prices showed, so they come from the answer without knowledge.
    ignorant = [Knowledge()] * any(not record.knowledge.is_empty for record in seen.values())
    analysts = [[record.knowledge, *ignorant] for record in seen.values()]
    answers = plant_posteriors(network, list(seen.values()), analysts) if seen else []
    posteriors = dict(zip(seen, answers, strict=True))
    whole_plant = network.second_stage is not None
    return [
        _estimate(fleet, plant, record, posteriors.get(plant), whole_plant, seed)
        for plant, record in records.items()
    ]


def _has_data(record: PlantRecord) -> Bools:
    """(days,): whether some hour has both output and a price."""
    return np.asarray(np.isfinite(record.output + record.price).any(axis=1))


def _estimate(
    fleet: PlantFleet,
    plant: int,
    record: PlantRecord,
    posteriors: list[PlantPosterior] | None,
    whole_plant: bool,
    seed: int,
) -> PlantEstimate:
    """The first of `posteriors` is with the analyst's knowledge, and the last without."""
    name = fleet.names[plant]
    output = np.ascontiguousarray(fleet.output[:, plant])
    overall = shown_overall(output)
    parameters = _parameters(record, whole_plant)

    def tables(rows: dict[str, dict], daily: dict) -> tuple[list[dict], dict[str, np.ndarray]]:
        summary = [{"day": "all", "unit": name, "parameter": p} | rows[p] | overall for p in rows]
        return summary, daily | shown_by_day(output, fleet.day, record.days)

    blank = {parameter: np.full(DRAWS, np.nan) for parameter in parameters}
    if not posteriors:
        none = _blank(verdicts.NO_DATA)
        every_day = {column: np.full(record.days, value) for column, value in none.items()}
        return PlantEstimate(*tables(dict.fromkeys(parameters, none), every_day), blank)

    posterior, alone = posteriors[0], posteriors[-1]
    ran = overall["hours_on"] > 0
    ignores = alone.ignores_prices if ran else np.nan
    override = _overriding_verdict(ran, ignores)
    shown = overall | {"full_mw": full_output(output), "hours": np.sum(~np.isnan(output))}
    rows = {p: _blank("not informed") for p in parameters}
    for parameter in [p for p in parameters if p in posterior.quantities]:
        found = _statistics(posterior.quantities[parameter])
        verdict = _verdict(parameter, posterior, alone, override, shown)
        rows[parameter] = {k: float(v) for k, v in found.items()} | {"verdict": verdict}
    daily = _statistics(posterior.quantities["daily_cost"])
    by_prices = alone.quantities["daily_cost"].quantiles(_LEVELS)
    by_day = override or verdicts.cost_verdicts(by_prices, alone.price_range, alone.usual_price)
    daily["verdict"] = np.where(_has_data(record), by_day, verdicts.NO_DATA)

    made_for = posterior.quantities.get("production_cost")
    rng = plant_rng(seed, name)
    draws = posterior.draws(DRAWS, rng)
    return PlantEstimate(
        *tables(rows, daily),
        {parameter: draws.get(parameter, blank[parameter]) for parameter in parameters},
        ignores,
        posterior.unusual,
        conflicts(posterior, record) if whole_plant else [],
        plant_draws(replace(posterior, ignores_prices=alone.ignores_prices), record, rng),
        float(made_for.quantiles(_LEVELS)[1]) if made_for and "markup" in parameters else np.nan,
    )


def _parameters(record: PlantRecord, whole_plant: bool) -> list[str]:
    """Those of PARAMETERS that this plant gets a row for."""
    left_out = set() if whole_plant else set(PARAMETERS[PARAMETERS.index("markup") :])
    if np.isnan(record.fuel).all():
        left_out |= {"heat_rate", "nonfuel_cost"}
    if not record.knowledge.efficiency:
        left_out.add("efficiency")
    if not record.knowledge.has_prior:
        left_out.add("markup")
    return [parameter for parameter in PARAMETERS if parameter not in left_out]


def _overriding_verdict(ran: bool, ignores_prices: float) -> str | None:
    """The verdict on a plant as a whole, which replaces those on its costs; usually None."""
    if not ran:
        return verdicts.LOWER_BOUND
    return verdicts.IGNORES if ignores_prices > 0.5 else None


def _blank(verdict: str) -> dict:
    return dict.fromkeys(_STATISTICS, np.nan) | {"verdict": verdict}


def _statistics(histogram: Histogram) -> dict:
    values = (*histogram.moments(), *np.moveaxis(histogram.quantiles(_LEVELS), -1, 0))
    return dict(zip(_STATISTICS, values, strict=True))


def _verdict(
    name: str,
    posterior: PlantPosterior,
    alone: PlantPosterior,
    override: str | None,
    shown: dict[str, float],
) -> str:
    """`alone` is the posterior without knowledge, and `override` is `_overriding_verdict`'s."""
    if name == "markup":
        return verdicts.markup_verdict(posterior.quantities[name].quantiles(_LEVELS)[0])
    name = "heat_rate" if name == "efficiency" else name
    histogram = alone.quantities[name]
    q05, _, q95 = histogram.quantiles(_LEVELS)
    if name in ("marginal_cost", "heat_rate"):
        span = np.array([alone.price_range[:, 0].min(), alone.price_range[:, 1].max()])
        cost = alone.quantities["marginal_cost"].quantiles(_LEVELS)
        verdict = override or str(verdicts.cost_verdicts(cost, span, alone.usual_price)[0])
        return verdicts.heat_rate_verdict(verdict, q05, q95) if name == "heat_rate" else verdict
    if override:
        return "not informed" if override == verdicts.LOWER_BOUND else override
    if name in ("minimum_mw", "ramp_mw"):
        return verdicts.limit_verdict(q05, q95, shown["full_mw"])
    if shown["hours_on"] == shown["hours"] and name != "nonfuel_cost":
        # Never stopping shows at most that a stop is dear.
        return "not informed"
    if histogram.whole:
        return verdicts.hours_verdict(q05, q95)
    if name == "startup_cost":
        by_width = verdicts.ratio_verdict(name, q05, q95, alone.free_start())
        hurdle = alone.quantities.get("start_hurdle", histogram).quantiles(_LEVELS)
        return verdicts.startup_verdict(by_width, shown["starts"], q05, hurdle[0])
    if name == "nonfuel_cost" and alone.parts:
        return verdicts.rest_verdict(q05, q95, alone.usual_price)
    return verdicts.ratio_verdict(name, q05, q95, histogram.edges[histogram.edges > 0][0])
