"""What share of its fuel's heat each kind of plant can turn into power, and the units of fuel.

The US Energy Information Administration's tested heat rates (Electric Power Annual, table 8.2) give
45 % for combined cycles, 31 % for gas turbines, 33 % for gas steam, 34 % for coal and 26 % for oil
turbines. Its table 8.1 gives 33 % for nuclear. Those are on the gross heating value. On the net
value, which Europe uses, gas gains a ninth and coal a twenty-fifth. A fuel price does not say which
it is on, so each range spans both, from the oldest plants in service to the best that are built.

Large units have hotter steam and smaller losses. Among coal, lignite and combined-cycle plants,
the large are taken to be a tenth more efficient than the small, which is engineering judgement.
"""

import math
from typing import NamedTuple

# The MWh of heat in each unit that fuel is priced in.
FUEL_UNITS = {"MMBtu": 0.293071, "MWh": 1.0, "GJ": 1 / 3.6, "therm": 0.0293071}
# From half of `usual_mw` to twice that, the usual efficiency rises by this factor.
_LARGE_OVER_SMALL = 1.1


class Efficiency(NamedTuple):
    """At full load: log-normal around `usual` by the relative `spread`, from `low` to `high`.
    Where size matters, `usual` is that of a plant of `usual_mw`."""

    low: float
    usual: float
    high: float
    spread: float
    usual_mw: float = math.nan

    def at(self, size_mw: float) -> "Efficiency":
        """That of a plant of this size, which may be NaN.

        >>> [round(EFFICIENCIES["coal"].at(mw).usual, 3) for mw in (50, 200, 400, 800, math.nan)]
        [0.362, 0.362, 0.38, 0.399, 0.38]
        """
        if not size_mw / self.usual_mw > 0:
            return self
        doublings = min(max(math.log2(size_mw / self.usual_mw), -1), 1)
        return self._replace(usual=self.usual * _LARGE_OVER_SMALL ** (doublings / 2))


ANY_PLANT = Efficiency(0.15, 0.38, 0.63, 0.25)
EFFICIENCIES = {
    "nuclear": Efficiency(0.29, 0.33, 0.38, 0.04),
    "lignite": Efficiency(0.27, 0.365, 0.45, 0.1, usual_mw=400),
    "coal": Efficiency(0.27, 0.38, 0.47, 0.11, usual_mw=400),
    "gas": Efficiency(0.18, 0.41, 0.63, 0.23),
    "combined cycle": Efficiency(0.36, 0.51, 0.63, 0.11, usual_mw=330),
    "gas turbine": Efficiency(0.18, 0.335, 0.44, 0.13),
    "steam turbine": Efficiency(0.22, 0.345, 0.47, 0.09),
    "oil": Efficiency(0.18, 0.31, 0.48, 0.17),
    "biomass": Efficiency(0.15, 0.28, 0.43, 0.2),
    "cogeneration": Efficiency(0.18, 0.41, 0.63, 0.21),
}
