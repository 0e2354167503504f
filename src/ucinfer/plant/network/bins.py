"""The candidate values of each quantity, and distributions over them.

A distribution is a mass per bin, spread evenly between the bin's edges.
"""

import numpy as np

from ucinfer.arrays import Floats, Ints
from ucinfer.readers.plants.record import sample_quantiles

_PRICE_BINS = 33
_LEVELS = np.linspace(0.005, 0.995, _PRICE_BINS + 1)
# Bins below the prices, as shares of the way down to below zero; and above them, in usual prices.
_BELOW = np.array([1, 0.68, 0.43, 0.26, 0.15, 0.08, 0.03])
_ABOVE = np.array([0.04, 0.12, 0.28, 0.55, 1, 2, 4.5, 12])
COST_BINS = len(_BELOW) + _PRICE_BINS + len(_ABOVE)
INNER_BINS = range(len(_BELOW), len(_BELOW) + _PRICE_BINS)
# In usual prices: a start per MW, and the non-fuel cost per MWh.
STARTUP_EDGES = np.concatenate([[0], np.geomspace(0.015, 40, 31), [150]])
NONFUEL_EDGES = np.concatenate([[0], np.geomspace(0.008, 1.5, 23), [6]])


def cost_edges(prices: Floats, usual_price: float) -> Floats:
    """(COST_BINS + 1,) edges in the prices' currency, dense where the known `prices` are.

    So an answer can be as sharp as one hour's price. In usual prices, the inner edges are

        0.6 q + 0.4 e

    where q are the prices' quantiles from 0.5 to 99.5 %, clipped to [-3, 8], and e is even in
    arcsinh((p - median) / 0.3) over a slightly wider span. Further edges reach down to -0.1 or
    lower, and up to 12 above the inner ones. Invariant: e rises strictly, and so do the edges, even
    if all prices are equal.
    """
    quantiles = np.clip(sample_quantiles(prices[~np.isnan(prices)] / usual_price, _LEVELS), -3, 8)
    middle = quantiles[_PRICE_BINS // 2]
    reach = np.arcsinh((quantiles[[0, -1]] + [-0.011, 0.013] - middle) / 0.3)
    even = middle + 0.3 * np.sinh(np.linspace(reach[0], reach[1], len(_LEVELS)))
    inner = 0.6 * quantiles + 0.4 * even
    below = inner[0] - _BELOW * (max(inner[0], 0) + 0.1)
    return usual_price * np.concatenate([below, inner, inner[-1] + _ABOVE])


def price_range(edges: Floats) -> Floats:
    """(..., 2): the ends of the part of `cost_edges` that the prices span."""
    return edges[..., [INNER_BINS.start, INNER_BINS.stop]]


def centres(edges: Floats) -> Floats:
    """(..., bins + 1) -> (..., bins): the middle of each bin."""
    return (edges[..., 1:] + edges[..., :-1]) / 2


def bin_of(values: Floats | float, edges: Floats) -> Ints:
    """The bin of each value: the nearest if it is outside all, and -1 for NaN."""
    return np.where(np.isnan(values), -1, np.searchsorted(edges[1:-1], values))


def quantiles(mass: Floats, edges: Floats, levels: Floats) -> Floats:
    """(..., bins), (..., bins + 1) and (..., levels) -> (..., levels): the inverse of `mass_below`.

    The distribution function is linear between the edges, so its inverse is an interpolation. Each
    row's is raised above those before it, and one interpolation serves all.
    """
    below = np.zeros((*mass.shape[:-1], mass.shape[-1] + 1))
    np.cumsum(mass, axis=-1, out=below[..., 1:])
    if mass.ndim == 1:
        return np.interp(levels, below, edges)
    raised = 2.0 * np.arange(below[..., 0].size).reshape(*mass.shape[:-1], 1)
    wanted = np.minimum(levels, below[..., -1:]) + raised
    return np.interp(wanted, (below + raised).ravel(), np.broadcast_to(edges, below.shape).ravel())


def mass_below(mass: Floats, edges: Floats, values: Floats) -> Floats:
    """(..., bins), (..., bins + 1) and (...) -> (...): the cumulative distribution function.

    sum over k of mass[k] clip((value - edges[k]) / width[k], 0, 1)
    """
    passed = np.clip((values[..., None] - edges[..., :-1]) / np.diff(edges).clip(1e-300), 0, 1)
    return np.sum(mass * passed, axis=-1)


def moments(mass: Floats, edges: Floats) -> tuple[Floats, Floats]:
    """The mean and the standard deviation, each (...). A bin's own variance is width^2 / 12."""
    mean = np.sum(mass * centres(edges), axis=-1)
    spread = np.square(centres(edges) - mean[..., None]) + np.square(np.diff(edges)) / 12
    return mean, np.sqrt(np.sum(mass * spread, axis=-1))
