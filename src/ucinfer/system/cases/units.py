"""units.csv: the units' limits and their priors."""

import numpy as np

from ucinfer.arrays import Bools, Floats, Ints
from ucinfer.readers.tables.case_table import CaseTable
from ucinfer.readers.tables.names import listed
from ucinfer.system.cases.dropped_costs import KINDS
from ucinfer.system.market.case import OPTIONAL_RULES, REQUIRED_RULES, CaseSettings, Units
from ucinfer.system.market.prior import PARAMETERS, CasePrior

UNIT_COLUMNS = ("unit", *REQUIRED_RULES)
PRIOR_COLUMNS = tuple(f"{name}_{end}" for name in PARAMETERS for end in ("min", "max"))
OPTIONAL_COLUMNS = ("bus", *PRIOR_COLUMNS, *OPTIONAL_RULES, "drafted", "dropped_costs")

# A schedule shows that a unit is on only by positive output, so no unit may idle at zero.
ZERO_MINIMUM_MW = 0.1
_AS_GOOD_AS_ZERO_MW = 1e-3
LONGEST_H = 8784


def parse_units(table: CaseTable, bus: Ints) -> Units:
    """The units' rules, checked. `bus` gives each row's position among the case's buses.

    A minimum of zero is raised and hours are made whole, each with a note on the table.
    """
    names = table.names("unit")
    min_mw = table.amounts("min_mw")
    max_mw = table.amounts("max_mw", positive=True)
    table.refuse(max_mw < _AS_GOOD_AS_ZERO_MW, "max_mw", "is too small to tell from zero")
    table.refuse(min_mw > max_mw, "min_mw", "is above max_mw")
    initial_mw = table.amounts_or_blanks("initial_mw")
    table.refuse(initial_mw > max_mw, "initial_mw", "is above max_mw")
    unknown = np.isnan(initial_mw)
    if not unknown.all():
        _note(table, unknown, "the whole initial state is taken as unknown, as initial_mw is empty")
    zero = min_mw < _AS_GOOD_AS_ZERO_MW
    _note(table, zero, f"a minimum output of zero was raised to {ZERO_MINIMUM_MW} MW")
    raised_mw = np.where(zero, np.minimum(ZERO_MINIMUM_MW, max_mw), min_mw)
    return Units(
        names=names,
        bus=bus,
        min_mw=raised_mw,
        max_mw=max_mw,
        ramp_up_mw=table.amounts("ramp_up_mw"),
        ramp_down_mw=table.amounts("ramp_down_mw"),
        min_up_h=_whole_hours(table, "min_up_h"),
        min_down_h=_whole_hours(table, "min_down_h"),
        initial_mw=np.where(unknown, raised_mw, initial_mw),
        startup_mw=_edge_limit(table, "startup_mw", min_mw, raised_mw, max_mw),
        shutdown_mw=_edge_limit(table, "shutdown_mw", min_mw, raised_mw, max_mw),
        initial_h=_initial_hours(table, unknown),
        initial_known=not unknown.any(),
        drafted=_drafted(table),
        dropped_costs=_word_lists(table, "dropped_costs", KINDS, " and ".join(KINDS)),
    )


def parse_prior(table: CaseTable, settings: CaseSettings) -> CasePrior:
    """The bounds of case.toml, except where a unit has its own."""
    lows: list[Floats] = []
    highs: list[Floats] = []
    for name in PARAMETERS:
        default_low, default_high = getattr(settings, name)
        low = table.optional(f"{name}_min", default_low)
        high = table.optional(f"{name}_max", default_high)
        if (low >= high).any():
            row = int(np.argmax(low >= high))
            cause = f"{name}_min ({low[row]:g}) must be below {name}_max ({high[row]:g})"
            raise table.table.fault(cause, row)
        if name == "startup_cost" and (low < 0).any():
            table.refuse(low < 0, f"{name}_min", "is negative")
        lows.append(low)
        highs.append(high)
    return CasePrior(np.concatenate(lows), np.concatenate(highs), settings.startup_prior == "log")


def _edge_limit(
    table: CaseTable, name: str, min_mw: Floats, raised_mw: Floats, max_mw: Floats
) -> Floats | None:
    """The most output in a run's first or last hour. Above max_mw it limits nothing."""
    limit = table.amounts_or_blanks(name)
    if np.isnan(limit).all():
        return None
    table.refuse(limit < min_mw, name, "is below min_mw, which no running unit can be")
    return np.clip(limit, raised_mw, max_mw)


def _initial_hours(table: CaseTable, unknown: Bools) -> Floats | None:
    hours = table.amounts_or_blanks("initial_h")
    if np.isnan(hours).all():
        return None
    table.refuse(unknown & ~np.isnan(hours), "initial_h", "needs an initial_mw, to say on or off")
    _note(table, hours % 1 > 0, "initial_h was rounded down to whole hours")
    return np.floor(hours)


def _drafted(table: CaseTable) -> tuple[str, ...]:
    """The columns that any unit's `drafted` cell names."""
    rules = (*REQUIRED_RULES, *OPTIONAL_RULES)
    cells = _word_lists(table, "drafted", rules, "this table's columns")
    return tuple(rule for rule in rules if any(rule in names for names in cells))


def _word_lists(
    table: CaseTable, name: str, allowed: tuple[str, ...], what: str
) -> tuple[tuple[str, ...], ...]:
    """Each unit's words in that column, or nothing if no unit has any. `what` names `allowed`."""
    if name not in table.columns:
        return ()
    cells = tuple(tuple(text.lower().split()) for text in table.table.texts(table.columns[name]))
    wrong = np.array([not set(words) <= set(allowed) for words in cells])
    table.refuse(wrong, name, f"is not a list of {what}, with spaces between")
    return cells if any(cells) else ()


def _whole_hours(table: CaseTable, name: str) -> Ints:
    hours = table.amounts(name)
    table.refuse(hours > LONGEST_H, name, "is more than a year of hours")
    _note(table, hours % 1 > 0, f"{name} was rounded up to whole hours")
    return np.maximum(np.ceil(hours), 1).astype(np.int64)


def _note(table: CaseTable, units: Bools, rule: str) -> None:
    if units.any():
        names = table.names("unit")
        table.table.note(f"{rule} for {listed(names[unit] for unit in np.flatnonzero(units))}")
