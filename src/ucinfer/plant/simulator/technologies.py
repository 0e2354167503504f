"""The technologies behind the kinds of plant: each one's machine, cost and duties.

Costs are in usual prices, which gas sets in most markets, at a heat rate of about 9 MMBtu/MWh. With
upkeep, a combined cycle (7.3) then lies near 0.9, a gas steam turbine (10.3) near 1.25 and a gas
turbine (11) near 1.3. Distillate costs two to six times as much as gas. Coal is as dear as gas in
some markets, and a quarter of it in others. Every range has a wide part, for markets that differ.

Upkeep is about 2 a MWh for a combined cycle or nuclear, and 4 to 5 for a turbine or solid fuel (in
US dollars, after the EIA's figures for new plants). Its share of the cost follows from the fuel's.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

import numpy as np

from ucinfer.arrays import Floats
from ucinfer.plant.simulator import price_blind
from ucinfer.plant.simulator.costs import UPKEEP
from ucinfer.plant.simulator.dice import Dice
from ucinfer.plant.simulator.machine import Range
from ucinfer.readers.plants.efficiency import ANY_PLANT, EFFICIENCIES, Efficiency

# A mixture of log-normals: each one's (weight, median, standard deviation of the logarithm).
Mixture = tuple[tuple[float, float, float], ...]


@dataclass(frozen=True)
class Technology:
    """`share` of the records have it. `machine` is a key of `machine.MACHINES`.

    `called` gives the chance of each kind that an analyst might call it, vague ones too. If it
    `burns` fuel, the first part of its `cost` is for the markets whose prices that fuel sets.
    `odds` multiply the odds of ingredients. `profile` is the output of a plant that prices do not
    move. `upkeep` is the range of the share of its cost that is not fuel. Its efficiency is that
    of the kind that it is most often called.
    """

    share: float
    machine: str
    cost: Mixture
    called: Mapping[str, float]
    burns: bool = True
    odds: Mapping[str, float] = field(default_factory=dict)
    profile: Callable[[Dice, Floats], Floats] | None = None
    upkeep: Range = UPKEEP

    @property
    def efficiency(self) -> Efficiency:
        """Its prior."""
        return EFFICIENCIES.get(max(self.called, key=self.called.__getitem__), ANY_PLANT)


_NO_MARKUP = dict.fromkeys(("lasting_markup", "top_markup", "peak_markup"), 0.0)
_WEATHER = _NO_MARKUP | {"rebidding": 0, "priced_out": 0, "withdrawals": 0}
_PAID = {"subsidy": 40}
_SOLID_FUEL = {"short_dips": 8, "days_away": 0.1, "stays_on": 4, "must_run": 1.5, "margin": 0.4}
_SOLID_FUEL |= {"brief_calls": 0, "called_at_peak": 0.3, "priced_out": 0.5, "offsets": 2.5}
_BASELOAD = _SOLID_FUEL | {"days_away": 0.01, "rebidding": 0.1, "withdrawals": 0.1}
_BASELOAD |= {"priced_out": 0.05, "held_reserve": 0.3, "top_markup": 0.5, "peak_markup": 0.5}
_BASELOAD |= {"offsets": 6}
_QUICK = {"brief_calls": 4, "stays_on": 0.3, "must_run": 0.5, "output_floor": 0.3}
# A turbine can sell reserve while it is off, and its permit often limits its hours.
_QUICK |= {"margin": 5, "days_away": 2, "rationed_hours": 75, "offsets": 0.2, "reluctance": 0.3}
# An operator calls the dearest plants last, so an oil turbine runs in about one hour of a hundred.
_LAST_RESORT = {"brief_calls": 20, "called_at_peak": 0.1, "forced_output": 0.3}
_LAST_RESORT |= dict.fromkeys(("stays_on", "must_run", "output_floor"), 0.02)
_OIL: Mixture = ((0.03, 1.25, 0.2), (0.97, 4.4, 0.35))


def _gas(median: float) -> Mixture:
    return ((0.85, median, 0.16), (0.15, 1.05 * median, 0.45))


# The order is stored in records: add new ones at the end.
TECHNOLOGIES = {
    "wind": Technology(
        0.025, "hydro", ((1, 0.02, 0.9),), {"wind": 1}, False, _WEATHER | _PAID, price_blind.wind
    ),
    "solar": Technology(
        0.015, "hydro", ((1, 0.01, 0.9),), {"solar": 1}, False, _WEATHER | _PAID, price_blind.solar
    ),
    "river": Technology(
        0.02,
        "hydro",
        ((0.5, 0.04, 0.9), (0.5, 0.6, 0.5)),
        {"hydro": 1},
        False,
        _WEATHER,
        price_blind.river,
    ),
    "reservoir": Technology(
        0.15,
        "reservoir",
        ((1, 0.06, 0.9),),
        {"hydro": 1},
        False,
        _NO_MARKUP | {"rebidding": 20, "output_floor": 2, "priced_out": 0.3, "days_away": 0.3},
    ),
    "storage": Technology(
        0.02, "hydro", ((1, 1, 0),), {"storage": 0.9, "hydro": 0.1}, False, _WEATHER
    ),
    "nuclear": Technology(
        0.03,
        "nuclear",
        ((0, 1, 0), (1, 0.2, 0.7)),
        {"nuclear": 0.95, "thermal": 0.05},
        True,
        _BASELOAD | {"short_dips": 2, "lasting_markup": 0.4, "rebidding": 0.03},
        upkeep=(0.1, 0.4),
    ),
    "lignite": Technology(
        0.045,
        "steam",
        ((0.1, 0.9, 0.2), (0.12, 0.7, 0.3), (0.78, 0.16, 0.8)),
        {"lignite": 0.75, "coal": 0.1, "steam turbine": 0.05, "thermal": 0.1},
        True,
        _BASELOAD,
        upkeep=(0.08, 0.35),
    ),
    "coal": Technology(
        0.125,
        "steam",
        ((0.25, 0.95, 0.16), (0.2, 0.98, 0.22), (0.55, 0.4, 0.65)),
        {"coal": 0.8, "steam turbine": 0.08, "thermal": 0.12},
        True,
        _SOLID_FUEL | {"rebidding": 0.5, "lasting_markup": 3.5, "top_markup": 4},
        upkeep=(0.05, 0.25),
    ),
    "combined cycle": Technology(
        0.175,
        "combined cycle",
        _gas(0.92),
        {"combined cycle": 0.68, "gas": 0.2, "thermal": 0.12},
        True,
        {"rebidding": 0.3, "brief_calls": 0.3},
    ),
    "gas turbine": Technology(
        0.15,
        "turbine",
        _gas(1.3),
        {"gas turbine": 0.68, "gas": 0.2, "thermal": 0.12},
        True,
        _QUICK | {"rebidding": 0.3},
        upkeep=(0.05, 0.24),
    ),
    "gas steam": Technology(
        0.075,
        "steam",
        _gas(1.25),
        {"steam turbine": 0.63, "gas": 0.25, "thermal": 0.12},
        True,
        {"rebidding": 0.3, "must_run": 2, "brief_calls": 0},
    ),
    "oil turbine": Technology(
        0.045,
        "turbine",
        _OIL,
        {"oil": 0.75, "gas turbine": 0.13, "thermal": 0.12},
        True,
        _QUICK | _LAST_RESORT | {"rebidding": 0.3},
    ),
    "oil steam": Technology(
        0.01,
        "steam",
        ((0.2, 1.0, 0.2), (0.8, 2.8, 0.4)),
        {"oil": 0.7, "steam turbine": 0.18, "thermal": 0.12},
        True,
        {"rebidding": 0.3, "stays_on": 0.2, "output_floor": 0.2, "brief_calls": 0},
    ),
    "biomass": Technology(
        0.02,
        "steam",
        ((0, 1, 0), (0.65, 0.8, 0.5), (0.35, 0.1, 1.0)),
        {"biomass": 0.85, "steam turbine": 0.05, "thermal": 0.1},
        True,
        _BASELOAD | {"ignores_prices": 6, "days_away": 0.1} | _PAID,
        upkeep=(0.08, 0.35),
    ),
    "cogeneration": Technology(
        0.035,
        "combined cycle",
        ((0.7, 0.9, 0.3), (0.3, 0.5, 0.8)),
        {"cogeneration": 0.6, "gas": 0.12, "combined cycle": 0.1, "gas turbine": 0.05}
        | {"steam turbine": 0.03, "thermal": 0.1},
        True,
        {"rebidding": 0.2, "ignores_prices": 12, "output_floor": 12, "days_away": 0.2}
        | {"offsets": 20, "subsidy": 5},
    ),
    "other": Technology(0.06, "other", ((0.55, 1.1, 0.2), (0.45, 1.1, 0.6)), {"thermal": 1}),
}
SHARES = np.array([technology.share for technology in TECHNOLOGIES.values()])


def draw_from(dice: Dice, mixture: Mixture) -> tuple[float, bool]:
    """One value, and whether it is from the first part."""
    part = dice.rng.choice(len(mixture), p=[weight for weight, _, _ in mixture])
    _, median, spread = mixture[part]
    return median * float(np.exp(dice.normal(0, spread))), part == 0


def cost_range(kind: str | None) -> tuple[float, float]:
    """In usual prices: where nearly all costs of plants that are called so lie. Water and stored
    energy are worth whatever the market pays, and other plants without fuel may be paid to run.

    >>> [round(end, 2) for end in cost_range("nuclear")]
    [0.04, 1.02]
    """
    called = [technology for technology in TECHNOLOGIES.values() if kind in technology.called]
    if not called or kind in ("hydro", "storage"):
        return -np.inf, np.inf
    parts = [part for technology in called for part in technology.cost if part[0]]
    ends = [median * np.exp(z * spread) for _, median, spread in parts for z in (-2.33, 2.33)]
    return float(min(ends)) if called[0].burns else -np.inf, float(max(ends))
