"""The kinds of plant that a user can name, and publishers' words for them."""

import re

# The order is part of a network's inputs: add new kinds at the end.
KINDS = (
    *("wind", "solar", "hydro", "storage", "nuclear", "lignite", "coal", "gas", "combined cycle"),
    *("gas turbine", "steam turbine", "oil", "biomass", "cogeneration", "thermal"),
)
# Kinds whose cost of production may well be nothing.
WITHOUT_FUEL = ("wind", "solar", "hydro", "storage")

# The first kind that has one of its phrases in a text is taken. So a word for a machine outranks
# the word gas, and any other fuel outranks the machine that burns it.
_PHRASES = {
    "storage": "storage, pumped, battery, batteries, bess, phs",
    "wind": "wind, onwind, offwind, onshore, offshore",
    "solar": "solar, pv, photovoltaic, rtpv, csp",
    "hydro": "hydro, hydroelectric, hydropower, water, ror, run of river, reservoir",
    "nuclear": "nuclear, uranium",
    "cogeneration": "cogeneration, cogen, chp, combined heat",
    "lignite": "lignite, brown coal, peat",
    "biomass": "biomass, biofuel, biogas, bioenergy, wood, waste",
    "thermal": "coal derived gas",
    "coal": "coal, hardcoal, anthracite, bituminous, subbituminous",
    "oil": "oil, diesel, distillate, kerosene, petroleum",
    "combined cycle": "combined cycle, ccgt, ngcc, cc",
    "gas turbine": "gas turbine, combustion turbine, jet engine, open cycle, simple cycle, ocgt, "
    "ct, gt, peaker",
    "steam turbine": "steam, boiler, st",
    "gas": "gas, ng, lng",
}


def kind_of(text: str) -> str | None:
    """The one of KINDS that a user's or a publisher's words mean, or None.

    >>> kind_of("Fossil Hard coal"), kind_of("Combustion Turbine"), kind_of("Other")
    ('coal', 'gas turbine', None)
    """
    words = " ".join(re.findall(r"[^\W_]+", text.casefold()))
    if words in KINDS:
        return words
    for kind, phrases in _PHRASES.items():
        if any(f" {phrase} " in f" {words} " for phrase in phrases.split(", ")):
            return kind
    return None
