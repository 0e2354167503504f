"""The network's answers beside the truth, as a table with a row per true value."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from ucinfer.bnpe.simulator import Block
from ucinfer.plant.inference.shown import starts
from ucinfer.plant.network.plant_network import PlantNetwork
from ucinfer.plant.network.posterior import plant_posterior
from ucinfer.plant.record import PlantRecord, days_run, full_output, hours_run

_LEVELS = np.array([0.05, 0.5, 0.95])


def answers(network: PlantNetwork, cases: Iterable[tuple[PlantRecord, Block]]) -> pd.DataFrame:
    """For (record, truth) pairs. Columns:

    `true`, `q05`, `q50`, `q95` and `shortcut` are values of `quantity`; `unit` is the usual price,
    and `revenue` what an hour of full output earns at it.
    `rank` is the posterior's mass below the truth. `ran` is of the day for a daily cost, else of
    the plant. The rest describe the record.
    """
    parts = []
    for case, (record, truth) in enumerate(cases):
        if not np.any(np.abs(record.price) > 0):
            continue
        posterior = plant_posterior(network, record)
        ran = days_run(record.output)
        about = {
            "case": case,
            "days": record.days,
            "starts": starts(record.output.ravel()).sum(),
            "unit": posterior.unit,
            "revenue": posterior.unit * full_output(record.output),
            "free_starts": bool(truth.get("free_starts", False)),
            "said_to_ignore": posterior.ignores_prices > 0.5,
            "ignores": truth.get("ignores_prices", np.nan),
            "warned": bool(posterior.unusual),
        }
        for name, histogram in posterior.quantities.items():
            true = np.atleast_1d(truth.get(name, np.nan))
            q05, q50, q95 = np.moveaxis(histogram.quantiles(_LEVELS), -1, 0)
            columns = {"true": true, "q05": q05, "q50": q50, "q95": q95}
            columns["rank"] = histogram.below(truth.get(name, np.nan))
            columns["shortcut"] = _shortcut(name, record)
            columns["ran"] = ran if name == "daily_cost" else ran.any()
            columns |= about | {"quantity": name}
            parts.append({k: np.broadcast_to(v, true.shape) for k, v in columns.items()})
    table = pd.DataFrame({k: np.concatenate([part[k] for part in parts]) for k in parts[0]})
    return table.dropna(subset="true")


def _shortcut(name: str, record: PlantRecord) -> np.ndarray | float:
    """An analyst's rule: a day's cost is the lowest price at which the plant ran; its typical cost
    is the mean price that it earned; its heat rate is that over the mean price of fuel."""
    on = hours_run(record.output) & ~np.isnan(record.price)
    if name == "daily_cost":
        return np.fmin.reduce(np.where(on, record.price, np.nan), axis=1)
    if name not in ("marginal_cost", "heat_rate") or not on.any():
        return np.nan
    earned = np.average(record.price[on], weights=record.output[on])
    return float(earned / (record.fuel.mean() if name == "heat_rate" else 1))
