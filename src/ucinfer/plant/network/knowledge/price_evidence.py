"""What a whole record's prices say of each candidate cost, counted without any network.

The first stage's bins are narrow only where a window's usual prices are. A dear plant runs in the
few hours beyond those, so the second stage counts all hours again, on its own finer bins.

Output is in units of the plant's full output, and money in usual prices.
"""

import numpy as np

from ucinfer.arrays import HOURS, Floats
from ucinfer.readers.plants.record import ON_SHARE

# Hours off, on, at part load and after a start, each in, below and above a bin; and the share on.
_COUNTS = 4 * 3 + 1
# Once by the price, and once by that price at the record's usual price of fuel.
PRICE_EVIDENCE = 2 * _COUNTS
_DEAREST = np.array([0.003, 0.01, 0.05, 0.2, 0.5])
PRICE_SUMMARIES = 13 + len(_DEAREST)
# More hours than a simulated record has count as so many.
_MOST_HOURS = 168 * HOURS


def price_evidence(
    output: Floats, price: Floats, fuel: Floats, edges: Floats
) -> tuple[Floats, Floats]:
    """(analysts, bins, PRICE_EVIDENCE) for `edges` (analysts, bins + 1), and (PRICE_SUMMARIES,).

    `output` and `price` are (days, 24), and `fuel` (days,) is relative to its usual price.
    """
    hourly = output.ravel()
    on = hourly > ON_SHARE
    started = on & np.append(False, hourly[:-1] <= ON_SHARE)
    known = ~np.isnan(hourly + price.ravel())
    if not known.any():
        return np.zeros((*edges[:, 1:].shape, PRICE_EVIDENCE)), np.zeros(PRICE_SUMMARIES)
    marks = np.stack([~on, on, on & (hourly < 0.97) & (hourly > 0.2), started])[:, known]
    weight = min(1.0, _MOST_HOURS / known.sum())
    plain, at_usual_fuel = (
        [np.sort(prices.ravel()[known][marked]) for marked in marks]
        for prices in (price, price / fuel[:, None])
    )
    counts = [column for kind in (plain, at_usual_fuel) for column in _counts(kind, edges, weight)]
    return np.stack(counts, axis=-1), _summaries(plain, weight)


def _counts(samples: list[Floats], edges: Floats, weight: float) -> list[Floats]:
    """`samples` are the sorted prices of each kind of hour."""
    passed = weight * np.stack([np.searchsorted(sample, edges) for sample in samples])
    sizes = weight * np.array([len(sample) for sample in samples])[:, None, None]
    inside = np.diff(passed)
    counts = np.concatenate([inside, passed[..., :-1], sizes - passed[..., 1:]])
    off, on = inside[:2]
    # The second term keeps none and one far apart.
    return [*(np.log1p(counts) / 5 + np.minimum(counts, 1) / 2), (on - off) / (on + off + 0.5)]


def _summaries(samples: list[Floats], weight: float) -> Floats:
    """Prices at which the plant was off, on and started; how long it ran; and the share of the
    dearest hours that it was on."""
    off, on, _, started = samples
    every = np.sort(np.concatenate([off, on]))
    wanted = [(off, 1), (off, 0.99), (on, 0), (on, 0.1), (on, 0.5), (on, 1), (started, 0.5)]
    wanted += [(every, level) for level in (len(off) / len(every), 0.99, 1)]
    prices = [sample[int(at * (len(sample) - 1))] if len(sample) else 1 for sample, at in wanted]
    limits = every[((1 - _DEAREST) * len(every)).astype(int)]
    ran, seen = (len(sample) - np.searchsorted(sample, limits) for sample in (on, every))
    return np.array(
        [
            *np.arcsinh(3 * (np.clip(prices, -5, 60) - 1)) / 2,
            np.log((len(on) + 0.3) / len(every)) / 3 + 1,
            np.log((weight * len(on) + 1) / (weight * len(started) + 1)) / 2 - 1,
            np.log((len(started) + 0.3) * HOURS / len(every)) / 2 + 1,
            *(2 * ran / seen - 1),
        ]
    )
