"""Trains the small networks that read a replay, on simulated records, and writes their file.

    python -m experiments.tools.train_replay checkpoints/plant-knowledge.pt checkpoints/replay.npz

The plant model given is run on each record. Its records are the simulator's training split, with a
seed that the plant model did not train on.
"""

import argparse
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
import torch
from scipy.linalg import block_diag
from torch import nn

from experiments.common import run_script
from ucinfer import PlantSimulator
from ucinfer.plant.evaluation.replays import drawn, splits
from ucinfer.plant.inference.method import load_plant_network
from ucinfer.plant.replay import check, forecast
from ucinfer.plant.replay.forecast_features import Features, forecast_features
from ucinfer.plant.replay.learned import REACH, REPLAY_FORMAT, Perceptron, ReplayModel
from ucinfer.plant.simulator.recipe import WITH_TECHNOLOGIES, Ingredients, PlantRecipe
from ucinfer.runtime.workers import Workers

SEED = 2
CHUNK = 128
HOURS_KEPT = 48
# The share of simulated records, among those that can be checked, that the check is to fail.
FALSE_ALARMS = 0.043
FOLDS = 4
# The mean of several fits forecasts simulated records a little better than one.
MEMBERS = 5
# Real plants change their ways from month to month more than most simulated ones. So every third
# chunk, which serves the forecasts alone, has more of the ingredients that make them do so.
RESTLESS = Ingredients(
    **dict.fromkeys(("seasons", "local_fuel", "outages", "wandering_level"), 0.95),
    **dict.fromkeys(("metered", "cost_drift", "cost_jumps", "days_away"), 0.8),
    **dict.fromkeys(("rebidding", "withdrawals", "must_run", "stays_on"), 0.6),
)
Arrays = dict[str, np.ndarray]


def examples(model: Path, chunk: int) -> list[dict]:
    """For each record of a chunk, the features and the truth of its forecast and its checks."""
    torch.set_num_threads(1)
    network = load_plant_network(model)
    restless = chunk % 3 == 2
    ingredients = RESTLESS if restless else Ingredients()
    simulator = PlantSimulator(
        PlantRecipe(seed=SEED, revision=WITH_TECHNOLOGIES, ingredients=ingredients)
    )
    rng = np.random.default_rng([SEED, chunk])
    rows = []
    for case in splits(simulator.draw(range(chunk * CHUNK, (chunk + 1) * CHUNK)), rng):
        if (draws := drawn(network, case.past, rng)) is None:
            continue
        features = forecast_features(case.past, draws, case.scenario, rng)
        row = {"hourly": features.hourly.astype(np.float16), "starts": features.starts}
        row |= {"output": np.minimum(case.output / draws.size_mw, 1.2), "checks": []}
        if not restless and check.can_be_checked(case.past, draws):
            wrong = replace(case.past, price=case.other_prices)
            for record, own in ((case.past, draws), (wrong, drawn(network, wrong, rng))):
                if own and check.can_be_checked(record, own):
                    found = check.check_features(record, own, check.own_replays(record, own, rng))
                    row["checks"].append((found, record is wrong))
        rows.append(row | {"true_starts": case.totals["starts"]})
    return rows


def fit(x: np.ndarray, y: np.ndarray, sizes: list[int], loss: object, **how: float) -> Perceptron:
    """The mean of MEMBERS perceptrons with these layers, side by side in one wider perceptron."""
    members = [fit_one(x, y, sizes, loss, SEED + k, how) for k in range(MEMBERS)]
    first, *hidden, last = (
        list(zip(*layer, strict=True)) for layer in zip(*(m.layers for m in members), strict=True)
    )
    layers = [(np.hstack(first[0]), np.concatenate(first[1]))]
    layers += [(block_diag(*weights), np.concatenate(biases)) for weights, biases in hidden]
    layers.append((np.vstack(last[0]) / MEMBERS, np.mean(last[1], axis=0)))
    return Perceptron(members[0].mean, members[0].scale, layers)


def fit_one(
    x: np.ndarray, y: np.ndarray, sizes: list[int], loss: object, seed: int, how: dict[str, float]
) -> Perceptron:
    """By AdamW, for `epochs` in batches of `batch`."""
    torch.manual_seed(seed)
    mean, scale = x.mean(axis=0, dtype=float), x.std(axis=0, dtype=float) + 1e-6
    inputs = torch.tensor(np.clip((x - mean) / scale, -REACH, REACH), dtype=torch.float32)
    targets = torch.tensor(y, dtype=torch.float32)
    layers = [nn.Linear(*pair) for pair in zip([x.shape[1], *sizes], sizes, strict=False)]
    nn.init.zeros_(layers[-1].weight)
    hidden = [step for layer in layers[:-1] for step in (layer, nn.ReLU(), nn.Dropout(0.1))]
    network = nn.Sequential(*hidden, layers[-1])
    batches = [torch.randperm(len(x)).split(int(how["batch"])) for _ in range(int(how["epochs"]))]
    optimizer = torch.optim.AdamW(network.parameters(), weight_decay=how["decay"])
    schedule = torch.optim.lr_scheduler.OneCycleLR(optimizer, 3e-3, sum(map(len, batches)))
    for rows in (rows for epoch in batches for rows in epoch):
        optimizer.zero_grad()
        loss(network(inputs[rows]), targets[rows]).backward()
        optimizer.step()
        schedule.step()
    weights = [(layer.weight.detach().numpy().T, layer.bias.detach().numpy()) for layer in layers]
    return Perceptron(mean, scale, weights)


def fit_check(rows: list[dict]) -> tuple[Perceptron, float]:
    """The threshold comes from scores of records that the scoring network did not see."""
    found = [(*pair, k % FOLDS) for k, row in enumerate(rows) for pair in row["checks"]]
    x, wrong, fold = map(np.array, zip(*found, strict=True))
    loss = nn.functional.binary_cross_entropy_with_logits
    train = partial(fit, sizes=[64, 32, 1], loss=loss, epochs=25, batch=128, decay=0.5)
    scores = np.zeros(len(x))
    for k in range(FOLDS):
        scores[fold == k] = train(x[fold != k], wrong[fold != k, None])(x[fold == k])[:, 0]
    threshold = float(np.quantile(scores[~wrong], 1 - FALSE_ALARMS))
    print(f"check: fails {np.mean(scores[wrong] > threshold):.1%} with other days' prices")
    return train(x, wrong[:, None]), threshold


def fit_hourly(rows: list[dict], rng: np.random.Generator) -> Perceptron:
    """On a sample of each record's hours."""
    kept = [rng.permutation(len(row["output"]))[:HOURS_KEPT] for row in rows]
    x, y = (
        np.concatenate([row[name][hours] for row, hours in zip(rows, kept, strict=True)])
        for name in ("hourly", "output")
    )
    x = x.astype(np.float32)
    change = (y - x[:, 0])[:, None]
    return fit(x, change, [96, 48, 1], nn.functional.mse_loss, epochs=3, batch=512, decay=1.0)


def fit_totals(rows: list[dict], hourly: Perceptron, rng: np.random.Generator) -> Perceptron:
    """By the pinball loss. No energy at all is spread below zero, so that a quantile can be it.

    Each quantile is then moved by as much as it is off on records that it did not train on.
    """
    model = ReplayModel(hourly, np.nan, hourly, hourly)
    x, y = [], []
    for row in rows:
        features = Features(row["hourly"].astype(float), row["starts"])
        inputs, start = forecast.totals_inputs(features, forecast.expected_output(model, features))
        energy = np.sqrt(row["output"].mean()) or rng.uniform(-0.15, 0)
        x.append(inputs)
        y.append([energy, np.arcsinh(row["true_starts"] + rng.uniform(-0.5, 0.5))] - start[:, 0])
    levels = torch.tensor(forecast.LEVELS, dtype=torch.float32)

    def pinball(quantiles: torch.Tensor, true: torch.Tensor) -> torch.Tensor:
        error = true[..., None] - quantiles.unflatten(1, (2, -1))
        losses = torch.maximum(levels * error, (levels - 1) * error).mean(dim=(0, 2))
        return 4 * losses[0] + losses[1]

    sizes = [64, 64, 2 * len(levels)]
    train = partial(fit, sizes=sizes, loss=pinball, epochs=16, batch=64, decay=0.5)
    x, y, fold = np.array(x), np.array(y), np.arange(len(x)) % FOLDS
    misses = np.zeros((len(x), 2, len(levels)))
    for k in range(FOLDS):
        quantiles = train(x[fold != k], y[fold != k])(x[fold == k]).reshape(-1, 2, len(levels))
        misses[fold == k] = y[fold == k, :, None] - quantiles
    network = train(x, y)
    offsets = [
        np.quantile(misses[..., k], level, axis=0) for k, level in enumerate(forecast.LEVELS)
    ]
    network.layers[-1][1][:] += np.transpose(offsets).ravel()
    return network


def as_arrays(name: str, network: Perceptron) -> Arrays:
    arrays = {f"{name}/mean": network.mean, f"{name}/scale": network.scale}
    for k, (weights, biases) in enumerate(network.layers):
        arrays |= {f"{name}/weights{k}": weights, f"{name}/biases{k}": biases}
    return arrays


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("model", type=Path)
    parser.add_argument("out", type=Path)
    parser.add_argument("--records", type=int, default=9216)
    parser.add_argument("--workers", type=int, default=2)
    arguments = parser.parse_args()
    with Workers(arguments.workers) as workers:
        chunks = range(-(-arguments.records // CHUNK))
        parts = workers.map(partial(examples, arguments.model), chunks, "records")
    rows = [row for part in parts for row in part]
    torch.set_num_threads(1)
    rng = np.random.default_rng(SEED)
    misfit, threshold = fit_check(rows)
    hourly = fit_hourly(rows, rng)
    arrays = as_arrays("check", misfit) | as_arrays("hourly", hourly)
    arrays |= as_arrays("totals", fit_totals(rows, hourly, rng))
    np.savez_compressed(arguments.out, format_version=REPLAY_FORMAT, threshold=threshold, **arrays)


if __name__ == "__main__":
    run_script(main)
