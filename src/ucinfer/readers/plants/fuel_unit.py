"""The unit that each plant's fuel is priced in, by --fuel-unit or by the fuel file's headings."""

import re
from dataclasses import replace

import numpy as np

from ucinfer.readers.plants.efficiency import FUEL_UNITS
from ucinfer.readers.plants.record import Knowledge
from ucinfer.readers.series.samples import TimeSeries
from ucinfer.readers.tables.names import quoted

_WORDS = {
    "MMBtu": "mm ?btu|million btus?|de[ck]atherms?|dth",
    # A price per electric MWh is a plant's cost already.
    "MWh": "mwh(?: ?th?)?(?! el?\\b)",
    "GJ": "gj|gigajoules?",
    "therm": "therms?|thm",
}
_SMALL_COINS = re.compile(r"\b(p|pence|gbx|c|ct|cents?) (per )?(therm|thm|mm ?btu|mwh|gj)|¢")


def with_fuel_units(
    known: list[Knowledge], fuels: list[str], file: TimeSeries, given: str | None
) -> list[Knowledge]:
    """`known`, with the heat in a unit of each plant's fuel. `fuels` name their series in `file`,
    and `given` is --fuel-unit."""
    heat = {fuel: _heat(file, fuel, given) for fuel in dict.fromkeys(fuels) if fuel}
    return [replace(k, fuel_mwh=heat.get(f, np.nan)) for k, f in zip(known, fuels, strict=True)]


def unit_in(heading: str) -> str | None:
    """The one of FUEL_UNITS that it names.

    >>> unit_in("Henry Hub (Dollars per Million Btu)"), unit_in("coal_eur_mwh_th"), unit_in("$/t")
    ('MMBtu', 'MWh', None)
    """
    found = [u for u, words in _WORDS.items() if re.search(rf"\b({words})\b", _words(heading))]
    return found[0] if len(found) == 1 else None


def _words(heading: str) -> str:
    return re.sub(r"[^\w¢]+|_", " ", heading.casefold())


def _heat(file: TimeSeries, fuel: str, given: str | None) -> float:
    # In a wide file of several fuels, the other headings are other fuels'.
    shared = file.value_headings if len(file.value_headings) == 1 else []
    heading = next((text for text in (fuel, *shared) if unit_in(text)), "")
    said = unit_in(heading)
    if _SMALL_COINS.search(_words(heading)):
        file.table.warn(
            f"{quoted(heading)} seems to be in pence or cents, so its unit is not used; give fuel "
            "prices in the currency of the power prices"
        )
        return np.nan
    if given and said and given != said:
        file.table.warn(f"{quoted(heading)} says {said}, but --fuel-unit {given} was used")
    elif said and not given:
        file.table.note(f"{quoted(heading)} is taken to be per {said} of heat")
    return FUEL_UNITS.get(given or said or "", np.nan)
