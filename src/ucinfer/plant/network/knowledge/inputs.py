"""The second stage's inputs and targets.

The first stage's bins are wide where no prices are, which is just where knowledge counts. So costs
get a finer grid here: its edges, fixed ones from nothing to 60 usual prices, and some around the
analyst's belief. A plant may be shown with several analysts' knowledge, which is axis 1.
"""

from collections.abc import Sequence

import numpy as np

from ucinfer.arrays import Floats
from ucinfer.bnpe.simulator import Block
from ucinfer.plant.network import bins
from ucinfer.plant.network.knowledge.evidence import limit_evidence, summaries
from ucinfer.plant.network.knowledge.price_evidence import price_evidence
from ucinfer.plant.network.knowledge.quantities import COSTS, QUANTITIES, scales
from ucinfer.plant.network.knowledge.threshold import THRESHOLD_FEATURES, Threshold, threshold
from ucinfer.plant.network.windows import Windows, by_window
from ucinfer.plant.simulator.beliefs import SMALL_COST, is_wrong
from ucinfer.readers.plants.kinds import KINDS
from ucinfer.readers.plants.record import Knowledge

# The usual ratio of a plant's whole cost to its fuel's.
WITH_UPKEEP = 1.07
_FIXED = np.concatenate(
    [
        [-0.04, -0.003, 0.007, 0.02, 0.04, 0.07, 0.11, 0.16, 0.22, 0.3, 0.4],
        [1.8, 2.4, 3.1, 4, 5, 6.5, 8.5, 11, 15, 20, 27, 60],
    ]
)
_AROUND = np.array([-2.2, -1.3, -0.75, -0.25, 0.25, 0.75, 1.3, 2.2])
FINE_BINS = bins.COST_BINS + len(_FIXED) + len(_AROUND)
# With physics: further fixed edges; those around a threshold, in halves of its width; and so many
# across the heat rates that a kind can reach.
_FAR = np.array([-2.5, -1.2, -0.5, -0.2, 40, 110])
_NEAR_THRESHOLD = np.array([-3, -1, 1, 3])
_ACROSS_RANGE = 7
PHYSICS_BINS = FINE_BINS + len(_FAR) + 2 * len(_NEAR_THRESHOLD) + _ACROSS_RANGE
PHYSICS_FEATURES = THRESHOLD_FEATURES + 7


def inputs(
    plants: Sequence[Windows], knowledge: Sequence[Sequence[Knowledge]], physics: bool = False
) -> Block:
    """Arrays whose axis 0 runs over the plants, or for `daily_cost` over all their windows.

    kind          (analysts,): 0 for none, else 1 + its place in KINDS
    beliefs       (analysts, 5): cost, fuel cost, the spread of the first that is given, start-up
                  cost, and the fuel cost's spread; NaN for none
    summaries     (SUMMARIES,)
    edges/NAME    (analysts or 1, bins + 1); `edges/cost` serves all of COSTS
    coarse/NAME   (COST_BINS + 1,): the first stage's edges
    places/NAME   (analysts, bins): where each bin's centre lies among those edges
    evidence/NAME (bins, EVIDENCE), for the limits
    evidence/cost (analysts, bins, PRICE_EVIDENCE), with price_summaries (PRICE_SUMMARIES,)
    fuel_level    (1,): a window's fuel price over the record's

    With `physics` there are more edges, and

    physics         (analysts, PHYSICS_FEATURES)
    fuel_range      (analysts, 2): the least and the most that the fuel of a MWh can cost
    threshold/NAME  (2,) for each of COSTS, and (days, 2) for `daily_cost`
    """
    parts = [_of_plant(*pair, physics) for pair in zip(plants, knowledge, strict=True)]
    return {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}


def edges_key(name: str) -> str:
    """Where `inputs` has that quantity's edges."""
    return "edges/cost" if name in COSTS else f"edges/{name}"


def targets(
    plants: Sequence[Windows], truths: Sequence[Block], knowledge: Sequence, block: Block
) -> Block:
    """For the `inputs` in `block`. `bin/NAME` is the true value's bin, or -1 where there is none,
    and `within/NAME` its share of the way through that bin."""
    rows = [_true_values(*pair) for pair in zip(plants, truths, strict=True)]
    true = {name: np.array([row[name] for row in rows])[:, None, None] for name in QUANTITIES}
    pairs = zip(plants, truths, strict=True)
    daily = [
        by_window(truth["daily_cost"], plant.day) / plant.usual_price for plant, truth in pairs
    ]
    if "fuel_range" in block:
        # Only a wrong kind puts the truth out of reach, and no answer can then hold it.
        low, high = np.moveaxis(block["fuel_range"][:, :, None], -1, 0)
        rate = true["heat_rate"]
        true["heat_rate"] = np.where((low < rate) & (rate < high), rate, np.nan)
    found: Block = {}
    for name, values in (true | {"daily_cost": np.concatenate(daily)[:, None]}).items():
        edges = block[edges_key(name)]
        index = (values[..., None] > edges[..., None, 1:-1]).sum(axis=-1)
        left, right = (np.take_along_axis(edges, index + k, axis=-1) for k in (0, 1))
        within = np.nan_to_num(np.clip((values - left) / np.maximum(right - left, 1e-9), 0, 1))
        index = np.where(np.isnan(values), -1, index)
        one = (..., slice(None) if name == "daily_cost" else 0)
        found |= {f"bin/{name}": index[one], f"within/{name}": within[one]}
    wrong = [
        [
            is_wrong(k.kind if "technology" in truth else None, truth.get("technology", 0))
            for k in known
        ]
        for truth, known in zip(truths, knowledge, strict=True)
    ]
    ignores = [[truth["ignores_prices"]] for truth in truths]
    for name, flags in (("wrong_kind", wrong), ("ignores_prices", ignores)):
        found[f"bin/{name}"] = np.nan_to_num(np.array(flags), nan=-1).astype(int)
    return found


def _true_values(plant: Windows, truth: Block) -> dict[str, float]:
    bits = int(np.float32(truth["startup_cost"]).view(np.uint32))
    rng = np.random.default_rng([bits, len(plant.day)])
    values = {}
    for (name, quantity), scale in zip(QUANTITIES.items(), scales(plant).values(), strict=True):
        values[name] = truth.get(quantity.truth or name, np.nan) / scale
        if quantity.edges is not None:
            values[name] = quantity.spread_out(values[name], quantity.edges, rng.random())
    return values


def _of_plant(plant: Windows, knowledge: Sequence[Knowledge], physics: bool) -> Block:
    record, scale = plant.record, scales(plant)
    units = [plant.usual_price, scale["heat_rate"], 1, scale["startup_cost"], 1]
    beliefs = np.array([_beliefs(known, physics) for known in knowledge]) / units
    output = np.clip(record.output / (plant.size_mw if plant.size_mw > 0 else 1), 0, 1.2)
    price = record.price / plant.usual_price
    fuel = np.nan_to_num(by_window(record.fuel, plant.day) / plant.fuel, nan=1).clip(0.05, 20)
    level = np.exp(np.log(fuel).sum(axis=1) / (plant.day < record.days).sum(axis=1))
    block = {
        "kind": np.array([0 if k.kind is None else 1 + KINDS.index(k.kind) for k in knowledge]),
        "beliefs": beliefs,
        "summaries": summaries(output, price),
    }
    block |= {f"edges/{n}": q.edges[None] for n, q in QUANTITIES.items() if q.edges is not None}
    for name, (edges, evidence) in limit_evidence(output).items():
        block |= {f"edges/{name}": edges[None], f"evidence/{name}": evidence}
    daily_fuel = np.nan_to_num(record.fuel / plant.fuel, nan=1).clip(0.05, 20)
    by_window_only = {"fuel_level": level[:, None]}
    more = more_daily = np.empty(0)
    if physics:
        found = threshold(output, price, daily_fuel)
        by_day = found.daily[np.minimum(plant.day, record.days - 1)]
        by_window_only["threshold/daily_cost"] = by_day
        block |= _physics(plant, knowledge, found, level)
        more, more_daily = _more_edges(found, block["fuel_range"]), _more_daily_edges(by_day)
    costs = _finer("cost", plant.record_edges[None] / plant.usual_price, beliefs, np.ones(1), more)
    block["evidence/cost"], block["price_summaries"] = price_evidence(
        output, price, daily_fuel, costs["edges/cost"][0]
    )
    return (
        {name: values[None] for name, values in block.items()}
        | costs
        | _finer("daily_cost", plant.edges / plant.usual_price, beliefs, level, more_daily)
        | by_window_only
    )


def _beliefs(known: Knowledge, physics: bool) -> list[float]:
    rate, spread = known.expected_heat_rate if physics else (known.heat_rate, known.spread)
    first_spread = spread if np.isnan(known.cost) else known.spread
    return [known.cost, rate, first_spread, known.startup_cost, spread]


def _physics(
    plant: Windows, knowledge: Sequence[Knowledge], found: Threshold, fuel_level: Floats
) -> Block:
    """The arrays that a plant has once with physics."""
    ranges, features = [], []
    swings = [np.ptp(np.log(values)) for values in (plant.window_prices, fuel_level)]
    for known in knowledge:
        prior = None if np.isnan(plant.fuel) else known.efficiency
        ranges.append([0, 2 * _FAR[-1]])
        about = [0.0] * 5
        if prior:
            heat = plant.fuel / known.fuel_mwh / plant.usual_price
            ranges[-1] = [heat / prior.high, heat / prior.low]
            spread = known.expected_heat_rate[1]
            about = [1, np.isnan(known.heat_rate), np.log(spread) + 2, *np.log(ranges[-1])]
        features.append([*found.features, *swings, *about])
    block = {f"threshold/{name}": found.cost for name in COSTS} | {"physics": np.array(features)}
    return block | {"threshold/heat_rate": found.fuel, "fuel_range": np.array(ranges)}


def _more_edges(found: Threshold, fuel_range: Floats) -> Floats:
    """(analysts, edges). Where fuel has no range, one edge is 0 and the rest are spare."""
    around = [middle + half * _NEAR_THRESHOLD for middle, half in (found.cost, found.fuel)]
    spare = np.append(0, np.geomspace(0.47, 1.55, _ACROSS_RANGE - 1))
    across = [np.geomspace(low, high, _ACROSS_RANGE) if low else spare for low, high in fuel_range]
    return np.stack([np.concatenate([_FAR, *around, edges]) for edges in across])


def _more_daily_edges(by_day: Floats) -> Floats:
    """(windows, 1, edges): across the thresholds (windows, days, 2) of each window's days."""
    middle, half = np.moveaxis(by_day, -1, 0)
    ends = (middle - 3 * half).min(axis=1), (middle + 3 * half).max(axis=1)
    across = np.linspace(*ends, 10, axis=1)
    return np.hstack([np.tile(_FAR, (len(across), 1)), across])[:, None]


def _finer(name: str, coarse: Floats, beliefs: Floats, level: Floats, more: Floats) -> Block:
    """For `coarse` (rows, COST_BINS + 1), with each row's `level` of the fuel price, and any `more`
    edges."""
    cost, fuel_cost, spread, *_ = beliefs.T
    centre = np.where(np.isnan(cost), WITH_UPKEEP * fuel_cost, cost)
    steps = np.where(np.isnan(centre), 0.35, spread)[:, None] * _AROUND
    centre = np.nan_to_num(centre, nan=0.8) * level[:, None]
    around = SMALL_COST * np.sinh(np.arcsinh(centre / SMALL_COST)[..., None] + steps)
    parts = (coarse[:, None], _FIXED, around.clip(-50, 50), more)
    shape = around.shape[:2]
    edges = np.sort(np.concatenate([np.broadcast_to(p, (*shape, p.shape[-1])) for p in parts], -1))
    rows = zip(bins.centres(edges), coarse, strict=True)
    places = np.stack([np.interp(fine, own, np.arange(len(own))) for fine, own in rows])
    return {f"edges/{name}": edges, f"coarse/{name}": coarse, f"places/{name}": places}
