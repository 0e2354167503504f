"""All that one observed day says about that day's bids and the start-up costs."""

import numpy as np

from ucinfer.arrays import Floats
from ucinfer.system.cuts.cone import Cone
from ucinfer.system.cuts.line_outages import assumed_day
from ucinfer.system.cuts.price_bounds import bid_bounds
from ucinfer.system.cuts.screening import ScreenedDay
from ucinfer.system.market.rules import must_stay_on

# Prices are published to the cent.
PRICE_ROUNDING = 0.011


class DayConstraints:
    """A day's `cone`, begun with its swap cuts, and what else is known of each unit.

    `maybe_out` marks the idle units whose availability is a latent; `out` those surely out.
    `bid_low` and `bid_high` come from prices, before any tolerance, and are infinite where prices
    say nothing.
    """

    def __init__(self, screened: ScreenedDay) -> None:
        case = screened.case
        observation = screened.observation
        day = assumed_day(case, observation)
        self.cone = cone = Cone(case, day, observation.generation)
        cone.add(cone.swap_cuts())

        idle = ~observation.ran
        unknown = not observation.outages_known and case.settings.unit_outage_rate > 0
        self.out = idle & (~day.unit_available | must_stay_on(cone.fleet))
        self.maybe_out = idle & ~self.out & unknown

        self.price = screened.price
        self.bid_low, self.bid_high = self._bid_bounds()

    @property
    def priced(self) -> bool:
        """Whether prices bound any unit's bid."""
        return bool(np.isfinite(self.bid_low).any() or np.isfinite(self.bid_high).any())

    def become_cautious(self) -> None:
        """Switch to the cautious rule: drop the cuts that break it, and unsteady hours' prices."""
        self.cone.become_cautious(drop_cuts=True)
        self.price = np.where(self.cone.steady, self.price, np.nan)
        self.bid_low, self.bid_high = self._bid_bounds()

    def _bid_bounds(self) -> tuple[Floats, Floats]:
        low, high = bid_bounds(self.cone.fleet, self.cone.generation, self.price)
        return low - PRICE_ROUNDING, high + PRICE_ROUNDING
