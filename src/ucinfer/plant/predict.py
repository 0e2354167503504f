"""Each plant's expected output at prices that run on past its schedule."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from ucinfer.plant.future import Future
from ucinfer.plant.inference.result import PlantInference
from ucinfer.readers.tables import write_csv
from ucinfer.readers.tables.names import listed
from ucinfer.readers.tables.times import time_texts
from ucinfer.report.folder import final_path, whole_report
from ucinfer.report.repeat import write_record
from ucinfer.runtime.files import write_text

if TYPE_CHECKING:
    from ucinfer.plant.replay.forecast import Forecast

WRITTEN = ("output.csv", "totals.csv", "prices.csv", "report.html")


@dataclass(frozen=True, eq=False)
class Prediction:
    """What `predict` returns. `costs` is the inference that it rests on.

    `warnings` are reasons to distrust it; `notes` are the rules applied on the way. With a
    demand, `prices` has the forecast of the zones' mean: `time,mean,q05,q50,q95`.
    """

    costs: PlantInference
    future: Future
    forecasts: list["Forecast"]
    warnings: list[str]
    notes: list[str]
    made_with: dict[str, Any]
    prices: pd.DataFrame | None = None
    command: Sequence[str] = ()
    inputs: dict[str, str | None] = field(default_factory=dict)

    @cached_property
    def output(self) -> pd.DataFrame:
        """`time`, and each plant's expected MW. A cell is empty where its price is."""
        columns = np.column_stack([forecast.output for forecast in self.forecasts])
        table = pd.DataFrame(columns, columns=self.costs.fleet.names)
        table.insert(0, "time", time_texts(self.future.times), allow_duplicates=True)
        return table

    @cached_property
    def totals(self) -> pd.DataFrame:
        """A row for each plant's `energy_mwh`, `revenue`, `margin` and `starts`."""
        rows = [
            (name, quantity, *values)
            for name, forecast in zip(self.costs.fleet.names, self.forecasts, strict=True)
            for quantity, values in forecast.totals.items()
        ]
        return pd.DataFrame(rows, columns=["unit", "quantity", "mean", "q05", "q50", "q95"])

    def write(self, folder: Path | str) -> Path:
        """Writes the tables, run.json and the returned page, in place of any earlier report."""
        from ucinfer.plant.report.prediction import render

        with whole_report(Path(folder)) as draft:
            for name in ("output", "totals", "prices"):
                if (table := getattr(self, name)) is not None:
                    write_csv(table, draft / f"{name}.csv", digits=7)
            write_record(draft, self, priors=self.costs.fleet.priors)
            write_text(draft / "report.html", render(self))
            return final_path(draft, "report.html")


def predict_plants(costs: PlantInference, future: Future) -> Prediction:
    """Each plant alone, as a price taker."""
    from ucinfer.plant.replay.forecast_features import LONGEST_TRAINED

    fleet = costs.fleet
    forecasts = [_forecast(costs, future, plant) for plant in range(len(fleet.names))]
    warnings = costs.warnings + future.warnings + costs.check.warnings
    notes = costs.notes + future.notes
    pairs = zip(fleet.names, costs.estimates, strict=True)
    if idle := [name for name, estimate in pairs if not estimate.whole and estimate.never_ran]:
        notes.append(
            f"These never ran and have no max_mw, so they are given no output: {listed(idle)}."
        )
    if len(future.fuel) - len(fleet.dates) > LONGEST_TRAINED:
        notes.append(
            f"Forecasts were tested up to {LONGEST_TRAINED} days ahead, and these go further."
        )
    return Prediction(costs, future, forecasts, warnings, notes, costs.made_with)


def _forecast(costs: PlantInference, future: Future, plant: int) -> "Forecast":
    """With an output for every one of the future's hours."""
    from ucinfer.plant.replay.draws import plant_rng
    from ucinfer.plant.replay.forecast import STATISTICS, TOTALS, Forecast, forecast
    from ucinfer.plant.replay.forecast_features import Scenario

    fleet, estimate = costs.fleet, costs.estimates[plant]
    zone = fleet.zone[plant]
    priced = ~np.isnan(future.prices[:, zone])
    output = np.full(len(priced), np.nan)
    if estimate.whole is None or not priced.any():
        value = 0.0 if estimate.never_ran and priced.any() else np.nan
        totals = dict.fromkeys(TOTALS, np.full(len(STATISTICS), value))
        return Forecast(np.where(priced, value, output), totals)
    capacity = fleet.capacity(plant, len(future.fuel))[:, None]
    scenario = Scenario(
        future.zone_prices[zone], future.fuel[:, plant], future.slot[priced], capacity
    )
    rng = plant_rng(costs.made_with["seed"], fleet.names[plant])
    found = forecast(costs.replay_model, fleet.record(plant), estimate.whole, scenario, rng)
    output[priced] = found.output
    return Forecast(output, found.totals)
