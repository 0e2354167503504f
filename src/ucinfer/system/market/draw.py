"""The latent model: drawing bids, outages and load.

Draws are rounded to float32, so that a store holds exactly the numbers that were cleared.
"""

import math

import numpy as np

from ucinfer.arrays import Floats
from ucinfer.errors import UcinferError
from ucinfer.system.market.case import Case, State
from ucinfer.system.market.day import Day


def draw_costs(case: Case, rng: np.random.Generator) -> Floats:
    """(2 * units,) from the prior: marginal costs, then start-up costs."""
    return storable(case.prior.sample(rng))


def draw_bids(
    case: Case, marginal_cost: Floats, rng: np.random.Generator, tails: float = 0, skew: float = 0
) -> Floats:
    """One day's bids, shaped like `marginal_cost`: that plus noise of mean 0 and sd `bid_noise`.

    The noise is normal, or else Hansen's skewed t, with 1 / `tails` degrees of freedom.
    """
    if not tails and not skew:
        return storable(rng.normal(marginal_cost, case.settings.bid_noise))
    noise = _skewed_t(tails, skew, np.shape(marginal_cost), rng)
    return storable(marginal_cost + case.settings.bid_noise * noise)


def _skewed_t(tails: float, skew: float, shape: tuple, rng: np.random.Generator) -> Floats:
    """Of mean 0 and variance 1. A t's right half is stretched by 1 + skew, its left by 1 - skew."""
    if tails:
        degrees = 1 / tails
        size = np.abs(rng.standard_t(degrees, shape)) * math.sqrt(1 - 2 * tails)
        ratio = math.exp(math.lgamma((degrees - 1) / 2) - math.lgamma(degrees / 2))
        mean_size = ratio * math.sqrt((degrees - 2) / math.pi)
    else:
        size, mean_size = np.abs(rng.standard_normal(shape)), math.sqrt(2 / math.pi)
    stretch = np.where(rng.random(shape) < (1 + skew) / 2, 1 + skew, skew - 1)
    mean = 2 * skew * mean_size
    return (stretch * size - mean) / math.sqrt(1 + 3 * skew**2 - mean**2)


def require_peak(case: Case) -> float:
    """The peak load in MW. A case that only serves inference may lack it, and is refused."""
    if case.settings.peak_mw is None:
        raise UcinferError("case.toml: peak_mw is not set, and simulating days needs it")
    return case.settings.peak_mw


def draw_load(case: Case, rng: np.random.Generator) -> Floats:
    """(hours, buses) in MW, for a uniformly drawn week and weekday."""
    settings = case.settings
    peak_mw = require_peak(case)
    weeks, weekdays, hours = case.load_profile.shape
    profile = case.load_profile[rng.integers(weeks), rng.integers(weekdays)]
    total = peak_mw * profile * np.maximum(rng.normal(1, settings.load_noise, hours), 0)
    shares = rng.normal(case.load_share, settings.share_noise, (hours, len(case.buses)))
    shares = np.maximum(shares, 0) * (case.load_share > 0)
    # Large noise can clip every share of an hour, which would leave nothing to scale.
    shares[shares.sum(axis=1) == 0] = case.load_share
    return storable(total[:, None] * shares / shares.sum(axis=1, keepdims=True))


def draw_outages(case: Case, load: Floats, state: State, rng: np.random.Generator) -> Day:
    """The day of that `load` and `state`, with each unit and line out at its rate, all day."""
    return Day(
        load=load,
        unit_available=rng.random(len(case.units)) >= case.settings.unit_outage_rate,
        line_available=rng.random(len(case.lines)) >= case.settings.line_outage_rate,
        initial_mw=state.initial_mw,
        initial_h=state.initial_h,
    )


def draw_day(case: Case, rng: np.random.Generator, state: State | None = None) -> Day:
    """Load and outages, from the case's initial state unless another is given."""
    return draw_outages(case, draw_load(case, rng), state or case.units.state, rng)


def storable(values: Floats) -> Floats:
    """Rounded as a store will round them."""
    return values.astype(np.float32).astype(np.float64)
