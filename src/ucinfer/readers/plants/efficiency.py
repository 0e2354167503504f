"""What share of its fuel's heat each kind of plant can turn into power, and the units of fuel.

The US Energy Information Administration's tested heat rates (Electric Power Annual, table 8.2) give
45 % for combined cycles, 31 % for gas turbines, 33 % for gas steam, 34 % for coal and 26 % for oil
turbines. Its table 8.1 gives 33 % for nuclear. Those are on the gross heating value. On the net
value, which Europe uses, gas gains a ninth and coal a twenty-fifth. A fuel price does not say which
it is on, so each range spans both, from the oldest plants in service to the best that are built.
"""

from typing import NamedTuple

# The MWh of heat in each unit that fuel is priced in.
FUEL_UNITS = {"MMBtu": 0.293071, "MWh": 1.0, "GJ": 1 / 3.6, "therm": 0.0293071}


class Efficiency(NamedTuple):
    """At full load: log-normal around `usual` by the relative `spread`, from `low` to `high`."""

    low: float
    usual: float
    high: float
    spread: float


ANY_PLANT = Efficiency(0.15, 0.38, 0.63, 0.25)
EFFICIENCIES = {
    "nuclear": Efficiency(0.29, 0.33, 0.38, 0.04),
    "lignite": Efficiency(0.27, 0.365, 0.45, 0.1),
    "coal": Efficiency(0.27, 0.38, 0.47, 0.11),
    "gas": Efficiency(0.18, 0.41, 0.63, 0.23),
    "combined cycle": Efficiency(0.36, 0.51, 0.63, 0.11),
    "gas turbine": Efficiency(0.18, 0.335, 0.44, 0.13),
    "steam turbine": Efficiency(0.22, 0.345, 0.47, 0.09),
    "oil": Efficiency(0.18, 0.31, 0.48, 0.17),
    "biomass": Efficiency(0.15, 0.28, 0.43, 0.2),
    "cogeneration": Efficiency(0.18, 0.41, 0.63, 0.21),
}
