"""Setting aside the few things in a real schedule that would outweigh all the rest.

Every cut is a hard fact, so one odd hour counts as much as a hundred ordinary ones. Each rule here
recognises a kind of odd hour by a pattern that optimal schedules all but never show, and gives
back the day that the other hours describe.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from ucinfer.arrays import Bools, Floats
from ucinfer.clearing.power_flow import network_rows
from ucinfer.inference.cuts.line_outages import AT_LIMIT_MW, assumed_day, headroom
from ucinfer.inference.cuts.price_bounds import LEAST_ROOM_MW, hourly_room
from ucinfer.inference.cuts.swaps import swap_amounts
from ucinfer.market.case import Case
from ucinfer.market.day import ON_MW, Observation
from ucinfer.market.rules import Fleet, fleet_of, least_capacity, spells

# A plateau lies within this share of capacity of the day's highest output, for so many hours.
PLATEAU_BAND, PLATEAU_HOURS = 0.03, 6
LONGEST_CALL_H = 2
# Hours are odd if those that say the opposite are at least this many times as many.
MAJORITY = 4
FEW_UNITS = 4
# How far a bid may lie from the unit's cost, in standard deviations of its noise.
_REACH = 4


@dataclass(eq=False)
class ScreenedDay:
    """A day as inference takes it. `case` has that day's capacities, and `price` is (hours, units).

    `set_aside` names, for each kind of oddity, the units that it was found for.
    """

    case: Case
    observation: Observation
    price: Floats
    set_aside: dict[str, list[str]] = field(default_factory=dict)

    @classmethod
    def of(cls, case: Case, observation: Observation) -> "ScreenedDay":
        """With nothing set aside but a first hour that follows an unknown state."""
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
        return fleet_of(self.case.units, self.observation.day)

    @property
    def generation(self) -> Floats:
        return np.ascontiguousarray(self.observation.generation)

    def swaps(self) -> Floats:
        network = network_rows(self.case, assumed_day(self.case, self.observation))
        return swap_amounts(self.fleet, network, self.generation)

    def are_few(self, units: Bools | np.bool_) -> bool:
        """What many units do is no oddity but curved costs, which the tolerance is for."""
        return bool(units.sum() <= max(FEW_UNITS, self.observation.ran.sum() / MAJORITY))

    def record(self, kind: str, units: Bools | np.bool_) -> None:
        if units.any():
            self.set_aside[kind] = [self.case.units.names[j] for j in np.flatnonzero(units)]

    def take_off(self, generation: Floats) -> None:
        """Lower the output to `generation`, and the load at each unit's bus by as much."""
        at_bus = np.eye(len(self.case.buses))[self.case.units.bus]
        day = self.observation.day
        day = replace(day, load=day.load - (self.generation - generation) @ at_bus)
        self.observation = replace(self.observation, day=day, generation=generation)


def screen(case: Case, observations: Sequence[Observation]) -> list[ScreenedDay]:
    """The days, which are taken to share their costs."""
    days = [ScreenedDay.of(case, observation) for observation in observations]
    for day in days:
        _level_plateaus(day)
        _drop_calls(day)
        _restore_order(day)
        odd = _odd_prices([day], case.settings.bid_noise)
        if day.are_few(odd.any(axis=0)):
            _drop_prices([day], odd)
    _drop_prices(days, _odd_prices(days, _REACH * case.settings.bid_noise))
    return days


def _level_plateaus(day: ScreenedDay) -> None:
    """A unit that stays flat below its nameplate, while others or the price move, is flat out."""
    units, output = day.case.units, day.generation
    top = output.max(axis=0)
    flat = (output >= top - PLATEAU_BAND * units.max_mw) & (output > ON_MW)
    level = np.where(flat, output, np.inf).min(axis=0)
    below = flat & (output < units.max_mw - LEAST_ROOM_MW)
    candidate = (below.sum(axis=0) >= PLATEAU_HOURS) & (level > units.min_mw + LEAST_ROOM_MW)
    if not candidate.any():
        return
    # Were it marginal, no other unit could be too, and the price would stay at its bid.
    could_take = day.swaps() > LEAST_ROOM_MW
    contradicted = (could_take & could_take.any(axis=0).T).any(axis=2)
    marginal = below & (hourly_room(day.fleet, output, 1) > LEAST_ROOM_MW)
    paid = np.where(
        marginal & (hourly_room(day.fleet, output, -1) > LEAST_ROOM_MW), day.price, np.nan
    )
    spread = np.fmax.reduce(paid, axis=0) - np.fmin.reduce(paid, axis=0)
    derated = candidate & (
        (contradicted & below).any(axis=0) | (spread > day.case.settings.bid_noise)
    )
    if derated.any():
        capacity = np.where(derated, level, units.max_mw)
        day.take_off(np.where(derated, np.minimum(output, capacity), output))
        state = day.observation.day.initial_mw
        state = np.where(derated, np.minimum(state, capacity), state)
        day.observation = replace(
            day.observation, day=replace(day.observation.day, initial_mw=state)
        )
        # The nameplate may be what met the reserve, so the day must not seem to lack any.
        running_mw = (output > ON_MW) @ capacity
        kept = np.min(running_mw / np.maximum(day.generation.sum(axis=1), ON_MW)) - 1 - 1e-9
        share = min(day.case.settings.reserve_share, max(float(kept), 0.0))
        settings = day.case.settings.model_copy(update={"reserve_share": share})
        day.case = replace(day.case, units=replace(units, max_mw=capacity), settings=settings)
        day.record("flat output below max_mw was taken as that day's capacity", derated)


def _drop_calls(day: ScreenedDay) -> None:
    """A short run at the minimum that the running units could have covered was for reserve."""
    output, called = day.generation.copy(), np.zeros(day.generation.shape, bool)
    for j in range(output.shape[1]):
        on = output[:, j] > ON_MW
        for start, stop in spells(on):
            inside = start > 0 and stop < len(output)
            if on[start] and inside and stop - start <= LONGEST_CALL_H:
                hours = slice(start, stop)
                called[hours, j] = output[hours, j].max() < day.case.units.min_mw[j] + LEAST_ROOM_MW
    if not called.any():
        return
    network = network_rows(day.case, assumed_day(day.case, day.observation))
    needed = (output * called).sum(axis=1)
    spare = np.minimum(hourly_room(day.fleet, output, 1).sum(axis=1), headroom(network, output))
    # A call that the case's own rules ask for is no oddity.
    others_mw = ((output > ON_MW) & ~called) @ day.case.units.max_mw
    asked = (spare < needed) | (others_mw < least_capacity(day.case, day.observation.day))
    called &= ~(called & asked[:, None]).any(axis=0)
    day.take_off(np.where(called, 0, output))
    day.record("a brief run at the minimum was taken as a call for reserve", called.any(axis=0))


def _restore_order(day: ScreenedDay) -> None:
    """In the few hours that reverse the day's order of two units, move output to the cheaper."""
    hours = (day.swaps() > LEAST_ROOM_MW).sum(axis=0)
    reversed_pairs = (hours > 0) & (MAJORITY * hours <= hours.T)
    if not day.are_few((reversed_pairs | reversed_pairs.T).any(axis=0)):
        return
    moved = np.zeros(len(hours), bool)
    for cheap, dear in np.argwhere(reversed_pairs):
        # Alternate hours, since each amount assumes that the hours beside it stay as they are.
        for parity in (0, 1):
            amount = day.swaps()[:, cheap, dear]
            amount[(amount <= LEAST_ROOM_MW) | (np.arange(len(amount)) % 2 == parity)] = 0
            output = day.generation.copy()
            output[:, cheap] += amount
            output[:, dear] -= amount
            day.observation = replace(day.observation, generation=output)
            day.price[np.ix_(amount > 0, [cheap, dear])] = np.nan
            moved[[cheap, dear]] |= amount.any()
    day.record("a few hours out of the day's merit order were put in order", moved)


def _odd_prices(days: Sequence[ScreenedDay], margin: float) -> Bools:
    """For each unit, the few prices that contradict, by over `margin`, the bid that fits most."""
    case = days[0].case
    price = np.vstack([day.price for day in days])
    if np.isnan(price).all():
        return np.zeros(price.shape, bool)
    could_rise, could_fall = (
        np.vstack([hourly_room(day.fleet, day.generation, sign) for day in days]) > LEAST_ROOM_MW
        for sign in (1, -1)
    )
    floors, ceilings = np.where(could_rise, price, np.nan), np.where(could_fall, price, np.nan)
    odd, reach = np.zeros(price.shape, bool), _REACH * case.settings.bid_noise
    for j in range(price.shape[1]):
        ends = case.prior.low[j] - reach, case.prior.high[j] + reach
        odd[:, j] = _outliers(floors[:, j] - margin, ceilings[:, j] + margin, *ends)
    return odd


def _drop_prices(days: Sequence[ScreenedDay], odd: Bools) -> None:
    for day, own in zip(days, np.split(odd, np.cumsum([len(d.price) for d in days])), strict=False):
        day.price[own] = np.nan
        day.record("a few prices that contradict the others were not used", own.any(axis=0))


def _outliers(floors: Floats, ceilings: Floats, low: float, high: float) -> Bools:
    """The hours against the value in [low, high] that fewest are against, if they are few."""
    below, above = (np.sort(bound[~np.isnan(bound)]) for bound in (floors, ceilings))
    values = np.clip(np.concatenate([below, above, [low]]), low, high)
    against = len(below) - np.searchsorted(below, values, "right") + np.searchsorted(above, values)
    best = values[against.argmin()]
    odd = (floors > best) | (ceilings < best)
    informative = np.sum(~np.isnan(floors) | ~np.isnan(ceilings))
    return odd & (informative - odd.sum() >= MAJORITY * odd.sum())
