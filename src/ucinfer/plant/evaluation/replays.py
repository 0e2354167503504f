"""Forecasts and the predictive check on simulated records, whose future and prices are known."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from ucinfer.arrays import HOURS, Floats
from ucinfer.bnpe.evaluation.scores import Scores
from ucinfer.bnpe.simulator import Block
from ucinfer.plant.inference.shown import starts
from ucinfer.plant.network.plant_network import PlantNetwork
from ucinfer.plant.network.posterior import plant_posteriors
from ucinfer.plant.network.threads import in_batches
from ucinfer.plant.replay import check
from ucinfer.plant.replay.draws import PlantDraws, plant_draws
from ucinfer.plant.replay.forecast import TOTALS, Forecast, forecast
from ucinfer.plant.replay.forecast_features import HABIT_DAYS, Scenario
from ucinfer.plant.replay.learned import replay_model
from ucinfer.plant.replay.series import mean
from ucinfer.plant.simulator.beliefs import random_knowledge
from ucinfer.plant.simulator.excerpts import FUEL_CHANCE, NAMEPLATE_CHANCE, truth_of
from ucinfer.readers.plants.record import PlantRecord

_PAST_DAYS = (3, 7, 10, 14, 20, 28, 28, 42, 56, 84, 84, 84, 112, 140)
_AHEAD_DAYS = (1, 3, 7, 10, 14, 28, 28, 28, 28, 56)


@dataclass(frozen=True, eq=False)
class Split:
    """A record cut in two. The `past` is shown, and `output` is that of the hours ahead.

    `cost` is each of those hours' cost, as the margin counts it. `other_prices` are the record's
    own from other days, for the past.
    """

    past: PlantRecord
    scenario: Scenario
    output: Floats
    cost: Floats
    startup_cost: float
    other_prices: Floats

    @property
    def totals(self) -> dict[str, float]:
        """The true value of each of TOTALS."""
        price = self.scenario.price.ravel()[self.scenario.ahead]
        begun = starts(np.append(self.past.output, self.output))[-len(self.output) :].sum()
        margin = self.output @ (price - self.cost) - begun * self.startup_cost
        values = (self.output.sum(), self.output @ price, margin, begun)
        return dict(zip(TOTALS, values, strict=True))


def splits(records: Block, rng: np.random.Generator) -> Iterator[Split]:
    """One for each record of two days or more, with random lengths and a random analyst."""
    count, days = records["daily_cost"].shape
    for k in range(count if days > 1 else 0):
        shown = min(rng.choice(_PAST_DAYS), days - max(1, days // 6))
        length = min(shown + rng.choice(_AHEAD_DAYS), days)
        first = rng.integers(days - length + 1)
        output, price, fuel = (
            records[name][k, first : first + length].astype(float)
            for name in ("output", "price", "fuel")
        )
        fuel = fuel if rng.random() < FUEL_CHANCE else np.full(length, np.nan)
        max_mw = rng.uniform(0.97, 1.2) if rng.random() < NAMEPLATE_CHANCE else np.nan
        past = PlantRecord(output[:shown], price[:shown], fuel[:shown], max_mw)
        if "technology" in records:
            truth = truth_of(records, k, first, past)
            past = replace(past, knowledge=random_knowledge(past, truth, rng))
        basis = "production_cost" if past.knowledge.has_prior else "daily_cost"
        # Half the time by whole weeks, so that weekends still fall on weekends.
        shift = rng.integers(days // 6, days - days // 6 + 1)
        shift = (shift - shift % 7 if rng.random() < 0.5 else shift) or 1
        yield Split(
            past,
            Scenario(price, fuel, np.arange(shown * HOURS, length * HOURS)),
            output[shown:].ravel(),
            records[basis][k, first + shown : first + length].repeat(HOURS).astype(float),
            float(records["startup_cost"][k]),
            np.roll(records["price"][k], shift, axis=0)[first : first + shown].astype(float),
        )


def drawn(
    network: PlantNetwork, records: Sequence[PlantRecord], rng: np.random.Generator
) -> list[PlantDraws | None]:
    """With each record's own knowledge. None for one that cannot be replayed."""
    found = {}
    priced = [record for record in records if np.any(np.abs(record.price) > 0)]
    for batch in in_batches(priced, lambda record: record.days):
        answers = plant_posteriors(network, batch, [[record.knowledge] for record in batch])
        for record, (posterior,) in zip(batch, answers, strict=True):
            found[record] = plant_draws(posterior, record, rng)
    return [found.get(record) for record in records]


def with_other_prices(
    network: PlantNetwork, cases: dict[Split, PlantDraws], rng: np.random.Generator
) -> dict[Split, tuple[PlantRecord, PlantDraws]]:
    """For the cases that can be checked: their past with other days' prices, and its draws."""
    checked = [case for case, draws in cases.items() if check.can_be_checked(case.past, draws)]
    records = [replace(case.past, price=case.other_prices) for case in checked]
    found = zip(checked, records, drawn(network, records, rng), strict=True)
    return {case: (record, draws) for case, record, draws in found if draws}


def replay_scores(
    network: PlantNetwork, cases: Iterable[Split], rng: np.random.Generator
) -> dict[str, Scores]:
    """`prediction`: the RMSE of hourly output, as a share of the plant's size, beside its habit's,
    and how often each total's 90 % interval holds. `check`: how often the check fails, among the
    records that can be checked, with their own prices and with other days'."""
    rows = []
    fired: dict[str, list[bool]] = {"fails": [], "fails_with_other_prices": []}
    model = replay_model(network.extras)
    for batch in in_batches(cases, lambda case: case.past.days):
        own = drawn(network, [case.past for case in batch], rng)
        found = {case: draws for case, draws in zip(batch, own, strict=True) if draws}
        for case, draws in found.items():
            ahead = forecast(model, case.past, draws, case.scenario, rng)
            rows.append(_forecast_scores(case, ahead, draws.size_mw))
        for case, other in with_other_prices(network, found, rng).items():
            for flags, pair in zip(fired.values(), [(case.past, found[case]), other], strict=True):
                flags.append(check.check(model, *pair, rng).verdict == check.FAILED)
    if not rows:
        return {}
    means = pd.DataFrame(rows).astype(float).mean().to_dict()
    rmse, habit_rmse = means.pop("squared") ** 0.5, means.pop("habit") ** 0.5
    prediction = {"count": len(rows), "rmse": rmse, "habit_rmse": habit_rmse} | means
    rates = {name: float(np.mean(flags)) for name, flags in fired.items() if flags}
    return {"prediction": prediction, "check": {"count": len(fired["fails"])} | rates}


def _forecast_scores(case: Split, found: Forecast, size_mw: float) -> dict[str, float]:
    habit = np.resize(mean(case.past.output[-HABIT_DAYS:], 0), len(case.output))
    error, missed = ((given - case.output) / size_mw for given in (found.output, habit))
    row = {"squared": np.mean(error**2), "habit": np.mean(missed**2), "bias": error.mean()}
    for name, true in case.totals.items():
        row[f"{name}_cover90"] = found.totals[name][1] <= true <= found.totals[name][3]
    return row
