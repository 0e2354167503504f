"""What `infer` returns for the system model's methods."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from ucinfer.arrays import join_chains
from ucinfer.report.result import Inference
from ucinfer.system.inference.estimates import Estimate
from ucinfer.system.inference.verdicts import verdicts
from ucinfer.system.market.case import Case
from ucinfer.system.market.day import Observation
from ucinfer.system.market.prior import PARAMETERS


@dataclass(frozen=True, eq=False)
class SystemInference(Inference):
    """One estimate for each day, or one for all."""

    case: Case
    estimates: list[Estimate]

    @property
    def days(self) -> list[Observation]:
        """The observed days behind all the estimates, in their order."""
        return [day for estimate in self.estimates for day in estimate.days]

    @cached_property
    def summary(self) -> pd.DataFrame:
        """One row per day (or "all"), unit and parameter. A point has no sd or interval."""
        return pd.concat(map(self._summarise, self.estimates), ignore_index=True)

    @cached_property
    def draws(self) -> pd.DataFrame:
        """Rows (day, draw) and columns (parameter, unit)."""
        columns = pd.MultiIndex.from_product(
            [PARAMETERS, self.case.units.names], names=["parameter", "unit"]
        )
        frames = {
            e.label: pd.DataFrame(join_chains(e.costs), columns=columns) for e in self.estimates
        }
        return pd.concat(frames, names=["day", "draw"])

    @cached_property
    def outage_probability(self) -> pd.DataFrame:
        """For each idle unit and day, from MCMC when outages were not given; else empty."""
        rows = [
            (day.label, self.case.units.names[j], probability[j])
            for estimate in self.estimates
            if estimate.outage_probability is not None
            for day, probability in zip(estimate.days, estimate.outage_probability, strict=True)
            for j in np.flatnonzero(~day.ran)
        ]
        return pd.DataFrame(rows, columns=["day", "unit", "probability"])

    def _summarise(self, estimate: Estimate) -> pd.DataFrame:
        names = self.case.units.names
        draws = join_chains(estimate.costs)
        q05, q50, q95 = np.quantile(draws, [0.05, 0.5, 0.95], axis=0)
        spread = len(draws) > 1
        hours_on = np.tile(estimate.hours_on, 2)
        point = (
            "not informed"
            if estimate.diagnostics.get("status") == "impossible"
            else "point estimate"
        )
        table = {
            "day": estimate.label,
            "unit": [*names, *names],
            "parameter": np.repeat(PARAMETERS, len(names)),
            "mean": draws.mean(axis=0),
            "sd": draws.std(axis=0) if spread else np.nan,
            "q05": q05 if spread else np.nan,
            "q50": q50,
            "q95": q95 if spread else np.nan,
            "verdict": verdicts(q05, q95, self.case.prior, hours_on) if spread else point,
            "hours_on": hours_on,
        }
        return pd.DataFrame(table | estimate.columns)


def bounds_by_unit(case: Case) -> dict[str, Any]:
    """Each unit's bounds, as case.toml names them."""
    bounds = np.column_stack([case.prior.low, case.prior.high]).reshape(len(PARAMETERS), -1, 2)
    shape = {"startup_prior": "log" if case.prior.is_log.any() else "uniform"}
    return {
        name: dict(zip(PARAMETERS, bounds[:, unit].tolist(), strict=True)) | shape
        for unit, name in enumerate(case.units.names)
    }
