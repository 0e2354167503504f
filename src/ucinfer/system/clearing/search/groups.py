"""The search of a large fleet's day, one group of undecided units at a time.

At good prices most units' commitment is clear. So the search takes the commitment that the units
choose for themselves, and then frees a dozen units at a time, the least decided first, while all
others stay as they are. A change is kept if its exact dispatch is cheaper. The first rounds mend
the hours that fall short; the later ones go on for longer, and with a wider beam, the further the
cost is from the lower bound:

    gap = (cost - bound) / |cost|

Invariant: the plan's cost, penalties included, only falls, and a feasible plan stays feasible.
"""

from collections.abc import Iterator

import numpy as np

from ucinfer.arrays import Bools, Ints
from ucinfer.system.clearing.search.large_day import LargeDay, Prices
from ucinfer.system.clearing.search.plan import SHORT_MW, Plan

GROUP_SIZE = 12
MOST_REPAIRS = 40
MOST_ROUNDS = 40
REPAIR_WIDTH = 32
LEAST_WIDTH = 16
# Each repair raises the price of what is short by this share of the spread of costs.
REPAIR_BOOST = 0.1
# Per unit of gap: the beam's width, and how many rounds in a row may gain nothing.
WIDTH_PER_GAP = 24_000
PATIENCE_PER_GAP = 4000
MOST_PATIENCE = 12
# A round that closes less than this share of the gap has gained nothing.
LEAST_GAIN = 0.05
# Every other round looks only at units undecided within so many hours of a random one.
FOCUS_H = 4
# The standard deviation of the log of the factor that blurs each unit's loss.
NOISE = 1.5


def is_feasible(plan: Plan) -> bool:
    """Whether the plan keeps the units' limits, and falls short of no row and no capacity."""
    return plan.cost < np.inf and float(np.abs(plan.shortfall).max()) <= SHORT_MW


class GroupSearch:
    """Rounds of search on one `day`, guided by `prices`. No round retries a commitment.

    Its random choices are the same on every run, so a day always gets the same schedule.
    """

    def __init__(self, day: LargeDay, prices: Prices, seed: int = 0) -> None:
        self.day = day
        self.prices = prices
        self.rng = np.random.default_rng(seed)
        self.tried: set[bytes] = set()
        self.rounds = 0

    def best(self, most_width: int, most_rounds: int = MOST_ROUNDS) -> Plan | None:
        """The cheapest feasible plan found, or None. Once feasible, beams keep to `most_width`."""
        if self.prices.bound == np.inf:
            return None
        plan = self._repair(self.day.plan(self.prices.chosen, self.prices.multiplier))
        if not is_feasible(plan):
            return None
        stale = 0
        for _ in range(most_rounds):
            excess = plan.cost - self.prices.bound
            gap = excess / max(abs(plan.cost), 1e-9)
            if stale + 0.5 >= min(PATIENCE_PER_GAP * gap, MOST_PATIENCE):
                break
            width = min(max(int(WIDTH_PER_GAP * gap * 1.1**stale), LEAST_WIDTH), most_width)
            better = next(filter(is_feasible, self.cheaper(plan, width)), plan)
            stale = stale + 1 if plan.cost - better.cost < LEAST_GAIN * excess else 0
            plan = better
        return plan

    def cheaper(self, plan: Plan, width: int) -> Iterator[Plan]:
        """One round: the plans that cost less than `plan`, each dispatched when asked for."""
        hours = np.ones(self.day.hours, bool)
        if self.rounds % 2:
            hours = np.abs(np.arange(len(hours)) - self.rng.integers(len(hours))) <= FOCUS_H
        return self._round(plan, self.prices, hours, width)

    def _repair(self, plan: Plan) -> Plan:
        """Rounds at prices raised where the plan falls short. The result may still do so."""
        day = self.day
        boosted = self.prices.multiplier
        for _ in range(MOST_REPAIRS):
            if plan.cost == np.inf or is_feasible(plan):
                break
            short = np.sign(plan.shortfall) * (np.abs(plan.shortfall) > SHORT_MW)
            boost = REPAIR_BOOST * day.spread * day.lines.padded(short)
            boosted = day.lines.padded(boosted) + boost
            short_hours = np.abs(short).sum(axis=1) > 0
            plan = next(self._round(plan, day.price(boosted), short_hours, REPAIR_WIDTH), plan)
        return plan

    def _round(self, plan: Plan, prices: Prices, hours: Bools, width: int) -> Iterator[Plan]:
        """Frees units undecided in `hours` (a mask), and yields the new plans that cost less."""
        group = self._undecided(plan, prices, hours)
        self.rounds += 1
        self.tried.add(plan.on.tobytes())
        # The duals of an hour that falls short are its penalty, and a poor guess once it does not.
        guess = plan.dual if is_feasible(plan) else self.prices.multiplier
        for on in self.day.recommit(plan, group, prices, width):
            if on.tobytes() not in self.tried:
                self.tried.add(on.tobytes())
                trial = self.day.plan(on, guess)
                if trial.cost < plan.cost:
                    yield trial

    def _undecided(self, plan: Plan, prices: Prices, hours: Bools) -> Ints:
        """The units that lose least, per MW, by switching in one of those hours. After the first
        round that loss is blurred, so that the groups differ."""
        off = prices.extra[hours, :, 0]
        on = prices.extra[hours, :, 1]
        loss = np.where(plan.on[hours], off - on, on - off).min(axis=0) / self.day.fleet.max_mw
        size = min(GROUP_SIZE, len(loss) - 1)
        usual = min(np.partition(np.abs(loss), size)[size], self.day.penalties.per_mw)
        loss = np.maximum(loss, 0) + 0.05 * usual + 1e-12
        if self.rounds:
            loss = loss * np.exp(NOISE * self.rng.standard_normal(len(loss)))
        return np.sort(np.argpartition(loss, size)[:size])
