"""What `infer` returns for the plant method."""

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import pandas as pd

from ucinfer.plant.inputs.fleet import PlantFleet
from ucinfer.report.result import Inference

if TYPE_CHECKING:
    from ucinfer.plant.inference.estimate import PlantEstimate

PARAMETERS = (
    *("marginal_cost", "startup_cost", "heat_rate", "nonfuel_cost"),
    *("markup", "no_load_cost", "minimum_mw", "ramp_mw", "min_up_h", "min_down_h"),
)


@dataclass(frozen=True, eq=False)
class PlantInference(Inference):
    """One estimate for each of the fleet's plants."""

    fleet: PlantFleet
    estimates: list["PlantEstimate"]

    @cached_property
    def summary(self) -> pd.DataFrame:
        """One row per plant and parameter, with `day` "all"."""
        rows = pd.concat([estimate.summary for estimate in self.estimates])
        order = rows["parameter"].map(PARAMETERS.index).to_numpy().argsort(kind="stable")
        return rows.iloc[order].reset_index(drop=True)

    @cached_property
    def daily(self) -> pd.DataFrame:
        """One row of `marginal_cost` per day and plant, with the summary's columns."""
        rows = pd.concat([estimate.daily for estimate in self.estimates])
        return rows.sort_index(kind="stable").reset_index(drop=True)

    @cached_property
    def draws(self) -> pd.DataFrame:
        """Rows ("all", draw) and columns (parameter, unit). Columns are drawn independently."""
        columns = {
            (parameter, name): estimate.draws[parameter]
            for parameter in PARAMETERS
            for name, estimate in zip(self.fleet.names, self.estimates, strict=True)
            if parameter in estimate.draws
        }
        draws = pd.DataFrame(columns).rename_axis(columns=["parameter", "unit"])
        return pd.concat({"all": draws}, names=["day", "draw"])
