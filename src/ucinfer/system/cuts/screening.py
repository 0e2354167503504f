"""Setting aside the few things in a real schedule that would outweigh all the rest.

Every cut is a hard fact, so one odd hour counts as much as a hundred ordinary ones. Each rule here
recognises a kind of odd hour by a pattern that optimal schedules all but never show, and gives
back the day that the other hours describe. In the order applied:

    plateau    output >= the day's highest - PLATEAU_BAND * max_mw in PLATEAU_HOURS or more hours,
               below max_mw, though the unit cannot have been marginal: max_mw is lowered to it
    reserve    a run at min_mw, up to LONGEST_RESERVE_RUN_H long, that nothing needed: it is removed
    reversal   MAJORITY * hours(k runs before i) <= hours(i runs before k): output moves to i
    odd price  MAJORITY * hours(against the best bid) <= the other hours: the price becomes NaN

Invariant: each hour's total output less its load stays as it was. A day that no rule fits keeps
all its values, and no rule changes the day that it is given.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np

from ucinfer.arrays import Bools, Floats
from ucinfer.system.clearing.power_flow import network_rows
from ucinfer.system.cuts.line_outages import AT_LIMIT_MW, assumed_day, headroom
from ucinfer.system.cuts.price_bounds import MIN_FREE_MW, hourly_free_mw
from ucinfer.system.cuts.swaps import swap_amounts
from ucinfer.system.market.case import Case
from ucinfer.system.market.day import ON_MW, Observation
from ucinfer.system.market.rules import Fleet, fleet_of, least_capacity, spells

# A plateau lies within this share of capacity of the day's highest output.
PLATEAU_BAND = 0.03
PLATEAU_HOURS = 6
LONGEST_RESERVE_RUN_H = 2
# Hours are odd if those that say the opposite are at least this many times as many.
MAJORITY = 4
FEW_UNITS = 4
# How far a bid may lie from the unit's cost, in standard deviations of its noise.
PLAUSIBLE_BID_SD = 4


@dataclass(frozen=True, eq=False)
class ScreenedDay:
    """A day as inference takes it. `case` has that day's capacities, and `price` is (hours, units).

    `set_aside` names, for each kind of oddity, the units that it was found for.
    """

    case: Case
    observation: Observation
    price: Floats
    set_aside: dict[str, list[str]] = field(default_factory=dict)

    @classmethod
    def of(cls, case: Case, observation: Observation) -> Self:
        """Before any rule. Only unusable prices, and a first hour after an unknown state, go."""
        observation = observation.from_known_state()
        price = np.full(observation.generation.shape, np.nan)
        if observation.price is not None:
            price[:] = observation.price[:, case.units.bus]
            network = network_rows(case, assumed_day(case, observation))
            # One price for all buses cannot be each unit's own while a line is full.
            congested = headroom(network, observation.generation) < AT_LIMIT_MW
            price[congested & (np.ptp(observation.price, axis=1) == 0)] = np.nan
        return cls(case, observation, price)

    @property
    def fleet(self) -> Fleet:
        """The units' limits, with this day's capacities and initial state."""
        return fleet_of(self.case.units, self.observation.day)

    @property
    def generation(self) -> Floats:
        """(hours, units) in MW, contiguous as the kernels need it."""
        return np.ascontiguousarray(self.observation.generation)

    def swaps(self) -> Floats:
        """(hours, i, k): the MW that unit i could take over from unit k, on the assumed network."""
        network = network_rows(self.case, assumed_day(self.case, self.observation))
        return swap_amounts(self.fleet, network, self.generation)

    def are_few(self, units: Bools | np.bool_) -> bool:
        """What many units do is no oddity but curved costs, which the tolerance is for."""
        return bool(units.sum() <= max(FEW_UNITS, self.observation.ran.sum() / MAJORITY))

    def with_note(self, kind: str, units: Bools | np.bool_) -> Self:
        """The day with the marked `units`, if any, listed under `kind` in `set_aside`."""
        if not units.any():
            return self
        names = [self.case.units.names[j] for j in np.flatnonzero(units)]
        return replace(self, set_aside=self.set_aside | {kind: names})

    def lowered_to(self, generation: Floats) -> Self:
        """The day with this lower output, and the load at each unit's bus lower by as much."""
        at_bus = np.eye(len(self.case.buses))[self.case.units.bus]
        day = self.observation.day
        day = replace(day, load=day.load - (self.generation - generation) @ at_bus)
        return replace(self, observation=replace(self.observation, day=day, generation=generation))


def screen(case: Case, observations: Sequence[Observation]) -> list[ScreenedDay]:
    """Each day after all the rules. Prices are also compared across days, which share costs."""
    days = [_screen_day(ScreenedDay.of(case, observation)) for observation in observations]
    odd = _odd_prices(days, PLAUSIBLE_BID_SD * case.settings.bid_noise)
    by_day = np.split(odd, np.cumsum([len(day.price) for day in days[:-1]], dtype=int))
    return [_drop_prices(day, own) for day, own in zip(days, by_day, strict=True)]


def _screen_day(day: ScreenedDay) -> ScreenedDay:
    day = _level_plateaus(day)
    day = _drop_reserve_runs(day)
    day = _restore_order(day)
    odd = _odd_prices([day], day.case.settings.bid_noise)
    return _drop_prices(day, odd) if day.are_few(odd.any(axis=0)) else day


def _level_plateaus(day: ScreenedDay) -> ScreenedDay:
    """A unit that stays flat below its nameplate, while others or the price move, is derated."""
    units = day.case.units
    output = day.generation
    top = output.max(axis=0)
    flat = (output >= top - PLATEAU_BAND * units.max_mw) & (output > ON_MW)
    level = np.where(flat, output, np.inf).min(axis=0)
    below = flat & (output < units.max_mw - MIN_FREE_MW)
    candidate = (below.sum(axis=0) >= PLATEAU_HOURS) & (level > units.min_mw + MIN_FREE_MW)
    if not candidate.any():
        return day
    # Were it marginal, no other unit could be too, and the price would stay at its bid.
    could_take = day.swaps() > MIN_FREE_MW
    contradicted = (could_take & could_take.any(axis=0).T).any(axis=2)
    could_rise = hourly_free_mw(day.fleet, output, 1) > MIN_FREE_MW
    could_fall = hourly_free_mw(day.fleet, output, -1) > MIN_FREE_MW
    paid = np.where(below & could_rise & could_fall, day.price, np.nan)
    spread = np.fmax.reduce(paid, axis=0) - np.fmin.reduce(paid, axis=0)
    derated = candidate & (
        (contradicted & below).any(axis=0) | (spread > day.case.settings.bid_noise)
    )
    if not derated.any():
        return day
    day = _derate(day, derated, np.where(derated, level, units.max_mw))
    return day.with_note("flat output below max_mw was taken as that day's capacity", derated)


def _derate(day: ScreenedDay, derated: Bools, capacity: Floats) -> ScreenedDay:
    """The day with `capacity` as max_mw, and the derated units' output and state capped at it."""
    output = day.generation
    day = day.lowered_to(np.where(derated, np.minimum(output, capacity), output))
    initial_mw = day.observation.day.initial_mw
    initial_mw = np.where(derated, np.minimum(initial_mw, capacity), initial_mw)
    observation = replace(day.observation, day=replace(day.observation.day, initial_mw=initial_mw))
    # The nameplate may be what met the reserve, so the day must not seem to lack any.
    running_mw = (output > ON_MW) @ capacity
    kept = np.min(running_mw / np.maximum(day.generation.sum(axis=1), ON_MW)) - 1 - 1e-9
    share = min(day.case.settings.reserve_share, max(float(kept), 0.0))
    settings = day.case.settings.model_copy(update={"reserve_share": share})
    case = replace(day.case, units=replace(day.case.units, max_mw=capacity), settings=settings)
    return replace(day, case=case, observation=observation)


def _drop_reserve_runs(day: ScreenedDay) -> ScreenedDay:
    """A short run at the minimum that the running units could have covered was for reserve."""
    output = day.generation
    called = np.zeros(output.shape, bool)
    for j in range(output.shape[1]):
        on = output[:, j] > ON_MW
        for start, stop in spells(on):
            inside = start > 0 and stop < len(output)
            if on[start] and inside and stop - start <= LONGEST_RESERVE_RUN_H:
                hours = slice(start, stop)
                called[hours, j] = output[hours, j].max() < day.case.units.min_mw[j] + MIN_FREE_MW
    if not called.any():
        return day
    network = network_rows(day.case, assumed_day(day.case, day.observation))
    needed = (output * called).sum(axis=1)
    spare = np.minimum(hourly_free_mw(day.fleet, output, 1).sum(axis=1), headroom(network, output))
    # A run that the case's own rules ask for is no oddity.
    others_mw = ((output > ON_MW) & ~called) @ day.case.units.max_mw
    asked = (spare < needed) | (others_mw < least_capacity(day.case, day.observation.day))
    called &= ~(called & asked[:, None]).any(axis=0)
    return day.lowered_to(np.where(called, 0, output)).with_note(
        "a brief run at the minimum was taken as a call for reserve", called.any(axis=0)
    )


def _restore_order(day: ScreenedDay) -> ScreenedDay:
    """In the few hours that reverse the day's order of two units, move output to the cheaper."""
    hours = (day.swaps() > MIN_FREE_MW).sum(axis=0)
    reversed_pairs = (hours > 0) & (MAJORITY * hours <= hours.T)
    if not day.are_few((reversed_pairs | reversed_pairs.T).any(axis=0)):
        return day
    moved = np.zeros(len(hours), bool)
    for cheap, dear in np.argwhere(reversed_pairs):
        # Alternate hours, since each amount assumes that the hours beside it stay as they are.
        for parity in (0, 1):
            amount = day.swaps()[:, cheap, dear]
            amount[(amount <= MIN_FREE_MW) | (np.arange(len(amount)) % 2 == parity)] = 0
            output = day.generation.copy()
            output[:, cheap] += amount
            output[:, dear] -= amount
            price = day.price.copy()
            price[np.ix_(amount > 0, [cheap, dear])] = np.nan
            day = replace(day, observation=replace(day.observation, generation=output), price=price)
            moved[[cheap, dear]] |= amount.any()
    return day.with_note("a few hours out of the day's merit order were put in order", moved)


def _odd_prices(days: Sequence[ScreenedDay], leeway: float) -> Bools:
    """(all days' hours, units): the few prices that are over `leeway` against a unit's best bid."""
    case = days[0].case
    price = np.vstack([day.price for day in days])
    if np.isnan(price).all():
        return np.zeros(price.shape, bool)
    could_rise, could_fall = (
        np.vstack([hourly_free_mw(day.fleet, day.generation, sign) for day in days]) > MIN_FREE_MW
        for sign in (1, -1)
    )
    floors = np.where(could_rise, price, np.nan)
    ceilings = np.where(could_fall, price, np.nan)
    odd = np.zeros(price.shape, bool)
    beyond = PLAUSIBLE_BID_SD * case.settings.bid_noise
    for j in range(price.shape[1]):
        low, high = case.prior.low[j] - beyond, case.prior.high[j] + beyond
        odd[:, j] = _outliers(floors[:, j] - leeway, ceilings[:, j] + leeway, low, high)
    return odd


def _drop_prices(day: ScreenedDay, odd: Bools) -> ScreenedDay:
    day = replace(day, price=np.where(odd, np.nan, day.price))
    return day.with_note("a few prices that contradict the others were not used", odd.any(axis=0))


def _outliers(floors: Floats, ceilings: Floats, low: float, high: float) -> Bools:
    """The hours against the value in [low, high] that fewest are against, if they are few."""
    below, above = (np.sort(bound[~np.isnan(bound)]) for bound in (floors, ceilings))
    values = np.clip(np.concatenate([below, above, [low]]), low, high)
    against = len(below) - np.searchsorted(below, values, "right") + np.searchsorted(above, values)
    best = values[against.argmin()]
    odd = (floors > best) | (ceilings < best)
    informative = np.sum(~np.isnan(floors) | ~np.isnan(ceilings))
    return odd & (informative - odd.sum() >= MAJORITY * odd.sum())
