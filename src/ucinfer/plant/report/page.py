"""The plant method's report.html. All text is escaped, and only the page's own script may run."""

from collections import Counter
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from ucinfer.arrays import HOURS, Floats
from ucinfer.plant.inference import verdicts
from ucinfer.plant.inference.result import PlantInference
from ucinfer.plant.report import charts
from ucinfer.plant.report.svg import number
from ucinfer.readers.plants.kinds import KINDS
from ucinfer.report.page import render_page

if TYPE_CHECKING:
    from ucinfer.plant.inference.fleet_check import FleetCheck

# Beyond this the largest plants get charts, and the others only their row of the table.
MOST_CHARTED = 400


def render(result: PlantInference, check: "FleetCheck | None", warnings: list[str]) -> str:
    """The whole page as HTML, with its charts and script inline. `warnings` add to the result's."""
    fleet = result.fleet
    usual = float(np.nanmedian(np.abs(fleet.prices))) or float(np.nanmean(np.abs(fleet.prices)))
    charted = largest(result.sizes_mw)
    plants = [_plant(result, check, k, k in charted) for k in range(len(fleet.names))]
    # The cheapest first, and plants without a usable estimate after all the others.
    plants.sort(key=lambda plant: (not plant["ranked"], np.nan_to_num(plant["cost"]["q50"])))
    ranked = [plant for plant in plants if plant["ranked"]]
    with_prior = [plant for plant in plants if "markup" in plant["rows"]]
    with_prior.sort(key=lambda p: (not p["marked_up"], p["failed"], -p["rows"]["markup"]["q50"]))
    return render_page(
        "plant/report/page.html",
        script="plant/report/sort.js",
        result=replace(result, warnings=result.warnings + warnings),
        fleet=fleet,
        plants=plants,
        merit_order=charts.merit_order(ranked, fleet.prices) if ranked else None,
        kinds=[k for k in (*KINDS, None) if any(plant["kind"] == k for plant in ranked)],
        has_kinds=any(plant["kind"] for plant in plants),
        unranked=len(plants) - len(ranked),
        with_prior=with_prior,
        checks=check and Counter(check.table["verdict"]),
        has_fuel="heat_rate" in set(result.summary["parameter"]),
        has_efficiency="efficiency" in set(result.summary["parameter"]),
        most_charted=MOST_CHARTED,
        money=partial(number, usual=usual),
        number=number,
    )


def largest(sizes: Floats) -> set[int]:
    """The positions of the plants that get charts."""
    return set(np.argsort(-np.nan_to_num(sizes), kind="stable")[:MOST_CHARTED].tolist())


def _plant(
    result: PlantInference, check: "FleetCheck | None", plant: int, charted: bool
) -> dict[str, Any]:
    fleet = result.fleet
    estimate = result.estimates[plant]
    knowledge = fleet.knowledge[plant]
    rows = {row["parameter"]: row for row in estimate.summary}
    cost = estimate.summary[0]
    ran = cost["hours_on"] > 0
    shown = ran and cost["verdict"] not in (verdicts.IGNORES, verdicts.NO_DATA)
    known = knowledge.has_prior or knowledge.kind not in (None, "thermal")
    known &= result.can_replay and cost["verdict"] != verdicts.NO_DATA
    marked_up = "markup" in rows and rows["markup"]["verdict"] == verdicts.MARKED_UP
    details = {
        "id": f"plant-{plant}",
        "name": fleet.names[plant],
        "zone": fleet.zones[fleet.zone[plant]],
        "kind": knowledge.kind,
        "size": result.sizes_mw[plant],
        "rows": {name: row for name, row in rows.items() if pd.notna(row["q50"])},
        "cost": cost,
        "ran": ran,
        "ranked": shown or known,
        "from_knowledge": known and not shown,
        "marked_up": marked_up,
        "made_for": estimate.production_cost,
        "production_cost": estimate.production_cost if marked_up else np.nan,
        "unusual": [trait.low or trait.high for trait in estimate.unusual if trait.of == "plant"],
        "conflicts": estimate.conflicts,
        "check": check and check.table.iloc[plant].to_dict(),
        "failed": bool(check and check.table["verdict"][plant] == "failed"),
        "charted": charted,
        "replays": [],
    }
    if not charted:
        return details
    if check and (bands := check.bands[plant]):
        week = fleet.dates[bands.first_day :][: bands.hourly.shape[1] // HOURS]
        details["replays"] = [
            (charts.output_in_band(bands.daily, fleet.dates, 560), "daily mean (MW)"),
            (charts.output_in_band(bands.hourly, week, 380), "output (MW)"),
        ]
    record = fleet.record(plant)
    money = charts.money_range(record.price, np.array([cost["q50" if ran or known else "q05"]]))
    return details | {
        "over_time": charts.cost_over_time(record, estimate.daily, fleet.dates, money),
        "against_price": charts.output_against_price(record, cost, money),
    }
