"""The plant's technical limits, and the shape of its cost."""

from dataclasses import dataclass, replace

from ucinfer.plant.simulator.dice import Dice

Range = tuple[float, float]


@dataclass(frozen=True)
class Ranges:
    """Those of a type of machine. A start costs `startup_h` hours of full output's revenue.

    `share` of the plants without a technology have this type.
    """

    share: float
    minimum: Range
    startup_h: Range
    minimum_time_h: Range
    ramp: Range


# Without a minimum output a plant never has to stop, so its starts are as good as free.
FREE_START = 0.015
MACHINES = {
    "hydro": Ranges(0.15, (0, 0), (0.002, FREE_START), (1, 1), (1, 1)),
    "turbine": Ranges(0.25, (0.35, 1.2), (0.3, 4), (1, 5), (0.6, 1)),
    "combined cycle": Ranges(0.22, (0.3, 0.8), (0.8, 7), (2, 10), (0.2, 0.8)),
    "steam": Ranges(0.16, (0.12, 0.6), (2, 15), (4, 36), (0.08, 0.5)),
    "other": Ranges(0.22, (0.03, 1), (0.02, 15), (1, 12), (0.1, 1)),
    "nuclear": Ranges(0, (0.4, 1.1), (8, 60), (12, 72), (0.03, 0.4)),
    "reservoir": Ranges(0, (-0.9, 0.45), (0.02, 0.6), (1, 3), (0.3, 1)),
}


@dataclass(frozen=True)
class Machine:
    """A plant's cost curve and limits. An hour at output x, on a day whose cost is c, costs

        C(x) = c (no_load + (1 - no_load - slope / 2) x + slope x^2 / 2)

    so c is the cost per MWh at full load. Above `minimum`, output may be offered in `blocks`, each
    at its mean cost. It changes by at most `ramp` an hour, and is at most `first_hour` next to an
    hour off. Commitment sees `lookahead_h` beyond each midnight, or else the whole record.
    """

    ranges: Ranges
    minimum: float
    startup_cost: float
    slope: float = 0.0
    no_load: float = 0.0
    blocks: int = 0
    min_up_h: int = 1
    min_down_h: int = 1
    ramp: float = 1.0
    first_hour: float = 1.0
    lookahead_h: int | None = None


def any_machine(dice: Dice, bids_one_price: bool) -> Ranges:
    """A type for a plant without a technology. One that `bids_one_price` is more often hydro."""
    types = [ranges for ranges in MACHINES.values() if ranges.share]
    ranges = types[dice.rng.choice(len(types), p=[ranges.share for ranges in types])]
    return MACHINES["hydro"] if bids_one_price and dice.chance(0.4) else ranges


def draw_machine(dice: Dice, ranges: Ranges, bids_one_price: bool) -> Machine:
    """A plant that `bids_one_price` has no cost curve."""
    minimum = min(1.0, dice.uniform(*ranges.minimum))
    if minimum < 0:
        minimum, ranges = 0.0, MACHINES["hydro"]
    machine = Machine(ranges, minimum, dice.log_uniform(*ranges.startup_h))
    if not bids_one_price:
        machine = dice.apply(machine, rising_cost, offer_blocks, no_load_cost)
    return dice.apply(machine, minimum_times, ramps, daily_horizon)


def own_start_price(machine: Machine, cost: float) -> Machine:
    """A start is priced by the plant's own fuel and its wear, not by the market's price. So in
    usual prices it is cheaper for a plant whose `cost` is low, though less than in proportion."""
    factor = min(max(cost, 0.1), 6) ** 0.5
    return replace(machine, startup_cost=max(factor * machine.startup_cost, 1.1 * FREE_START))


def reluctance(dice: Dice, hurdle: float) -> float:
    """A plant that has sold ahead, or serves heat or reserve, avoids stops as if a start cost
    `hurdle`. What a start does cost is less, and no record can tell the two apart."""
    return max(hurdle / dice.log_uniform(1.3, 25), min(hurdle, 1.1 * FREE_START))


def rising_cost(dice: Dice, machine: Machine) -> Machine:
    """Each further MW costs more."""
    return replace(machine, slope=dice.log_uniform(0.06, 0.8))


def offer_blocks(dice: Dice, machine: Machine) -> Machine:
    """The rising cost is offered in a few steps, so that output rests between them."""
    return replace(machine, blocks=int(dice.rng.integers(1, 5)))


def no_load_cost(dice: Dice, machine: Machine) -> Machine:
    """Being on costs something at any output: about so much that full load is most efficient."""
    share = min(0.4, dice.uniform(0.01, 0.22) + dice.uniform(0, 0.5) * machine.slope)
    return replace(machine, no_load=share if machine.minimum else 0.0)


def minimum_times(dice: Dice, machine: Machine) -> Machine:
    """Once started or stopped, the plant stays so for some hours."""
    up, down = (round(dice.log_uniform(*machine.ranges.minimum_time_h)) for _ in range(2))
    return replace(machine, min_up_h=up, min_down_h=down)


def ramps(dice: Dice, machine: Machine) -> Machine:
    """Output changes slowly, and a run begins and ends at or below the minimum."""
    if not machine.minimum:
        return machine
    ramp = dice.log_uniform(*machine.ranges.ramp)
    return replace(machine, ramp=ramp, first_hour=machine.minimum if dice.chance(0.6) else ramp)


def daily_horizon(dice: Dice, machine: Machine) -> Machine:
    """Each day is committed alone, or with a short look ahead."""
    return replace(machine, lookahead_h=int(dice.rng.choice([0, 6, 24])))
