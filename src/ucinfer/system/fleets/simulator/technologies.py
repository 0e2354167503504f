"""The technologies of a market's fleet. Numbers are round engineering values, widely spread."""

from typing import NamedTuple


class Technology(NamedTuple):
    """`share` of the units have it, and an analyst calls it one of `kinds`, mostly the first.

    A MWh at full load takes `heat_rate` MMBtu of `fuel`, and `upkeep` US dollars. A start costs
    `start` dollars for each MW. `min_share` and `ramp` are shares of the size `mw`, and `hours` is
    the minimum up time. `must_run` is the chance that heat or a contract keeps it on for spells.
    """

    share: float
    kinds: tuple[str, ...]
    fuel: str
    heat_rate: float
    upkeep: float
    start: float
    mw: float
    min_share: float
    ramp: float
    hours: float
    must_run: float


_GAS = ("gas", "thermal")
_STEAM = ("steam turbine", "thermal")
# The order is stored in samples. Those without a size of ramp follow the weather or the clock.
TECHNOLOGIES = {
    "nuclear": Technology(0.04, ("nuclear",), "uranium", 10.4, 2, 300, 900, 0.75, 0.15, 20, 0.9),
    "lignite": Technology(
        0.08, ("lignite", "coal"), "lignite", 10.5, 3, 120, 520, 0.5, 0.3, 10, 0.5
    ),
    "coal": Technology(0.19, ("coal", *_STEAM), "coal", 9.8, 4, 90, 420, 0.38, 0.4, 8, 0.3),
    "combined cycle": Technology(
        0.22, ("combined cycle", *_GAS), "gas", 7.2, 2, 60, 380, 0.42, 0.7, 4, 0.15
    ),
    "steam turbine": Technology(
        0.07, ("steam turbine", *_GAS), "gas", 10.4, 3, 60, 260, 0.25, 0.6, 5, 0.2
    ),
    "gas turbine": Technology(
        0.18, ("gas turbine", *_GAS), "gas", 10.8, 4, 25, 90, 0.4, 1, 1, 0.02
    ),
    "oil": Technology(0.05, ("oil", "gas turbine"), "oil", 11.5, 5, 25, 55, 0.4, 1, 1, 0.02),
    "biomass": Technology(0.015, ("biomass", "thermal"), "wood", 13, 4, 70, 60, 0.45, 0.4, 8, 0.6),
    "cogeneration": Technology(
        0.025, ("cogeneration", "combined cycle", *_GAS), "gas", 7.5, 2, 60, 130, 0.5, 0.6, 6, 1
    ),
    "reservoir": Technology(0.06, ("hydro",), "water", 8, 0.5, 2, 300, 0.08, 1, 1, 0.3),
    "river": Technology(0.015, ("hydro",), "none", 0, 1, 0, 90, 0, 0, 1, 0),
    "wind": Technology(0.025, ("wind",), "none", 0, 0.5, 0, 150, 0, 0, 1, 0),
    "solar": Technology(0.02, ("solar",), "none", 0, 0.3, 0, 100, 0, 0, 1, 0),
    "storage": Technology(0.01, ("storage", "hydro"), "water", 9, 1, 0, 200, 0, 0, 1, 0),
}
# Each fuel's median price over that of gas, and the standard deviation of its logarithm.
FUELS = {
    "gas": (1.0, 0.0),
    "coal": (0.58, 0.42),
    "lignite": (0.36, 0.55),
    "oil": (3.2, 0.35),
    "uranium": (0.17, 0.4),
    "wood": (0.55, 0.4),
    "water": (0.85, 0.35),
    "none": (0.0, 0.0),
}
# US dollars per MMBtu, likewise.
GAS_PRICE = (4.5, 0.4)
