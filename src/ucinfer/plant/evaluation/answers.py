"""The network's answers beside the truth, as a table with a row per true value."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

from ucinfer.bnpe.simulator import Block
from ucinfer.plant.inference.shown import read_off_limits, starts
from ucinfer.plant.network.knowledge.copula import region_mass
from ucinfer.plant.network.knowledge.quantities import PARAMETERS, QUANTITIES
from ucinfer.plant.network.plant_network import PlantNetwork
from ucinfer.plant.network.posterior import PlantPosterior, plant_posteriors
from ucinfer.plant.network.threads import in_batches
from ucinfer.plant.simulator.beliefs import CHANCES, knowledge_of
from ucinfer.readers.plants.record import Knowledge, PlantRecord, days_run, full_output, hours_run

# What the analyst knows, by the name of that part of the scores.
KNOWLEDGE = {"none": [], **{name: [name] for name in CHANCES}, "all": list(CHANCES)}
KNOWLEDGE |= {"kind_and_fuel_unit": ["kind", "fuel_unit", "size"]}
_SCORED = ("daily_cost", *PARAMETERS)
_LEVELS = np.array([0.05, 0.5, 0.95])


def answers(network: PlantNetwork, cases: Iterable[tuple[PlantRecord, Block]]) -> pd.DataFrame:
    """For (record, truth) pairs, with each of KNOWLEDGE that the network and the truth allow.

    `true`, `q05`, `q50`, `q95` and `shortcut` are values of `quantity`. `usual_price` is the
    record's, and `size` the plant's full output. `rank` is the posterior's mass below the truth,
    with a random share of any at it.

    `ran` is of the day for a daily cost, else of the plant. The rest
    describe the record. The quantity `joint` has only a `rank`: the mass of the smallest region of
    the copula that holds all the plant's true parameters.
    """
    parts = []
    for (case, record, truth, known, rng), posteriors in _answered(network, cases):
        ran = days_run(record.output)
        shortcuts = _shortcuts(record)
        about = {
            "case": case,
            "days": record.days,
            "starts": starts(record.output.ravel()).sum(),
            "size": full_output(record.output),
            "free_starts": bool(truth.get("free_starts", False)),
            "ignores": truth.get("ignores_prices", np.nan),
        }
        for (label, knowledge), posterior in zip(known.items(), posteriors, strict=True):
            about |= {
                "knowledge": label,
                "usual_price": posterior.usual_price,
                "warned": bool(posterior.unusual),
            }
            about["said_to_ignore"] = posterior.ignores_prices > 0.5
            believed = {
                "marginal_cost": knowledge.cost,
                "heat_rate": knowledge.heat_rate,
                "startup_cost": knowledge.startup_cost,
            }
            true = _as_told(truth, posterior)
            for name, columns in _against_truth(posterior, true, rng).items():
                columns["shortcut"] = shortcuts.get(name, np.nan)
                columns["belief"] = believed.get(name, np.nan)
                columns["ran"] = ran if name == "daily_cost" else ran.any()
                parts.append(columns | about | {"quantity": name})
    counts = [np.size(part["true"]) for part in parts]
    table = pd.DataFrame({name: _column([p[name] for p in parts], counts) for name in parts[0]})
    return table.dropna(subset="true")


class _Question(NamedTuple):
    case: int
    record: PlantRecord
    truth: Block
    known: dict[str, Knowledge]
    rng: np.random.Generator


def _answered(
    network: PlantNetwork, cases: Iterable[tuple[PlantRecord, Block]]
) -> Iterator[tuple[_Question, list[PlantPosterior]]]:
    """The cases that have prices."""

    def question(case: int, record: PlantRecord, truth: Block) -> _Question:
        rng = np.random.default_rng(case)
        known = {"none": Knowledge()}
        if network.second_stage and "technology" in truth:
            parts = {
                k: of for k, of in KNOWLEDGE.items() if network.physics or "fuel_unit" not in of
            }
            known = {name: knowledge_of(record, truth, of, rng) for name, of in parts.items()}
        return _Question(case, record, truth, known, rng)

    asked = (question(k, *case) for k, case in enumerate(cases) if (abs(case[0].price) > 0).any())
    for batch in in_batches(asked, lambda asked: asked.record.days):
        analysts = [list(asked.known.values()) for asked in batch]
        posteriors = plant_posteriors(network, [asked.record for asked in batch], analysts)
        yield from zip(batch, posteriors, strict=True)


def _column(values: list, counts: list[int]) -> np.ndarray:
    if not any(isinstance(value, np.ndarray) and value.ndim for value in values):
        return np.repeat(np.array(values, object if isinstance(values[0], str) else None), counts)
    return np.concatenate([np.full(n, value) for value, n in zip(values, counts, strict=True)])


def _as_told(truth: Block, posterior: PlantPosterior) -> Block:
    """With the true values of the quantities whose meaning depends on what the analyst knows."""
    if not (parts := posterior.parts) or "markup" not in truth:
        return truth
    return truth | parts.derived(truth)


def _against_truth(
    posterior: PlantPosterior, truth: Block, rng: np.random.Generator
) -> dict[str, dict]:
    found = {}
    for name in [name for name in _SCORED if name in posterior.quantities]:
        histogram = posterior.quantities[name]
        key = (name in QUANTITIES and QUANTITIES[name].truth) or name
        true = np.clip(truth.get(key, np.nan), histogram.low, histogram.high)
        q05, q50, q95 = np.moveaxis(histogram.quantiles(_LEVELS), -1, 0)
        rank = histogram.below(true, rng.random())
        found[name] = {"true": true, "q05": q05, "q50": q50, "q95": q95, "rank": rank}
    if posterior.correlation is not None:
        ranks = np.array([found[n]["rank"] if n in found else np.nan for n in posterior.joined])
        if not np.isnan(ranks).all():
            rank = region_mass(posterior.correlation, posterior.degrees, ranks)
            found["joint"] = dict.fromkeys(("true", "q05", "q50", "q95"), 0.0) | {"rank": rank}
    return found


def _shortcuts(record: PlantRecord) -> dict[str, np.ndarray | float]:
    """An analyst's rules. A day's cost is the lowest price at which the plant ran; its typical cost
    is the median price when it was on; its heat rate is that over the mean price of fuel; and its
    limits are read off the schedule."""
    on = hours_run(record.output) & ~np.isnan(record.price)
    usual = float(np.median(record.price[on])) if on.any() else np.nan
    return {
        "daily_cost": np.fmin.reduce(np.where(on, record.price, np.nan), axis=1),
        "marginal_cost": usual,
        "heat_rate": usual / record.fuel.mean(),
        **read_off_limits(record.output.ravel()),
    }
