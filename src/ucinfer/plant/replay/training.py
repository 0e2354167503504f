"""Training the networks that read a replay, for a plant network that is calibrated already."""

import copy
import logging
from dataclasses import dataclass, replace
from functools import partial
from itertools import cycle

import numpy as np

from ucinfer.arrays import HOURS, Floats
from ucinfer.plant.evaluation.replays import Split, drawn, splits, with_other_prices
from ucinfer.plant.network.perceptrons import Fitting, log_loss, pinball, squared_error
from ucinfer.plant.network.plant_network import PlantNetwork
from ucinfer.plant.replay import check
from ucinfer.plant.replay.draws import PlantDraws
from ucinfer.plant.replay.forecast import LEVELS, expected_output, totals_inputs
from ucinfer.plant.replay.forecast_features import Features, forecast_features
from ucinfer.plant.replay.learned import Perceptron, ReplayModel
from ucinfer.plant.simulator.simulator import PlantSimulator
from ucinfer.readers.plants.record import PlantRecord
from ucinfer.runtime.progress import step
from ucinfer.runtime.workers import Workers, available_cores

# The share of simulated records, among those that can be checked, that the check is to fail.
FALSE_ALARMS = 0.043
_CHUNK = 128
# Each holds PyTorch and the plant network.
_MOST_WORKERS = 8
_FOLDS = 4
# Of a forecast over a week, every so many hours are kept. That visits all hours of the day.
_STRIDE = 5
_HOURS_LEARNED = 48
# Real plants change their ways from month to month more than most simulated ones. So every third
# chunk, which serves the forecasts alone, has more of the ingredients that make them do so.
_RESTLESS = {
    **dict.fromkeys(("seasons", "local_fuel", "outages", "wandering_level"), 0.95),
    **dict.fromkeys(("metered", "cost_drift", "cost_jumps", "days_away"), 0.8),
    **dict.fromkeys(("rebidding", "withdrawals", "must_run", "stays_on"), 0.6),
}
_CHECK = Fitting((64, 32, 1), log_loss, epochs=25, batch_size=128, weight_decay=0.5)
_HOURLY = Fitting((96, 48, 1), squared_error, epochs=3, batch_size=512, weight_decay=1.0)
_TOTALS = Fitting(
    (64, 64, 2 * len(LEVELS)), pinball(LEVELS, (4, 1)), epochs=16, batch_size=64, weight_decay=0.5
)
log = logging.getLogger(__name__)


@dataclass(frozen=True, eq=False)
class _Example:
    """One record's forecast, with the true `output` in the hours of its `features`, and the true
    `mean_output` and `starts` of all its `hours`. Output is a share of the plant's size.

    `checks` has the check's features with its own prices, and then with other days', as far as
    each can be checked."""

    features: Features
    output: Floats
    hours: int
    mean_output: float
    starts: float
    checks: list[Floats]


def train_replay(
    network: PlantNetwork, simulator: PlantSimulator, records: range, seed: int
) -> tuple[ReplayModel, dict[str, float]] | None:
    """The networks, and their scores on records that were held out. None if too few of the
    simulator's `records` can be replayed and checked."""
    chunks = list(enumerate(records[k : k + _CHUNK] for k in range(0, len(records), _CHUNK)))
    task = partial(_examples, network, simulator, seed)
    if len(chunks) == 1:
        examples = task(chunks[0])
    else:
        with Workers(min(available_cores(), _MOST_WORKERS)) as workers:
            examples = [one for part in workers.map(task, chunks, "replays") for one in part]
    if sum(bool(example.checks) for example in examples) < _FOLDS:
        log.warning("too few records can be checked, so the model gets no replay networks")
        return None
    rng = np.random.default_rng(seed)
    with step("training the replay's networks"):
        misfit, threshold, of_check = _fit_check(examples, seed)
        hourly, by_fold, of_hours = _fit_hourly(examples, rng, seed)
        totals, of_totals = _fit_totals(examples, by_fold, rng, seed)
    scores = {"records": len(examples)} | of_check | of_hours | of_totals
    return ReplayModel(misfit, threshold, hourly, totals), scores


def _examples(
    network: PlantNetwork, simulator: PlantSimulator, seed: int, chunk: tuple[int, range]
) -> list[_Example]:
    place, numbers = chunk
    restless = place % 3 == 2
    rng = np.random.default_rng([seed, place])
    cases = list(splits((_restless(simulator) if restless else simulator).draw(numbers), rng))
    own = drawn(network, [case.past for case in cases], rng)
    found = {case: draws for case, draws in zip(cases, own, strict=True) if draws}
    others = {} if restless else with_other_prices(network, found, rng)
    return [_example(case, draws, others.get(case), rng) for case, draws in found.items()]


def _restless(simulator: PlantSimulator) -> PlantSimulator:
    """An ingredient that the run has taken out stays out."""
    recipe, changed = simulator.recipe, copy.copy(simulator)
    chances = {name: p for name, p in _RESTLESS.items() if getattr(recipe.ingredients, name)}
    ingredients = recipe.ingredients.model_copy(update=chances)
    changed.recipe = recipe.model_copy(update={"ingredients": ingredients})
    return changed


def _example(
    case: Split,
    draws: PlantDraws,
    other: tuple[PlantRecord, PlantDraws] | None,
    rng: np.random.Generator,
) -> _Example:
    features = forecast_features(case.past, draws, case.scenario, rng)
    output = np.minimum(case.output / draws.size_mw, 1.2)
    kept = slice(None, None, _STRIDE if len(output) > 7 * HOURS else 1)
    checks = [
        check.check_features(*pair, check.own_replays(*pair, rng))
        for pair in ([(case.past, draws), other] if other else [])
        if check.can_be_checked(*pair)
    ]
    features = replace(features, hourly=features.hourly[kept].astype(np.float16))
    starts = case.totals["starts"]
    return _Example(features, output[kept], len(output), float(output.mean()), starts, checks)


def _held_out(
    fitting: Fitting, x: Floats, y: Floats, record: np.ndarray, seed: int
) -> tuple[Floats, list[Perceptron]]:
    """For each row, the answer of a fit that did not see its `record`; and those fits, by fold."""
    answers, fits = np.zeros((len(x), fitting.sizes[-1])), []
    for fold in range(_FOLDS):
        held = record % _FOLDS == fold
        fits.append(fitting(x[~held], y[~held], seed))
        answers[held] = fits[-1](x[held])
    return answers, fits


def _fit_check(examples: list[_Example], seed: int) -> tuple[Perceptron, float, dict[str, float]]:
    """The network, its threshold and its scores."""
    checks = [example.checks for example in examples if example.checks]
    rows = [(x, other, k) for k, pair in enumerate(checks) for other, x in enumerate(pair)]
    x, other, record = map(np.array, zip(*rows, strict=True))
    misfit = _held_out(_CHECK, x, other[:, None], record, seed)[0][:, 0]
    threshold = float(np.quantile(misfit[other == 0], 1 - FALSE_ALARMS))
    caught = np.sum(misfit[other == 1] > threshold) / max(other.sum(), 1)
    scores = {"check_threshold": threshold, "check_fails_with_other_prices": float(caught)}
    return _CHECK(x, other[:, None], seed), threshold, scores


def _fit_hourly(
    examples: list[_Example], rng: np.random.Generator, seed: int
) -> tuple[Perceptron, list[Perceptron], dict[str, float]]:
    """On a sample of each record's hours: the network, one without each fold, and their scores."""
    kept = [(one, rng.permutation(len(one.output))[:_HOURS_LEARNED]) for one in examples]
    x = np.concatenate([one.features.hourly[hours] for one, hours in kept])
    change = np.concatenate([one.output[hours] for one, hours in kept])[:, None] - x[:, :1]
    record = np.repeat(np.arange(len(kept)), [len(hours) for _, hours in kept])
    answers, by_fold = _held_out(_HOURLY, x, change, record, seed)
    errors = {"rmse": answers - change, "habit_rmse": change}
    scores = {name: float(np.sqrt(np.mean(e**2))) for name, e in errors.items()}
    return _HOURLY(x, change, seed), by_fold, scores


def _fit_totals(
    examples: list[_Example], by_fold: list[Perceptron], rng: np.random.Generator, seed: int
) -> tuple[Perceptron, dict[str, float]]:
    """A record's expected output is from the hourly network of `by_fold` that did not see it, as
    the others know too well what it went on to give.

    No energy at all is spread below zero, so that a quantile can be it. Each quantile is then moved
    by as much as it is off on records that were held out, and the scores are from before."""
    inputs, targets = [], []
    for one, hourly in zip(examples, cycle(by_fold)):
        features = replace(one.features, hourly=one.features.hourly.astype(float))
        given, start = totals_inputs(features, expected_output(hourly, features), one.hours)
        energy = np.sqrt(one.mean_output) or rng.uniform(-0.15, 0)
        inputs.append(given)
        targets.append([energy, np.arcsinh(one.starts + rng.uniform(-0.5, 0.5))] - start[:, 0])
    x, y = np.array(inputs), np.array(targets)
    answers, _ = _held_out(_TOTALS, x, y, np.arange(len(x)), seed)
    misses = y[..., None] - answers.reshape(*y.shape, -1)
    network = _TOTALS(x, y, seed)
    offsets = [np.quantile(misses[..., k], level, axis=0) for k, level in enumerate(LEVELS)]
    network.layers[-1][1][:] += np.transpose(offsets).ravel()
    low, high = (misses[..., list(LEVELS).index(level)] for level in (0.05, 0.95))
    energy, starts = np.mean((low >= 0) & (high <= 0), axis=0).tolist()
    return network, {"energy_cover90": energy, "starts_cover90": starts}
