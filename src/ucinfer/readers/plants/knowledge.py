"""The columns of `--plants` that say what an analyst knows: each plant's kind and priors."""

from collections import defaultdict
from dataclasses import replace

import numpy as np
import pandas as pd

from ucinfer.arrays import Floats
from ucinfer.readers.plants.kinds import WITHOUT_FUEL, kind_of
from ucinfer.readers.plants.record import (
    DEFAULT_SPREAD,
    SPREADS,
    Knowledge,
    full_output,
    usual_price,
)
from ucinfer.readers.series.hourly import Hourly
from ucinfer.readers.series.output import plant_series
from ucinfer.readers.tables import Table
from ucinfer.readers.tables.case_table import CaseTable
from ucinfer.readers.tables.names import closest, listed, quoted

COLUMNS = ("kind", "prior_cost", "prior_heat_rate", "prior_spread", "prior_startup_cost")
# A spread beyond this was surely meant as a percentage or an amount of money.
_WIDEST_SPREAD = 2.0
# In usual prices: a cost per MWh outside these is in another unit than the prices.
_COSTS = (0.01, 40.0)
# In hours of full output at the usual price.
_DEAREST_START = 1000.0
# A heat rate beyond a kind's reach by more than this factor is in another unit than the fuel.
_LEEWAY = 1.4


def columns_in(table: Table) -> list[str]:
    """Those of COLUMNS that the table has. A heading that is nearly one of them is warned of, not
    refused, since a table may well have a `startup_cost` of its own."""
    found = {name: table.find(name) for name in COLUMNS}
    absent = [name for name, column in found.items() if column is None]
    for column, heading in enumerate(table.header):
        if column not in found.values() and (meant := closest(heading, absent)):
            table.warn(f"the column {quoted(heading)} is not used; {meant} would be")
    return [name for name in COLUMNS if name not in absent]


def read_knowledge(table: CaseTable) -> list[Knowledge]:
    """What each row says. Numbers that cannot be meant are refused."""
    spread = table.optional("prior_spread", DEFAULT_SPREAD)
    heat_rate = table.optional("prior_heat_rate", np.nan)
    for bad, name, cause in (
        (spread <= 0, "prior_spread", "must be above zero"),
        (spread > _WIDEST_SPREAD, "prior_spread", "is too large; write 25 % as 0.25"),
        (heat_rate <= 0, "prior_heat_rate", "must be above zero"),
    ):
        if name in table.columns:
            table.refuse(bad, name, cause)
    if moved := int((spread != spread.clip(*SPREADS)).sum()):
        table.table.note(f"prior_spread was kept between {SPREADS[0]} and {SPREADS[1]:g} ({moved})")
    cost = table.optional("prior_cost", np.nan)
    startup_cost = table.amounts_or_blanks("prior_startup_cost")
    numbers = np.column_stack([cost, heat_rate, spread.clip(*SPREADS), startup_cost]).tolist()
    return [Knowledge(kind, *row) for kind, row in zip(_kinds(table), numbers, strict=True)]


def _kinds(table: CaseTable) -> list[str | None]:
    if "kind" not in table.columns:
        return [None] * len(table.table)
    words = table.table.texts(table.columns["kind"])
    if unknown := sorted({word for word in words if word and not kind_of(word)}):
        table.table.note(f"these kinds are not known, and are not used: {listed(unknown)}")
    return [kind_of(word) for word in words]


def with_published_kinds(known: list[Knowledge], schedule: Hourly) -> list[Knowledge]:
    """`known`, with the kind that the schedule's file gives each plant that has none yet."""
    words = [schedule.samples.kinds[series] for series in plant_series(schedule)]
    words = ["" if belief.kind else word for belief, word in zip(known, words, strict=True)]
    kinds = {word: kind_of(word) for word in sorted(set(words))}
    if found := [f"{listed([word])} as {kind}" for word, kind in kinds.items() if kind]:
        schedule.table.note(
            f"kinds of plant were taken from it: {'; '.join(found[:12])} (--plants changes this)"
        )
    if unknown := [word for word, kind in kinds.items() if word and not kind]:
        schedule.table.note(f"these kinds are not known, and are not used: {listed(unknown)}")
    return [replace(b, kind=b.kind or kinds[word]) for b, word in zip(known, words, strict=True)]


def as_columns(known: list[Knowledge]) -> dict[str, list[object]]:
    """The cells of COLUMNS that `read_knowledge` would read as `known`."""
    spreads = [np.nan if np.isnan([b.cost, b.heat_rate]).all() else b.spread for b in known]
    rows = [
        (b.kind, b.cost, b.heat_rate, spread, b.startup_cost)
        for b, spread in zip(known, spreads, strict=True)
    ]
    return dict(zip(COLUMNS, map(list, zip(*rows, strict=True)), strict=True))


def by_name(names: list[str], known: list[Knowledge]) -> dict[str, dict[str, object]]:
    """`as_columns` for each plant, without the empty cells."""
    columns = as_columns(known)
    return {
        name: {column: cells[plant] for column, cells in columns.items() if pd.notna(cells[plant])}
        for plant, name in enumerate(names)
    }


def plausible(
    known: list[Knowledge],
    names: list[str],
    prices: Floats,
    fuel: Floats,
    output: Floats,
    warnings: list[str],
) -> list[Knowledge]:
    """`known`, less the priors that cannot be used. Appends a warning for each cause.

    `prices` and `output` are (hours, plants), and `fuel` is (days, plants).
    """
    dropped = defaultdict[tuple[str, str], list[str]](list)
    kept = []
    for plant, belief in enumerate(known):
        faults = _faults(belief, prices[:, plant], fuel[:, plant], output[:, plant])
        for fault in faults.items():
            dropped[fault].append(names[plant])
        kept.append(replace(belief, **dict.fromkeys(faults, np.nan)))  # type: ignore[arg-type]
    warnings += [
        f"prior_{name} is not used for {listed(plants)}: {cause}."
        for (name, cause), plants in dropped.items()
    ]
    return kept


def _faults(belief: Knowledge, price: Floats, fuel: Floats, output: Floats) -> dict[str, str]:
    """Why a field of `belief` cannot be used, by the field's name."""
    if belief.is_empty or np.isnan(price).all() or not (usual := usual_price(price)):
        return {}
    faults = {}
    costs = {"cost": belief.cost}
    if not np.isnan(fuel).all():
        costs["heat_rate"] = belief.heat_rate * float(np.nanmedian(fuel))
    elif not np.isnan(belief.heat_rate):
        faults["heat_rate"] = "it needs a price of the plant's fuel (--fuel)"
    for name, cost in costs.items():
        subject = "it is" if name == "cost" else "times the fuel price, it is"
        if abs(cost) > _COSTS[1] * usual:
            faults[name] = f"{subject} over {_COSTS[1]:g} times the usual price; check its unit"
        elif 0 < cost < _COSTS[0] * usual and belief.kind not in WITHOUT_FUEL:
            faults[name] = (
                f"{subject} under {_COSTS[0]:.0%} of the usual price; check its unit, or write 0"
            )
    reach, heat_mwh = belief.efficiency, belief.heat_rate * belief.fuel_mwh
    if reach and (heat_mwh * reach.high < 1 / _LEEWAY or heat_mwh * reach.low > _LEEWAY):
        faults["heat_rate"] = "no such plant has the efficiency that it implies; check --fuel-unit"
    if belief.startup_cost > _DEAREST_START * usual * (full_output(output) or np.inf):
        faults["startup_cost"] = (
            f"it is more than {_DEAREST_START:g} hours of full output earn; check its unit"
        )
    return faults
