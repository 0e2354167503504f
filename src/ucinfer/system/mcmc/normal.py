"""The standard normal on an interval, far into its tails.

Both functions first mirror the interval so that low + high >= 0. Its mass is then

    (erfc(low / sqrt(2)) - erfc(high / sqrt(2))) / 2,

a difference of upper tails, which keeps its digits where the distribution function rounds to 1.
Beyond low = 30, before erfc underflows, the density is taken as exponential from `low` on:

    mass = pdf(low) / low * (1 - exp(-low * (high - low))).

Draws are by rejection, and so exact for any interval.
"""

import math

import numpy as np

from ucinfer.runtime.compiled import kernel

_ROOT_TWO = math.sqrt(2)


@kernel
def log_mass(low: float, high: float) -> float:
    """log P(low < Z < high); -inf for an empty interval."""
    if not low < high:
        return -np.inf
    if low + high < 0:
        low, high = -high, -low
    if low > 30:
        log_tail = -low * low / 2 - math.log(low * math.sqrt(2 * math.pi))
        return log_tail + math.log(-math.expm1(low * (low - high)))
    return math.log((math.erfc(low / _ROOT_TWO) - math.erfc(high / _ROOT_TWO)) / 2)


@kernel
def truncated_normal(low: float, high: float, rng: np.random.Generator) -> float:
    """One draw of Z given low <= Z <= high; the midpoint of an empty interval.

    The proposal is a uniform, a normal or an exponential, whichever fits (Robert, 1995).
    """
    if not low < high:
        return (low + high) / 2
    sign = 1.0
    if low + high < 0:
        low, high = -high, -low
        sign = -1.0
    nearest = max(low, 0.0)
    while True:
        if (high - low) * max(low, 1.0) < 2:
            x = low + (high - low) * rng.random()
            accept = rng.random() < math.exp((nearest * nearest - x * x) / 2)
        elif low < 0.5:
            x = rng.standard_normal()
            accept = True
        else:
            rate = (low + math.sqrt(low * low + 4)) / 2
            x = low + rng.standard_exponential() / rate
            accept = rng.random() < math.exp(-((x - rate) ** 2) / 2)
        if accept and low <= x <= high:
            return sign * x
