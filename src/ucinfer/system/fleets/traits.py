"""A few numbers by which to tell that a fleet is unlike any in training."""

import numpy as np

from ucinfer.arrays import Floats
from ucinfer.system.fleets.features import Features
from ucinfer.system.fleets.pairs import contradiction
from ucinfer.system.fleets.sight import Sight

# What it means if a trait is above any in training.
TRAITS = (
    "its units differ more in size",
    "its output jumps more from hour to hour",
    "its units start more often",
    "its total output is flatter",
    "more of its hours are unknown",
    "its output contradicts any one merit order more often",
    "its prices fall more clearly as its output rises",
)


def traits(sight: Sight, seen: Features) -> Floats:
    """One number for each of TRAITS."""
    sizes = np.quantile(np.log(sight.size_mw), [0.1, 0.9])
    share = sight.output / sight.size_mw[:, None]
    steps = np.nan_to_num(np.diff(share))
    total = np.nansum(sight.output, axis=1)
    # A short record is often flat, or against its prices, by chance.
    weight = 1 - 1 / np.sqrt(len(total) + 1)
    against_prices = 0.0
    if sight.price is not None:
        price = np.nan_to_num(sight.price[:, 0] / sight.money, nan=1).clip(-1, 4)
        covariance = np.mean((price - price.mean()) * (total - total.mean()))
        against_prices = -weight * covariance / (price.std() * total.std() + 1e-9)
    values = [
        sizes[1] - sizes[0],
        np.abs(steps).mean(),
        np.mean((share[..., :-1] == 0) & (steps > 0.1)),
        weight / (0.02 + total.std() / (total.mean() + 1e-9)),
        # A day that is wholly absent is left out, and is no gap.
        np.isnan(share)[~np.isnan(share).all(axis=(1, 2))].mean(),
        contradiction(seen.unit_pairs),
        against_prices,
    ]
    return np.array(values, np.float32)


def unusual(values: Floats, most: Floats) -> list[str]:
    """Those of TRAITS whose `values` are above the `most` in training."""
    return [text for text, value, limit in zip(TRAITS, values, most, strict=True) if value > limit]
