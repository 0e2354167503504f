"""Scores of draws against true costs, over fleets of different sizes."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.stats import rankdata

from ucinfer.arrays import Array, Floats
from ucinfer.bnpe.evaluation.coverage import central_ranks, rank
from ucinfer.bnpe.evaluation.scores import Scores, mean_with_error, root_of_mean
from ucinfer.system.fleets.sight import COSTS, Sight


class FleetScore(NamedTuple):
    """One fleet. By unit: the `error` of the mean marginal cost, and whether the rank's interval
    `held`. `mass` is (units, costs): that of the smallest central interval which holds the truth.

    `order` is the rank correlation of the expected ranks with the truth. A point has no `mass`.
    """

    error: Floats
    order: float
    mass: Floats | None = None
    held: Floats | None = None


def score_fleet(truth: Floats, draws: Floats, rng: np.random.Generator) -> FleetScore:
    """`truth` is (units, costs) and `draws` (draws, units, costs), with the marginal cost first."""
    places = rankdata(draws[..., 0], axis=1)
    error = draws[..., 0].mean(axis=0) - truth[:, 0]
    order = rank_correlation(places.mean(axis=0), truth[:, 0])
    if len(draws) == 1:
        return FleetScore(error, order)
    below = rank(truth.ravel(), draws.reshape(len(draws), -1).T, rng)
    low, high = np.quantile(places, [0.05, 0.95], axis=0, method="inverted_cdf")
    place = rankdata(truth[:, 0])
    held = (low <= place) & (place <= high)
    return FleetScore(error, order, central_ranks(below).reshape(truth.shape), held.astype(float))


def rank_correlation(estimate: Floats, truth: Floats) -> float:
    """Spearman's. An estimate without any order scores 0."""
    return (
        float(np.corrcoef(rankdata([estimate, truth], axis=1))[0, 1]) if np.ptp(estimate) else 0.0
    )


def capacity_factor(sight: Sight) -> Floats:
    """Each unit's mean output over its largest; 0 for one that never ran."""
    known = np.maximum(np.count_nonzero(~np.isnan(sight.output), axis=(0, 2)), 1)
    return sight.by_unit.sum(axis=1) / known / np.maximum(sight.by_unit[:, -1], 1e-9)


def pooled(fleets: Sequence[FleetScore]) -> Scores:
    """Each fleet counts once. Standard errors treat fleets as independent, and their units not."""

    def mean(name: str, by_unit: Sequence[Array | float]) -> Scores:
        return mean_with_error(name, np.array([np.mean(values) for values in by_unit]))

    squares = np.array([np.mean(fleet.error**2) for fleet in fleets])
    scores = {"fleets": len(fleets)} | root_of_mean("marginal_cost_rmse", squares)
    scores |= mean("rank_correlation", [fleet.order for fleet in fleets])
    if masses := [fleet.mass for fleet in fleets if fleet.mass is not None]:
        for k, name in enumerate(COSTS[: masses[0].shape[1]]):
            scores |= mean(f"{name}_cover90", [mass[:, k] <= 0.9 for mass in masses])
        scores |= mean("merit_rank_cover90", [f.held for f in fleets if f.held is not None])
    return scores


def marginal_masses(fleets: Sequence[FleetScore]) -> Floats:
    """`FleetScore.mass` of all the units' marginal costs, for a coverage curve."""
    return np.concatenate([fleet.mass[:, 0] for fleet in fleets if fleet.mass is not None])
