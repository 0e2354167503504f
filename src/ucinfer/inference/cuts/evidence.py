"""All that one observed day says about that day's bids and the start-up costs."""

import numpy as np

from ucinfer.inference.cuts.cone import Cone
from ucinfer.inference.cuts.line_outages import assumed_day
from ucinfer.inference.cuts.price_bounds import bid_bounds
from ucinfer.inference.cuts.screening import ScreenedDay
from ucinfer.market.rules import HELD_ON

PRICE_ROUNDING = 0.011


class Evidence:
    """`maybe_out` marks the idle units whose availability is a latent; `out` those surely out.

    `bid_low` and `bid_high` come from prices, before any tolerance.
    """

    def __init__(self, screened: ScreenedDay) -> None:
        case, observation = screened.case, screened.observation
        day = assumed_day(case, observation)
        self.cone = cone = Cone(case, day, observation.generation)
        cone.add_swaps()

        idle = ~observation.ran
        unknown = not observation.outages_known and case.settings.unit_outage_rate > 0
        could_not_stop = (cone.fleet.initial_mw > cone.fleet.first_stop_mw) | (
            cone.fleet.held[0] == HELD_ON
        )
        self.out = idle & (~day.unit_available | could_not_stop)
        self.maybe_out = idle & ~self.out & unknown

        self.price = screened.price.copy()
        self._bound_bids()

    def become_cautious(self) -> None:
        """As the cone does. Prices then bound no bid in the hours that it distrusts."""
        self.cone.become_cautious(forget=True)
        self.price[~self.cone.steady] = np.nan
        self._bound_bids()

    def _bound_bids(self) -> None:
        low, high = bid_bounds(self.cone.fleet, self.cone.generation, self.price)
        self.bid_low, self.bid_high = low - PRICE_ROUNDING, high + PRICE_ROUNDING
        self.priced = bool(np.isfinite(low).any() or np.isfinite(high).any())
