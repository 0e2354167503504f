"""The page of `predict`."""

from typing import TYPE_CHECKING, Any

import numpy as np

from ucinfer.arrays import HOURS, Floats
from ucinfer.plant.report import charts
from ucinfer.plant.report.page import MOST_CHARTED, largest
from ucinfer.plant.report.svg import number
from ucinfer.readers.plants.fleet import by_clock
from ucinfer.report.page import render_page

if TYPE_CHECKING:
    import pandas as pd

    from ucinfer.plant.predict import Prediction

# Of the past, for comparison.
_MOST_DAYS_SHOWN = 28


def render(prediction: "Prediction") -> str:
    """The whole page as HTML, with its charts and script inline."""
    costs, future = prediction.costs, prediction.future
    fleet = costs.fleet
    days = len(future.fuel)
    first = max(0, len(fleet.dates) - min(_MOST_DAYS_SHOWN, max(7, days - len(fleet.dates))))
    dates = (np.datetime64(fleet.dates[0]) + np.arange(first, days)).astype(str).tolist()

    def chart(past: Floats, ahead: Floats, height: int = 150) -> charts.Chart:
        before = by_clock(past, fleet.day * HOURS + fleet.hour, days)[first:]
        return charts.past_and_ahead(
            before, by_clock(ahead, future.slot, days)[first:], dates, height
        )

    expected = np.column_stack([forecast.output for forecast in prediction.forecasts])
    charted = largest(costs.sizes_mw)
    plants: list[dict[str, Any]] = [
        {
            "id": f"plant-{plant}",
            "name": name,
            "kind": fleet.knowledge[plant].kind,
            "totals": prediction.forecasts[plant].totals,
            "verdict": costs.check.table["verdict"][plant],
            "chart": chart(fleet.output[:, plant], expected[:, plant])
            if plant in charted
            else None,
        }
        for plant, name in enumerate(fleet.names)
    ]
    plants.sort(key=lambda plant: -np.nan_to_num(plant["totals"]["energy_mwh"][0]))
    times = prediction.output.iloc[:, 0]
    return render_page(
        "plant/report/prediction.html",
        script="plant/report/sort.js",
        result=prediction,
        fleet=fleet,
        span=(times.iloc[0], times.iloc[-1], len(times)),
        plants=plants,
        total=chart(np.nansum(fleet.output, axis=1), np.nansum(expected, axis=1), 220),
        price=chart(charts.row_means(fleet.prices), charts.row_means(future.prices)),
        price_band=None if prediction.prices is None else _price_band(prediction.prices),
        passed=len(costs.check.plants("passed")),
        unclear=len(costs.check.plants("unclear")),
        has_kinds=any(plant["kind"] for plant in plants),
        most_charted=MOST_CHARTED,
        number=number,
    )


def _price_band(prices: "pd.DataFrame") -> str:
    from ucinfer.report.pictures import image, price_chart

    return image(price_chart(prices, "mean"))
