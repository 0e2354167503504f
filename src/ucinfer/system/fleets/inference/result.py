"""What `infer` returns for the fleet method."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from ucinfer.arrays import Floats, Ints
from ucinfer.report.result import Inference
from ucinfer.system.fleets.inference.verdicts import hours_on, verdicts
from ucinfer.system.fleets.sight import COSTS, Answer, Sight

PARAMETERS = (*COSTS, "merit_rank")


@dataclass(frozen=True, eq=False)
class FleetInference(Inference):
    """One estimate for all the units, by their `names`, over all the `dates`."""

    names: list[str]
    dates: list[str]
    sight: Sight
    answer: Answer
    priors: dict[str, Any]

    @cached_property
    def values(self) -> Floats:
        """(draws, units, PARAMETERS)."""
        return np.dstack([self.answer.costs, self.answer.ranks])

    @cached_property
    def summary(self) -> pd.DataFrame:
        """One row per unit and parameter, with `day` "all". A rank's quantiles are whole."""
        values = self.values
        q05, q50, q95 = np.quantile(values, [0.05, 0.5, 0.95], axis=0, method="inverted_cdf")
        numbers = {"mean": values.mean(axis=0), "sd": values.std(axis=0)}
        numbers |= {"q05": q05, "q50": q50, "q95": q95}
        table = {
            "day": "all",
            "unit": self.names * len(PARAMETERS),
            "parameter": np.repeat(PARAMETERS, len(self.names)),
            **{name: column.T.ravel() for name, column in numbers.items()},
            "verdict": np.ravel(verdicts(self.sight, self.answer, q05, q95)),
            "hours_on": np.tile(hours_on(self.sight), len(PARAMETERS)),
        }
        return pd.DataFrame(table)

    @cached_property
    def draws(self) -> pd.DataFrame:
        """Rows ("all", draw) and columns (parameter, unit). All columns are drawn jointly."""
        columns = pd.MultiIndex.from_product([PARAMETERS, self.names], names=["parameter", "unit"])
        draws = pd.DataFrame(self.values.swapaxes(1, 2).reshape(-1, len(columns)), columns=columns)
        return pd.concat({"all": draws}, names=["day", "draw"])

    @property
    def order(self) -> Ints:
        """The units' numbers, by their expected rank."""
        return self.values[..., -1].mean(axis=0).argsort(kind="stable")

    def rows(self, parameter: str) -> pd.DataFrame:
        """The summary's rows of one parameter, from the cheapest unit to the dearest."""
        rows = self.summary[self.summary["parameter"] == parameter]
        return rows.iloc[self.order].reset_index(drop=True)

    @property
    def merit_order(self) -> pd.DataFrame:
        """Each unit's rank with its interval, and its marginal cost if that has a level."""
        rank, cost = self.rows("merit_rank"), self.rows("marginal_cost")
        ends = rank[["q05", "q95"]].astype(int).set_axis(["from", "to"], axis=1)
        table = rank[["unit"]].assign(rank=rank["mean"].map("{:.1f}".format)).join(ends)
        if not self.sight.has_level:
            return table.join(rank["verdict"])
        return table.join(cost[["q50", "q05", "q95", "verdict"]].rename(columns={"q50": "cost"}))
