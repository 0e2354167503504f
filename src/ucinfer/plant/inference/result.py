"""What `infer` returns for the plant method."""

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from ucinfer.arrays import Floats
from ucinfer.plant.network.knowledge.quantities import PARAMETERS
from ucinfer.plant.replay.learned import ReplayModel
from ucinfer.readers.plants.fleet import PlantFleet
from ucinfer.report.result import Inference

if TYPE_CHECKING:
    from ucinfer.plant.inference.estimate import PlantEstimate
    from ucinfer.plant.inference.fleet_check import FleetCheck


@dataclass(frozen=True, eq=False)
class PlantInference(Inference):
    """One estimate for each of the fleet's plants. The network `can_replay` if it infers limits,
    and `replay_model` reads those replays."""

    fleet: PlantFleet
    estimates: list["PlantEstimate"]
    replay_model: ReplayModel
    can_replay: bool = False

    @cached_property
    def check(self) -> "FleetCheck":
        """The posterior predictive check and the output gaps, worked out on first use."""
        from ucinfer.plant.inference.fleet_check import check_fleet

        return check_fleet(self.fleet, self.estimates, self.replay_model, self.made_with["seed"])

    @cached_property
    def sizes_mw(self) -> Floats:
        """Each plant's full output, or its `max_mw` if it never ran; NaN without either."""
        return np.array([self.fleet.size_mw(plant) for plant in range(len(self.fleet.names))])

    @cached_property
    def summary(self) -> pd.DataFrame:
        """One row per plant and parameter, with `day` "all"."""
        rows = pd.DataFrame([row for estimate in self.estimates for row in estimate.summary])
        order = rows["parameter"].map(PARAMETERS.index).to_numpy().argsort(kind="stable")
        return rows.iloc[order].reset_index(drop=True)

    @cached_property
    def daily(self) -> pd.DataFrame:
        """One row of `marginal_cost` per day and plant, with the summary's columns."""
        dates, names = (np.array(texts, object) for texts in (self.fleet.dates, self.fleet.names))
        labels = {"day": dates.repeat(len(names)), "unit": np.tile(names, len(dates))}
        columns = {
            name: np.stack([estimate.daily[name] for estimate in self.estimates], axis=1).ravel()
            for name in self.estimates[0].daily
        }
        return pd.DataFrame(labels | {"parameter": "marginal_cost"} | columns)

    @cached_property
    def draws(self) -> pd.DataFrame:
        """Rows ("all", draw) and columns (parameter, unit). A plant's columns are drawn jointly."""
        columns = {
            (parameter, name): estimate.draws[parameter]
            for parameter in PARAMETERS
            for name, estimate in zip(self.fleet.names, self.estimates, strict=True)
            if parameter in estimate.draws
        }
        draws = pd.DataFrame(columns).rename_axis(columns=["parameter", "unit"])
        return pd.concat({"all": draws}, names=["day", "draw"])
