"""The plant method's report.html. All text is escaped, and only the page's own script may run."""

from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from ucinfer.plant.inference import verdicts
from ucinfer.plant.inference.result import PlantInference
from ucinfer.plant.report import charts
from ucinfer.plant.report.svg import number
from ucinfer.report.page import render_page

# Beyond this the largest plants get charts, and the others only their row of the table.
MOST_CHARTED = 400


def render(result: PlantInference) -> str:
    """The whole page as HTML, with its charts and script inline."""
    fleet = result.fleet
    costs = result.summary.query("parameter == 'marginal_cost'")
    usual = float(np.nanmedian(np.abs(fleet.prices))) or float(np.nanmean(np.abs(fleet.prices)))
    charted = set(np.argsort(-costs["max_mw"].fillna(0).to_numpy(), kind="stable")[:MOST_CHARTED])
    # The cheapest first, and plants without a usable estimate after all the others.
    unranked = (costs["hours_on"] == 0) | costs["verdict"].isin(
        [verdicts.IGNORES, verdicts.NO_DATA]
    )
    order = np.lexsort((costs["q50"], unranked))
    ranked = costs[~unranked]
    return render_page(
        "plant/report/page.html",
        script="plant/report/sort.js",
        result=result,
        fleet=fleet,
        plants=[_plant(result, plant, plant in charted) for plant in order],
        merit_order=charts.merit_order(ranked, fleet.prices) if len(ranked) else None,
        unranked=int(unranked.sum()),
        has_fuel="heat_rate" in set(result.summary["parameter"]),
        most_charted=MOST_CHARTED,
        money=partial(number, usual=usual),
        number=number,
    )


def _plant(result: PlantInference, plant: int, charted: bool) -> dict[str, Any]:
    fleet = result.fleet
    estimate = result.estimates[plant]
    rows = estimate.summary.set_index("parameter")
    cost = rows.loc["marginal_cost"]
    details = {
        "id": f"plant-{plant}",
        "name": fleet.names[plant],
        "zone": fleet.zones[fleet.zone[plant]],
        "rows": {name: row for name, row in rows.to_dict("index").items() if pd.notna(row["q50"])},
        "cost": cost,
        "ran": cost["hours_on"] > 0,
        "unusual": [habit.low or habit.high for habit in estimate.unusual if habit.of == "plant"],
        "charted": charted,
    }
    if not charted:
        return details
    record = fleet.record(plant)
    money = charts.money_range(record.price, np.array([cost["q50" if details["ran"] else "q05"]]))
    return details | {
        "over_time": charts.cost_over_time(record, estimate.daily, money),
        "against_price": charts.output_against_price(record, cost, money),
    }
