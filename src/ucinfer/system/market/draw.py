"""The latent model: drawing bids, outages and load.

Draws are rounded to float32, so that a store holds exactly the numbers that were cleared.
"""

import numpy as np

from ucinfer.arrays import Floats
from ucinfer.errors import UcinferError
from ucinfer.system.market.case import Case, State
from ucinfer.system.market.day import Day


def draw_costs(case: Case, rng: np.random.Generator) -> Floats:
    """(2 * units,) from the prior: marginal costs, then start-up costs."""
    return _storable(case.prior.sample(rng))


def draw_bids(case: Case, marginal_cost: Floats, rng: np.random.Generator) -> Floats:
    """One day's bids, shaped like `marginal_cost`: that plus normal noise of sd `bid_noise`."""
    return _storable(rng.normal(marginal_cost, case.settings.bid_noise))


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
    return _storable(total[:, None] * shares / shares.sum(axis=1, keepdims=True))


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


def _storable(values: Floats) -> Floats:
    return values.astype(np.float32).astype(np.float64)
