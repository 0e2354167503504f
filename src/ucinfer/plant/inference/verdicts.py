"""How much the data said about each of a plant's quantities, in a word."""

import numpy as np

from ucinfer.arrays import Floats

NO_DATA = "no data"
IGNORES = "ignores prices"
LOWER_BOUND = "bounded below"
# These four are in units of the usual price.
# How far an interval may pass the prices' range and still count as set by them.
_BEYOND = 0.1
# The widest interval that is pinned.
_PINNED = 1 / 3
# About the prior's own lower end.
_PRIOR_LOW = 0.4
# Beyond this, an interval is judged against the cost itself.
_FAR = 3.0
# For a quantity known only up to a factor: the largest q95 / q05 that is pinned, and bounded.
_RATIOS = {"startup_cost": (4, 40), "nonfuel_cost": (2, 6), "no_load_cost": (2, 8)}
_FEWEST_STARTS = 2
_HURDLE_SHARE = 0.6
MARKED_UP = "above zero"
# For a limit in MW: the widest interval that is pinned, and bounded, as shares of full output.
_SHARES = (0.1, 0.5)


def cost_verdicts(quantiles: Floats, price_range: Floats, usual_price: float) -> list[str]:
    """For (..., 3) `quantiles` of 5, 50 and 95 %, and the prices' (..., 2) range.

    Prices reveal a cost only within their range, so an end well outside it is the prior's. So is
    an end far out in a tail, which a few spikes may bring within that range.
    """
    q05, q50, q95 = np.moveaxis(quantiles, -1, 0)
    has_floor = q05 > price_range[..., 0] - _BEYOND * usual_price
    has_floor &= (q05 > _PRIOR_LOW * usual_price) | (q50 - q05 < _PINNED * usual_price)
    has_ceiling = (q95 < price_range[..., 1] + _BEYOND * usual_price) & (q95 - q50 < usual_price)
    # Without knowledge, only the rarest prices can set so sharp an interval so far out.
    sharp = (np.abs(q50) > _FAR * usual_price) & (q95 - q05 < _PINNED * np.abs(q50))
    has_floor, has_ceiling = has_floor | sharp, has_ceiling | sharp
    narrow = sharp | (q95 - q05 < _PINNED * usual_price)
    names = np.array(["not informed", LOWER_BOUND, "bounded above", "bounded", "pinned"])
    return list(names[has_floor + 2 * has_ceiling + (has_floor & has_ceiling & narrow)].flat)


def ratio_verdict(name: str, q05: float, q95: float, negligible: float) -> str:
    """The verdict on a quantity of `_RATIOS`, by q95 / q05. Below `negligible`, one value is as
    good as another."""
    pinned, bounded = _RATIOS[name]
    if q05 < negligible:
        return "bounded above" if q95 < bounded * negligible else "not informed"
    return "pinned" if q95 < pinned * q05 else "bounded" if q95 < bounded * q05 else "not informed"


def startup_verdict(by_width: str, starts: float, q05: float, least_hurdle: float) -> str:
    """A plant's starts show its hurdle: what it asks of a run. That caps the cost of a start, but
    is a floor under it only if nothing else, like a heat load or a sale ahead, can have kept the
    plant on. `least_hurdle` is the hurdle's q05."""
    if starts < _FEWEST_STARTS:
        return "not informed"
    kept_on = q05 < _HURDLE_SHARE * least_hurdle
    return "bounded above" if kept_on else by_width


def heat_rate_verdict(of_cost: str, q05: float, q95: float) -> str:
    """The cost's verdict, as it is never known better; but `pinned` only if its own interval is
    narrower than a third of its middle."""
    narrow = q95 - q05 < _PINNED * (q05 + q95) / 2
    return "bounded" if of_cost == "pinned" and not narrow else of_cost


def rest_verdict(q05: float, q95: float, usual_price: float) -> str:
    """The verdict on the non-fuel cost, which may have either sign."""
    width = (q95 - q05) / usual_price
    return "pinned" if width < _BEYOND else "bounded" if width < _PINNED else "not informed"


def limit_verdict(q05: float, q95: float, size_mw: float) -> str:
    """The verdict on the minimum output or the ramp."""
    width = (q95 - q05) / size_mw
    return "pinned" if width < _SHARES[0] else "bounded" if width < _SHARES[1] else "not informed"


def hours_verdict(q05: float, q95: float) -> str:
    """The verdict on a minimum time. Runs and stops mostly show only that it is no longer."""
    if q95 - q05 <= max(1, q95 / 4):
        return "pinned"
    return "not informed" if q95 > 12 else "bounded" if q05 > 1 else "bounded above"


def markup_verdict(q05: float) -> str:
    """Whether the interval rules out that the plant acts on its cost of production."""
    return MARKED_UP if q05 > 0 else "may be zero"
