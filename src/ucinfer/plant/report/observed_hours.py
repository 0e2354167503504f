"""The observed hours as PyPSA's snapshots and time series, so that the fleet can be cleared."""

import numpy as np
import pandas as pd

from ucinfer.arrays import Bools, Floats
from ucinfer.plant.inference import verdicts
from ucinfer.plant.inference.result import PlantInference
from ucinfer.readers.plants.record import hours_run

# Load that no plant serves costs so many times the dearest price or plant.
_UNSERVED_COST = 10
# An idle plant was out if the day would have paid for so many of its starts.
_STARTS_FORGONE = 2
_BY_WEATHER = ("wind", "solar")


def hour_tables(
    result: PlantInference, generators: pd.DataFrame, plants: list[int]
) -> dict[str, pd.DataFrame]:
    """By their files' names. `generators` has a row for each of the fleet's `plants`.

    A zone's load is what its plants gave. In an hour that is unknown, a plant is out.
    """
    fleet = result.fleet
    size = generators["p_nom"].to_numpy()
    known = ~np.isnan(fleet.output[:, plants])
    output = np.minimum(np.nan_to_num(fleet.output[:, plants]).round(4), size)
    available = known.astype(float)
    costs = np.tile(generators["marginal_cost"].to_numpy(), (len(output), 1))
    fixed = np.zeros(len(plants), bool)
    for column, (plant, row) in enumerate(zip(plants, generators.to_dict("records"), strict=True)):
        estimate = result.estimates[plant]
        fixed[column] = estimate.summary[0]["verdict"] == verdicts.IGNORES
        if fixed[column]:
            continue
        daily = estimate.daily["q50"][fleet.day] - row["stand_by_cost"] / row["p_nom"]
        costs[:, column] = np.where(np.isnan(daily), costs[:, column], daily)
        if row["carrier"] in _BY_WEATHER:
            available[:, column] = output[:, column] / row["p_nom"]
        elif fleet.outages is None:
            available[:, column] *= ~_was_out(result, plant, row["p_nom"], row["start_up_cost"])
        else:
            given = output[:, column] / row["p_nom"]
            available[:, column] *= np.maximum(fleet.capacity(plant)[fleet.day], given)

    def series(values: Floats, columns: Bools) -> pd.DataFrame:
        return pd.DataFrame(values[:, columns], columns=generators.index[columns])

    load = pd.DataFrame(output.T).groupby(generators["bus"].to_numpy(), sort=False).sum().T
    dearest = max(np.nanmax(np.abs(fleet.prices)), costs.max())
    # The medians' limits may not fit every hour. Storage that cannot charge stands in for the rest.
    unserved = {
        "name": [f"unserved {bus}" for bus in load],
        "bus": list(load),
        "p_nom": load.max().to_numpy(),
        "p_min_pu": 0,
        "max_hours": len(load) + 1,
        "state_of_charge_initial": load.max().to_numpy() * len(load),
        "marginal_cost": _UNSERVED_COST * dearest,
    }
    times = np.datetime_as_string(fleet.times.utc.astype("datetime64[s]"))
    by_hour = {
        "snapshots": pd.DataFrame({"snapshot": np.char.replace(times, "T", " ")}),
        "loads-p_set": load,
        "generators-p_set": series(output, fixed),
        "generators-marginal_cost": series(costs, ~fixed),
        "generators-p_max_pu": series(available, ~fixed & (available < 1).any(axis=0)),
    }
    return {
        "loads": pd.DataFrame({"name": list(load), "bus": list(load)}),
        "storage_units": pd.DataFrame(unserved),
        **{name: t.reset_index(names="") for name, t in by_hour.items() if len(t.columns)},
    }


def _was_out(result: PlantInference, plant: int, size_mw: float, startup_cost: float) -> Bools:
    """(hours,): those of the days on which it stood still, though a run would have paid well."""
    fleet = result.fleet
    margin = fleet.prices[:, fleet.zone[plant]] - result.estimates[plant].summary[0]["q95"]
    forgone = size_mw * np.bincount(fleet.day, np.fmax(margin, 0))
    ran = np.bincount(fleet.day, hours_run(fleet.output[:, plant])) > 0
    return np.asarray(~ran & (forgone > _STARTS_FORGONE * startup_cost))[fleet.day]
