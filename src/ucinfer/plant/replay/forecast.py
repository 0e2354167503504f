"""One plant's expected output at prices that it has not met yet, and its totals with intervals."""

from dataclasses import dataclass

import numpy as np
from scipy.special import expit, logit

from ucinfer.arrays import HOURS, Floats
from ucinfer.plant.replay.draws import REPLAYS, PlantDraws
from ucinfer.plant.replay.forecast_features import (
    LONGEST_TRAINED,
    Features,
    Scenario,
    forecast_features,
)
from ucinfer.plant.replay.learned import ReplayModel, replay_model
from ucinfer.plant.replay.run import filled
from ucinfer.readers.plants.record import PlantRecord

TOTALS = ("energy_mwh", "revenue", "margin", "starts")
STATISTICS = ("mean", "q05", "q50", "q95")
# The levels at which the network gives quantiles of energy and of starts.
LEVELS = np.array([0.01, 0.025, 0.05, *np.linspace(0.1, 0.9, 9), 0.95, 0.975, 0.99])
_PATHS = 5 * REPLAYS
# As a share of the largest output seen.
_MOST = 1.1


@dataclass(frozen=True, eq=False)
class Forecast:
    """The expected `output` in MW for each hour ahead, and the STATISTICS of each of TOTALS."""

    output: Floats
    totals: dict[str, Floats]


def forecast(
    record: PlantRecord, draws: PlantDraws, scenario: Scenario, rng: np.random.Generator
) -> Forecast:
    """The margin is the revenue less the cost of the energy, at full load, and of the starts. That
    is the cost of production if the analyst has a prior, and else the cost acted on."""
    model = replay_model()
    features = forecast_features(record, draws, scenario, rng)
    expected = expected_output(model, features)
    inputs, start = totals_inputs(features, expected)
    root_energy, log_starts = np.sort(start + model.totals(inputs).reshape(2, -1))
    levels = (np.arange(_PATHS) + 0.5) / _PATHS
    shares = np.interp(levels, LEVELS, root_energy).clip(0) ** 2
    starts = np.sinh(np.interp(levels, LEVELS, log_starts)).round().clip(0)
    if shares[0] > 0:
        # A plant that surely runs may give more by starting more often, or by never stopping.
        starts = rng.permutation(starts)
    paths = draws.size_mw * _paths(expected, shares)

    price = filled(scenario.price.ravel())[scenario.ahead]
    basis = "production_cost" if record.knowledge.has_prior else "marginal_cost"
    cost = draws.at_fuel(draws.values[basis], scenario.fuel)[:, scenario.ahead // HOURS]
    drawn = rng.permutation(_PATHS) % REPLAYS
    startup = draws.values["startup_cost"]
    output = draws.size_mw * expected
    spread = {
        "energy_mwh": paths.sum(axis=1),
        "revenue": paths @ price,
        "margin": (paths * (price - cost[drawn])).sum(axis=1) - starts * startup[drawn],
        "starts": starts,
    }
    means = (
        output.sum(),
        output @ price,
        output @ (price - cost.mean(axis=0)) - starts.mean() * startup.mean(),
        starts.mean(),
    )
    totals = {
        name: np.array([mean, *np.quantile(spread[name], [0.05, 0.5, 0.95], method="nearest")])
        for name, mean in zip(TOTALS, means, strict=True)
    }
    return Forecast(output, totals)


def expected_output(model: ReplayModel, features: Features) -> Floats:
    """(hours ahead,), as a share of the plant's size: its habit, plus the network's correction."""
    return np.clip(features.hourly[:, 0] + model.hourly(features.hourly)[:, 0], 0, 1)


def totals_inputs(features: Features, expected: Floats) -> tuple[Floats, Floats]:
    """The inputs of the network of totals, and (2, 1) values that its quantiles are added to.

    Those are quantiles of the square root of the mean output, and of the arcsinh of the starts.
    """
    days = np.log(min(len(expected) / HOURS, LONGEST_TRAINED))
    starts = np.arcsinh(features.starts)
    own = [np.sqrt(expected.mean()), expected.mean(), expected.std(), days]
    inputs = np.concatenate([features.hourly.mean(axis=0), own, starts])
    return inputs, np.array([[own[0]], [starts[1]]])


def _paths(expected: Floats, shares: Floats) -> Floats:
    """(paths, hours): `expected`, with its odds of running scaled to give the means `shares`."""
    odds = logit(np.clip(expected / _MOST, 1e-3, 1))
    shifts = np.linspace(-12, 12, 97)
    means = _MOST * expit(odds + shifts[:, None]).mean(axis=1)
    paths = expit(odds + np.interp(shares, means, shifts)[:, None])
    return paths * (np.minimum(shares, _MOST) / paths.mean(axis=1))[:, None]
