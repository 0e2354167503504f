"""The forecast's networks, on records whose future nothing foretells."""

import numpy as np

from ucinfer.plant.replay import training
from ucinfer.plant.replay.forecast import LEVELS, expected_output, totals_inputs
from ucinfer.plant.replay.forecast_features import Features

HOURS = 48


def examples(count, rng):
    """Each has features of its own, by which a network can learn its output by heart."""
    found = []
    for output in rng.uniform(0.2, 0.8, count):
        hourly = np.tile(np.append(0.5, rng.standard_normal(20)), (HOURS, 1))
        features = Features(hourly, np.ones(2))
        found.append(training._Example(features, np.full(HOURS, output), HOURS, output, 1, []))
    return found


def test_intervals_of_energy_hold_on_records_that_no_network_saw():
    rng = np.random.default_rng(0)
    seen = examples(1000, rng)
    hourly, by_fold, scores = training._fit_hourly(seen, rng, seed=0)
    totals, _ = training._fit_totals(seen, by_fold, rng, seed=0)
    assert scores["rmse"] > scores["habit_rmse"]
    held = []
    for one in examples(500, rng):
        inputs, start = totals_inputs(one.features, expected_output(hourly, one.features), HOURS)
        energies = np.sort(start + totals(inputs).reshape(2, -1))[0] ** 2
        low, high = np.interp([0.05, 0.95], LEVELS, energies)
        held.append(low <= one.mean_output <= high)
    assert 0.85 <= np.mean(held) <= 0.96
