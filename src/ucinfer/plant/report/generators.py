"""The estimated fleet in PyPSA's columns and units, for hourly snapshots."""

import pandas as pd

from ucinfer.plant.inference import verdicts
from ucinfer.plant.inference.result import PlantInference


def generator_table(result: PlantInference) -> pd.DataFrame:
    """A row for each plant, by its name, from the medians. Plants of unknown size are left out.

    PyPSA charges `stand_by_cost` for each hour on, beside `marginal_cost` for each MWh. So the
    no-load cost is taken out of the marginal cost, and the two add up to the estimate at full load.
    """
    fleet = result.fleet
    medians = result.summary.pivot(index="unit", columns="parameter", values="q50")
    costs = result.summary.query("parameter == 'marginal_cost'").set_index("unit")
    wanted = ["marginal_cost", "startup_cost", "no_load_cost", "minimum_mw", "ramp_mw"]
    medians = medians.reindex(index=costs.index, columns=[*wanted, "min_up_h", "min_down_h"])
    size = pd.Series(result.sizes_mw, costs.index)
    minimum = (medians["minimum_mw"].fillna(costs["min_mw"]).fillna(0) / size).clip(upper=1)
    committable = (minimum > 0) & (costs["verdict"] != verdicts.IGNORES)
    no_load = medians["no_load_cost"].fillna(0).where(committable, 0)
    ramp = (medians["ramp_mw"] / size).where(lambda share: committable & (share < 0.999))
    up, down = (medians[f"min_{s}_h"].fillna(0).where(committable, 0) for s in ("up", "down"))
    # PyPSA puts a floor of this limit, less the ramp, under a run's first and last hour.
    edge = (minimum + ramp).fillna(1).clip(upper=1)
    return pd.DataFrame(
        {
            "bus": [fleet.zones[zone] for zone in fleet.zone],
            "carrier": [knowledge.kind or "" for knowledge in fleet.knowledge],
            "p_nom": size,
            "marginal_cost": medians["marginal_cost"] - no_load / size,
            "committable": committable,
            "p_min_pu": minimum.where(committable, 0),
            "stand_by_cost": no_load,
            "start_up_cost": medians["startup_cost"].fillna(0).where(committable, 0),
            "min_up_time": up.astype(int),
            "min_down_time": down.astype(int),
            # Off for long enough to be free to start in the first snapshot.
            "up_time_before": 0,
            "down_time_before": down.astype(int),
            "ramp_limit_up": ramp,
            "ramp_limit_down": ramp,
            "ramp_limit_start_up": edge,
            "ramp_limit_shut_down": edge,
        }
    ).dropna(subset=["p_nom", "marginal_cost"])
