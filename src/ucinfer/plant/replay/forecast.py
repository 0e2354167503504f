"""One plant's hourly paths at prices that it has not met yet, and the totals of those paths.

Some paths are replays, as far as replays explained the plant's past better than its habit did. The
others keep to its habit, as the learned networks correct it.
"""

from dataclasses import dataclass

import numpy as np

from ucinfer.arrays import HOURS, Bools, Floats, Ints
from ucinfer.plant.replay import series
from ucinfer.plant.replay.draws import REPLAYS, PlantDraws
from ucinfer.plant.replay.forecast_features import (
    LONGEST_TRAINED,
    PAST_DAYS,
    Features,
    Scenario,
    forecast_features,
)
from ucinfer.plant.replay.learned import Perceptron, ReplayModel
from ucinfer.plant.replay.paths import count_starts, habit_paths
from ucinfer.plant.replay.run import filled, replay
from ucinfer.readers.plants.record import ON_SHARE, PlantRecord

TOTALS = ("energy_mwh", "revenue", "margin", "starts")
STATISTICS = ("mean", "q05", "q50", "q95")
# The levels at which the network gives quantiles of energy and of starts.
LEVELS = np.array([0.01, 0.025, 0.05, *np.linspace(0.1, 0.9, 9), 0.95, 0.975, 0.99])
_PATHS = 4 * REPLAYS
# No path passes the plant's size by more, whatever its nameplate says.
_MOST = 1.1
# Half of the paths are replays if the best one's squared error was this share of the habit's.
_EVEN_ODDS = 0.2
# A plant has shown that it avoids losses if it stood still in so many hours that would have lost.
_LOSSES_AVOIDED = 12
# Below this squared error a fit counts as exact.
_EXACT = 1e-4
# Even an exact past leaves this many days' weight to the habit, since outages may come.
_DOUBT_DAYS = 2
# In usual prices: a loss so small may be the rounding of a price.
_NO_LOSS = 0.01


@dataclass(frozen=True, eq=False)
class Forecast:
    """The expected `output` in MW for each hour ahead, and the STATISTICS of each of TOTALS."""

    output: Floats
    totals: dict[str, Floats]


def forecast(
    model: ReplayModel,
    record: PlantRecord,
    draws: PlantDraws,
    scenario: Scenario,
    rng: np.random.Generator,
) -> Forecast:
    """The margin is the revenue less the cost of the energy, at full load, and of the starts. That
    is the cost of production if the analyst has a prior, and else the cost acted on."""
    paths, drawn = _paths(model, record, draws, scenario, rng)
    price = filled(scenario.price.ravel())[scenario.ahead]
    starts = count_starts(paths > ON_SHARE, _was_on(record, draws, scenario))
    paths *= draws.size_mw

    def margin(basis: str) -> Floats:
        cost = draws.at_fuel(draws.values[basis], scenario.fuel)[:, scenario.ahead // HOURS]
        earned = (paths * (price - cost[drawn])).sum(axis=1)
        return earned - starts * draws.values["startup_cost"][drawn]

    if _avoids_losses(record, draws):
        unpaid = margin("marginal_cost") < 0
        paths[unpaid] = starts[unpaid] = 0
    basis = "production_cost" if record.knowledge.has_prior else "marginal_cost"
    by_path = (paths.sum(axis=1), paths @ price, margin(basis), starts)
    totals = {
        name: np.array([values.mean(), *np.quantile(values, [0.05, 0.5, 0.95], method="nearest")])
        for name, values in zip(TOTALS, by_path, strict=True)
    }
    return Forecast(paths.mean(axis=0), totals)


def _paths(
    model: ReplayModel,
    record: PlantRecord,
    draws: PlantDraws,
    scenario: Scenario,
    rng: np.random.Generator,
) -> tuple[Floats, Ints]:
    """(paths, hours ahead) as shares of the plant's size, and the draw behind each path."""
    ahead = scenario.ahead
    costs = draws.at_fuel(draws.values["marginal_cost"], scenario.fuel)
    replayed, chosen = _replayed_paths(record.output / draws.size_mw, draws, scenario, costs)
    others = rng.permutation(_PATHS)[len(chosen) :] % REPLAYS
    may_run = np.ones((REPLAYS, len(ahead)), bool)
    if _avoids_losses(record, draws):
        may_run = filled(scenario.price.ravel())[ahead] >= costs[:, ahead // HOURS]
        # The habit's paths rise in energy, and only the cheaper draws have the hours for much.
        others = others[np.argsort(-draws.rank[others])]
    usual = _habit_paths(model, record, draws, scenario, may_run[others], rng)
    paths = np.vstack([replayed * may_run[chosen], usual])
    capacity = scenario.hourly_capacity[ahead]
    return np.minimum(paths, np.where(capacity < 1, capacity, np.inf)), np.append(chosen, others)


def _replayed_paths(
    past: Floats, draws: PlantDraws, scenario: Scenario, costs: Floats
) -> tuple[Floats, Ints]:
    """The paths that are replays, and the draw behind each. One that fitted better is likelier."""
    first = max(0, len(past) - PAST_DAYS)
    recent, capacity = past[first:], scenario.hourly_capacity[first * HOURS :]
    replays = replay(draws, scenario.price[first:], costs[:, first:], None, capacity)
    error = series.mean((replays[:, : recent.size] - recent.ravel()) ** 2, axis=1)
    ratio = (error + _EXACT) / (series.mean(series.less_habit(recent) ** 2) + _EXACT)
    days = np.sum(~np.isnan(recent)) / HOURS
    count = int(_PATHS * days / (days + _DOUBT_DAYS) / (1 + (ratio.min() / _EVEN_ODDS) ** 3))
    weights = np.cumsum((ratio + _EVEN_ODDS / 4) ** -2)
    chosen = np.searchsorted(weights, (np.arange(count) + 0.5) / max(count, 1) * weights[-1])
    return replays[:, scenario.ahead - first * HOURS][chosen], chosen


def _habit_paths(
    model: ReplayModel,
    record: PlantRecord,
    draws: PlantDraws,
    scenario: Scenario,
    may_run: Bools,
    rng: np.random.Generator,
) -> Floats:
    """One for each row of `may_run`. Their energies and starts have the model's quantiles, and
    they keep to the nameplate or to the most that the plant gave."""
    features = forecast_features(record, draws, scenario, rng)
    expected = expected_output(model.hourly, features)
    inputs, start = totals_inputs(features, expected, len(expected))
    root_energy, log_starts = np.sort(start + model.totals(inputs).reshape(2, -1))
    levels = (np.arange(len(may_run)) + 0.5) / len(may_run)
    most = np.clip(np.fmax(record.max_mw, np.nanmax(record.output)) / draws.size_mw, 1, _MOST)
    means = np.minimum(np.interp(levels, LEVELS, root_energy).clip(0) ** 2 / most, 1)
    starts = np.sinh(np.interp(levels, LEVELS, log_starts)).round().clip(0)
    if means[0] > 0:
        # A plant that surely runs may give more by starting more often, or by never stopping.
        starts = rng.permutation(starts)
    past = np.minimum(record.output / draws.size_mw / most, 1)
    on_before = _was_on(record, draws, scenario)
    return most * habit_paths(past, expected / most, means, starts, may_run, on_before, rng)


def _was_on(record: PlantRecord, draws: PlantDraws, scenario: Scenario) -> bool:
    """In its last known hour, with no outage since."""
    last = np.flatnonzero(~np.isnan(record.output))[-1]
    since = scenario.hourly_capacity[last : scenario.ahead[0]]
    return bool(record.output.flat[last] > ON_SHARE * draws.size_mw and since.all())


def _avoids_losses(record: PlantRecord, draws: PlantDraws) -> bool:
    """Whether the plant had the chance to run below its lowest drawn cost, and never did."""
    cost = draws.at_fuel(draws.values["marginal_cost"], record.fuel).min(axis=0)
    output = record.output[record.price < cost[:, None] - _NO_LOSS * draws.usual_price]
    on = output[~np.isnan(output)] > ON_SHARE * draws.size_mw
    return len(on) >= _LOSSES_AVOIDED and not on.any()


def expected_output(network: Perceptron, features: Features) -> Floats:
    """(hours ahead,), as a share of the plant's size: its habit, plus the network's correction."""
    return np.clip(features.hourly[:, 0] + network(features.hourly)[:, 0], 0, 1)


def totals_inputs(features: Features, expected: Floats, hours: int) -> tuple[Floats, Floats]:
    """The inputs of the network of totals, and (2, 1) values that its quantiles are added to.

    Those are quantiles of the square root of the mean output, and of the arcsinh of the starts, in
    so many `hours`. `features` and `expected` may be of a sample of them.
    """
    days = np.log(min(hours / HOURS, LONGEST_TRAINED))
    starts = np.arcsinh(features.starts)
    own = [np.sqrt(expected.mean()), expected.mean(), expected.std(), days]
    inputs = np.concatenate([features.hourly.mean(axis=0), own, starts])
    return inputs, np.array([[own[0]], [starts[1]]])
