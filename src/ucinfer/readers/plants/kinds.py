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
# The words are those of ENTSO-E (with its codes B01 to B25), EPA, EIA, IESO, ERCOT, PyPSA and EMI.
_PHRASES = (
    ("storage", "storage, pumped, battery, batteries, bess, phs, pwrstr, b10, b25"),
    ("wind", "wind, onwind, offwind, onshore, offshore, b18, b19"),
    ("solar", "solar, pv, photovoltaic, rtpv, csp, pvgr, b16"),
    ("nuclear", "nuclear, uranium, reactor, nuc, b14"),
    ("hydro", "hydro, hydroelectric, hydropower, water, ror, run of river, reservoir, b11, b12"),
    ("cogeneration", "cogeneration, cogen, chp, combined heat"),
    ("lignite", "lignite, brown coal, peat, b02, b08"),
    ("thermal", "coal derived gas, blast furnace gas, oil shale, waste heat, b03, b07"),
    ("coal", "waste coal, coal refuse, petroleum coke, petcoke"),
    ("oil", "waste oil"),
    ("biomass", "biomass, biofuel, biogas, bioenergy, wood, waste, refuse, landfill, bagasse"),
    ("biomass", "tire derived, b01, b17"),
    ("coal", "coal, hardcoal, anthracite, bituminous, subbituminous, cllig, b05"),
    ("oil", "oil, diesel, distillate, kerosene, petroleum, dsl, b06"),
    ("combined cycle", "combined cycle, ccgt, ngcc, cc, ccgt90, ccle90"),
    ("gas turbine", "gas turbine, combustion turbine, other turbine, jet engine, open cycle"),
    ("gas turbine", "simple cycle, ocgt, ct, gt, peaker, scgt90, scle90"),
    ("steam turbine", "steam, boiler, st, tangentially, wall fired, stoker, gsreh, gsnonr, gssup"),
    ("gas", "gas, ng, lng, b04"),
    ("thermal", "thermal, thrml, fossil, other solid fuel"),
)


def kind_of(text: str) -> str | None:
    """The one of KINDS that a user's or a publisher's words mean, or None.

    >>> kind_of("Fossil Hard coal"), kind_of("Combustion Turbine"), kind_of("Other")
    ('coal', 'gas turbine', None)
    """
    words = " ".join(re.findall(r"[^\W_]+", text.casefold()))
    if words in KINDS:
        return words
    for kind, phrases in _PHRASES:
        if any(f" {phrase} " in f" {words} " for phrase in phrases.split(", ")):
            return kind
    return None
