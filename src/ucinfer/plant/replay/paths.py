"""Hourly paths that keep to a plant's habit, each with a given energy and about so many starts.

A path is on in the hours of its highest scores. A score is the hour's expected output as a normal
quantile, plus noise. The more slowly the two change, the fewer starts there are, so each path takes
the pace that gives it most nearly its own. Output is a share of the plant's capacity.
"""

import numpy as np
from scipy.ndimage import gaussian_filter1d
from scipy.special import expit, logit, ndtri

from ucinfer.arrays import Bools, Floats
from ucinfer.plant.replay import series
from ucinfer.readers.plants.record import ON_SHARE

# Hours over which the expected output is smoothed, and hours between new values of the noise.
_PACES = ((0, 1), (0, 4), (0.5, 12), (1, 36), (2, 96), (10, 72), (14, 168), (30, 400), (100, 1500))
_NOISE = 0.8
_SHORT_SPELL_H = 6
_LEAST = 1e-3
_SHIFTS = np.linspace(-14, 14, 57)


def habit_paths(
    past: Floats,
    expected: Floats,
    means: Floats,
    starts: Floats,
    may_run: Bools,
    on_before: bool,
    rng: np.random.Generator,
) -> Floats:
    """(paths, hours) with those `means`, as far as the hours in which each `may_run` allow. `past`
    is (days, 24), and `expected` (hours,). `on_before` is the state that they start from."""
    ran = past[past > ON_SHARE]
    lowest = min(np.quantile(ran, 0.1), 0.95) if len(ran) else 0.5
    hours = len(expected)
    energy = means * hours
    # Each start needs hours on and hours off, but the energy comes first.
    room = np.minimum(_SHORT_SPELL_H * starts, hours / 2)
    counts = np.clip(_share_on(past, means) * hours, room, hours - room)
    counts = np.clip(counts, np.ceil(energy), np.maximum(energy / lowest, 1)).round()
    counts = np.minimum(counts * (energy > lowest / 2), may_run.sum(axis=1)).astype(int)
    on = _hours_on(expected, counts, starts, may_run, on_before, rng)
    return _loaded(on, expected, means, lowest)


def count_starts(on: Bools, on_before: bool) -> np.ndarray:
    """Of each path in `on` (paths, hours)."""
    return (on[:, 1:] & ~on[:, :-1]).sum(axis=1) + (on[:, 0] & (not on_before))


def _share_on(past: Floats, means: Floats) -> Floats:
    """The share of its hours in which the plant was on, on days with such a mean output. So wind
    gives less by a lower level, and a peaker by fewer hours."""
    known = past[~np.isnan(past).all(axis=1)]
    on = np.where(np.isnan(known), np.nan, known > ON_SHARE)
    energy, share = (np.sort(np.append(series.mean(v, 1), [0, 1])) for v in (known, on))
    return np.interp(means, energy, share)


def _hours_on(
    expected: Floats,
    counts: np.ndarray,
    starts: Floats,
    may_run: Bools,
    on_before: bool,
    rng: np.random.Generator,
) -> Bools:
    """Exactly `counts` hours in each path."""
    paths, hours = len(counts), len(expected)
    best, missed = np.zeros((paths, hours), bool), np.full(paths, np.inf)
    for smoothing, step in reversed(_PACES):
        smooth = gaussian_filter1d(expected, smoothing) if smoothing else expected
        score = _NOISE * _noise(paths, hours, step, rng)
        score += ndtri(smooth.clip(_LEAST, 1 - _LEAST))
        score[~may_run] = -np.inf
        ranked = np.pad(np.sort(score), ((0, 0), (0, 1)), constant_values=np.inf)
        on = score >= ranked[np.arange(paths), hours - counts, None]
        miss = np.abs(np.arcsinh(count_starts(on, on_before)) - np.arcsinh(starts))
        best[miss < missed] = on[miss < missed]
        missed = np.minimum(miss, missed)
    return best


def _noise(paths: int, hours: int, step: int, rng: np.random.Generator) -> np.ndarray:
    """Standard normal, and passing from one independent value to the next in `step` hours."""
    knot, part = np.divmod(np.arange(hours) + rng.integers(step), step)
    values = rng.standard_normal((paths, knot[-1] + 2), np.float32)
    angle = (part / step * np.pi / 2).astype(np.float32)
    return values.take(knot, 1) * np.cos(angle) + values.take(knot + 1, 1) * np.sin(angle)


def _loaded(on: Bools, expected: Floats, means: Floats, lowest: float) -> Floats:
    """Output in the hours `on`, from `lowest` to 1. It is higher where more is expected of the
    paths that are on, and its odds are scaled in each path to give that path's mean."""
    level = expected / np.maximum(on.mean(axis=0), _LEAST)
    odds = logit(np.clip((level - lowest) / (1 - lowest), 0.03, 0.97))
    levels = lowest + (1 - lowest) * expit(odds + _SHIFTS[:, None])
    reached = on @ levels.T / len(expected)
    shift = [np.interp(mean, row, _SHIFTS) for mean, row in zip(means, reached, strict=True)]
    output = lowest + (1 - lowest) * expit(odds + np.array(shift)[:, None])
    # Odds never reach full load, at which many plants spend every hour.
    return np.where(output > 1 - _LEAST, 1.0, output) * on
