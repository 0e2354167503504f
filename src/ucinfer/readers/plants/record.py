"""One plant against its prices: what an observer has, and what is asked about it."""

from dataclasses import dataclass, field

import numpy as np

from ucinfer.arrays import Bools, Floats
from ucinfer.readers.plants.efficiency import ANY_PLANT, EFFICIENCIES, Efficiency
from ucinfer.readers.plants.kinds import WITHOUT_FUEL

# Output below this share of a plant's largest is a meter's noise, not a run.
ON_SHARE = 0.005
DEFAULT_SPREAD = 0.25
# The spreads that a network is trained on.
SPREADS = (0.02, 1.0)


@dataclass(frozen=True)
class Knowledge:
    """What an analyst believes of a plant before seeing its output. None or NaN is no belief.

    `kind` is one of `kinds.KINDS`. `cost` is the cost of making a MWh at full load, and `heat_rate`
    the fuel that this takes; `spread` is their relative standard deviation. `startup_cost` is good
    to a factor of two. `fuel_mwh` is the heat in the unit that its fuel is priced in. With it,
    the plant's `size_mw` moves the efficiency that is expected of its kind.
    """

    kind: str | None = None
    cost: float = np.nan
    heat_rate: float = np.nan
    spread: float = DEFAULT_SPREAD
    startup_cost: float = np.nan
    fuel_mwh: float = np.nan
    size_mw: float = np.nan

    @property
    def efficiency(self) -> Efficiency | None:
        """What its kind can reach, if it burns a fuel whose unit is known."""
        if np.isnan(self.fuel_mwh) or self.kind in WITHOUT_FUEL:
            return None
        return EFFICIENCIES.get(self.kind or "", ANY_PLANT).at(self.size_mw)

    @property
    def expected_heat_rate(self) -> tuple[float, float]:
        """And its relative spread: the analyst's own, or else that of the kind."""
        if np.isnan(self.heat_rate) and (prior := self.efficiency):
            return 1 / (prior.usual * self.fuel_mwh), prior.spread
        return self.heat_rate, self.spread

    @property
    def has_prior(self) -> bool:
        """Whether it says what production costs, so that a markup can be told from the cost."""
        by_kind = self.efficiency not in (None, ANY_PLANT)
        return by_kind or not np.isnan([self.cost, self.heat_rate]).all()

    @property
    def is_empty(self) -> bool:
        """Whether nothing is known."""
        numbers = [self.cost, self.heat_rate, self.startup_cost, self.fuel_mwh]
        return self.kind is None and bool(np.isnan(numbers).all())


@dataclass(frozen=True, eq=False)
class PlantRecord:
    """`output` and `price` are (days, 24), and the price of `fuel` (days,). NaN is unknown.

    `max_mw` is the nameplate capacity.
    """

    output: Floats
    price: Floats
    fuel: Floats
    max_mw: float = np.nan
    knowledge: Knowledge = field(default_factory=Knowledge)

    @property
    def days(self) -> int:
        """The length of the record, counting days of which nothing is known."""
        return len(self.output)


def full_output(output: Floats) -> float:
    """The largest output, less a few stray readings: one hour in 500 of those above zero may be
    higher. 0 for a plant that never ran."""
    positive = output[output > 0]
    place = -1 - len(positive) // 500
    return float(np.partition(positive, place)[place]) if len(positive) else 0.0


def hours_run(output: Floats) -> Bools:
    """Where the plant is known to have been on."""
    return output > ON_SHARE * full_output(output)


def days_run(output: Floats) -> Bools:
    """(days,): whether the plant is known to have been on in any hour of `output` (days, 24)."""
    return np.asarray(hours_run(output).any(axis=1))


def spell_lengths(on: Bools, known: Bools) -> tuple[Floats, Floats]:
    """The hours of each run and of each stop whose two ends were both seen."""
    state = np.where(known, on, -1)
    changes = np.flatnonzero(np.diff(state)) + 1
    whole = (state[changes[:-1] - 1] >= 0) & (state[changes[1:]] >= 0)
    lengths, of = np.diff(changes)[whole].astype(float), state[changes[:-1]][whole]
    return lengths[of == 1], lengths[of == 0]


def typical_cost(daily_cost: Floats, ran: Bools) -> float:
    """The median over the days the plant ran, or over all days if it never did."""
    return float(np.median(daily_cost[ran] if ran.any() else daily_cost))


def fuel_when_run(record: PlantRecord) -> float:
    """The fuel price at which the typical cost holds: its median over the same days. NaN without
    one."""
    ran = days_run(record.output)
    fuel = record.fuel[ran] if ran.any() else record.fuel
    return np.nan if np.isnan(fuel).all() else float(np.nanmedian(fuel))


def usual_price(prices: Floats) -> float:
    """The median size of the known prices, or more where most are near zero.

        max(median |p|, q90 / 3, mean(min(|p|, 1000 q90)) / 10)

    Here q90 is the 90 % quantile of |p|, and caps nothing if it is 0. The result scales with the
    prices, and is 0 only if all are zero or unknown.
    """
    size = np.abs(prices[~np.isnan(prices)])
    if not len(size):
        return 0.0
    median, high = sample_quantiles(size, np.array([0.5, 0.9]))
    return float(max(median, high / 3, np.minimum(size, 1000 * high or np.inf).mean() / 10))


def sample_quantiles(values: Floats, levels: Floats) -> Floats:
    """`np.quantile`, whose overhead would be a tenth of a training step."""
    return np.interp(levels * (len(values) - 1), np.arange(len(values)), np.sort(values))
