"""`scenario`: from a user's files and changes to prices, output and margins."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from ucinfer.arrays import Bools, Floats
from ucinfer.errors import UcinferError
from ucinfer.plant.infer import infer_whole_plants
from ucinfer.plant.inference.result import PlantInference
from ucinfer.readers.plants.fleet import PlantFleet, read_fleet
from ucinfer.readers.plants.outages import with_outages
from ucinfer.readers.series.options import ReadOptions
from ucinfer.readers.tables import Source
from ucinfer.report.repeat import command_of, input_hashes
from ucinfer.runtime.progress import messages_shown, progress_bar
from ucinfer.runtime.workers import Workers, available_cores
from ucinfer.scenarios.changes import WEATHER, Changes, positive, read_changes
from ucinfer.scenarios.clearing import clear
from ucinfer.scenarios.findings import findings
from ucinfer.scenarios.fleet import draw_fleets
from ucinfer.scenarios.history import History, by_day, default_unserved_price, read_history
from ucinfer.scenarios.outcome import outcome, price_changes, tasks
from ucinfer.scenarios.result import Scenario, Tally
from ucinfer.system.inputs.by_bus import read_total_load

# The lowest and the highest of 19 draws are a 90 % interval.
DRAWS = 19


def scenario(
    schedule: Source,
    *,
    prices: Source,
    plants: "Source | None" = None,
    fuel: "Source | None" = None,
    fuel_unit: str | None = None,
    load: "Source | None" = None,
    outages: "Source | None" = None,
    scale_fuel: Mapping[str, float] | None = None,
    scale_demand: float = 1.0,
    retire: Sequence[str] | str = (),
    add: "Source | None" = None,
    unserved_price: float | None = None,
    day: str | None = None,
    checkpoint: Path | str | None = None,
    network: str | None = None,
    seed: int = 0,
    workers: int | None = None,
    options: ReadOptions | None = None,
    progress: bool = False,
) -> Scenario:
    """The observed days again, with fuels at `scale_fuel` times their price, `scale_demand` times
    the demand, the plants in `retire` gone, and the units in `add` new.

    `day` is the date of the supply curve. `workers` are processes, by default one per core. The
    other arguments are those of `infer`.

    >>> from ucinfer import shipped
    >>> example = shipped.EXAMPLES / "plants"
    >>> files = {name: example / f"{name}.csv" for name in ("schedule", "prices", "plants")}
    >>> week = ReadOptions(end="2025-01-12")
    >>> without = scenario(**files, retire="Coal", workers=1, options=week)
    >>> float(without.output["Coal"].max())
    0.0
    """
    options = ReadOptions.of(options, fuel_unit)
    flags: dict[str, Any] = {"schedule": schedule, "prices": prices, "plants": plants, "fuel": fuel}
    flags |= {"load": load, "outages": outages, "add": add, "retire": retire, "day": day}
    flags |= {"scale_fuel": [f"{name}={value}" for name, value in (scale_fuel or {}).items()]}
    flags |= {"scale_demand": scale_demand, "unserved_price": unserved_price}
    flags |= {"checkpoint": checkpoint, "network": network, "seed": seed}
    with messages_shown(progress):
        loads = [] if load is None else [read_total_load(load, options)]
        beside = [file.samples for file, _ in loads]
        fleet = read_fleet(schedule, prices, plants, fuel, options, beside)
        fleet = with_outages(fleet, outages, options)
        retired = [retire] if isinstance(retire, str) else retire
        changes = read_changes(fleet, scale_fuel or {}, scale_demand, retired, add, options)
        if day is not None and day not in fleet.dates:
            span = f"{fleet.dates[0]} to {fleet.dates[-1]}"
            raise UcinferError(f"--day: {day!r} is not one of the schedule's days, {span}")
        if unserved_price is not None:
            positive("--unserved-price", unserved_price)
        tables, total = [file.table for file, _ in loads], None
        for file, values in loads:
            total = file.at(fleet.times, values)[:, 0]
            if np.isnan(total).all():
                raise file.table.fault("has no load in the schedule's hours")
            if gaps := int(np.isnan(total).sum()):
                file.table.note(f"hours that lack a load were interpolated ({gaps})")

        costs = infer_whole_plants(fleet, checkpoint, network, seed, options, progress)
        history = read_history(costs, total)
        price = unserved_price or default_unserved_price(history.price)
        tally = _tally(costs, history, changes, price, workers)
    warnings, notes = findings(costs, history, changes, tally, total is not None)
    busiest = int(by_day(history.demand, history.day).argmax())
    return Scenario(
        costs=costs,
        history=history,
        changes=changes,
        tally=tally,
        day=busiest if day is None else fleet.dates.index(day),
        warnings=warnings + [doubt for t in tables for doubt in t.warnings] + costs.warnings,
        notes=notes + changes.notes + [note for t in tables for note in t.notes] + costs.notes,
        made_with=costs.made_with | {"changes": "; ".join(changes.words) or "none"},
        command=command_of("scenario", flags | options.model_dump(mode="json")),
        inputs=input_hashes(flags),
    )


def _tally(
    costs: PlantInference,
    history: History,
    changes: Changes,
    unserved_price: float,
    workers: int | None,
) -> Tally:
    """Clears each draw before and after, and keeps what the tables need of it."""
    draws = draw_fleets(costs, history, changes, DRAWS)
    weather = _added_weather(costs.fleet, history, changes)
    before, after = zip(*(tasks(history, changes, draw, weather) for draw in draws), strict=True)
    todo = before + after if changes.words else before
    if (workers or available_cores()) == 1:
        # This process is ready, and another would take seconds to start.
        cleared = [clear(task) for task in progress_bar(todo, "clearing")]
    else:
        with Workers(workers) as pool:
            cleared = pool.map(clear, todo, "clearing")
    prices = np.array([clearing.price for clearing in cleared])
    moved = price_changes(history, prices[:DRAWS], prices[-DRAWS:])
    tally = Tally(costs.fleet, history, changes, draws, unserved_price)
    for k, draw in enumerate(draws):
        pair = cleared[k], cleared[k - DRAWS]
        tally.add(
            draw, pair[0], outcome(history, changes, draw, weather, pair, moved[k], unserved_price)
        )
    return tally


def _added_weather(fleet: PlantFleet, history: History, changes: Changes) -> Floats:
    """(hours, added): new wind or solar follows that of the schedule. Other units have zeros."""
    output = np.zeros((len(history.price), len(changes.added)))
    for kind in WEATHER:
        like: Bools = np.array([belief.kind == kind for belief in fleet.knowledge])
        share = history.output[:, like].sum(axis=1) / max(history.size_mw[like].sum(), 1e-9)
        new = (changes.added["kind"] == kind).to_numpy()
        output += np.minimum(share, 1)[:, None] * changes.added["p_nom"].to_numpy(float) * new
    return output
