"""Scoring a plant report against a market's known costs, beside an analyst's shortcuts.

A market's folder has schedule.csv, prices.csv and reference.csv, and may have plants.csv and
fuel.csv. With offers.csv (a date, and each plant's offer) days are scored, and reference.csv needs
`unit` and `kind`. Without it plants are scored, against `marginal_cost` and any `heat_rate`.
RTS-GMLC's gen.csv, generation.csv and price.csv also make a market.
"""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

import ucinfer
from experiments.studies.rts_gmlc import full_load_cost

Scores = dict[str, float]
# Offers are published to a few decimals, and an interval may end right at one.
ROUNDING = 0.05
QUANTILES = ["q05", "q50", "q95"]


@dataclass
class Market:
    """`files` are the arguments of `ucinfer.infer`. `output` is (hours, plants), `prices` (hours,
    zones) and `offers` (days, plants); `reference` has a row per plant."""

    name: str
    files: dict[str, Path]
    output: pd.DataFrame
    prices: pd.DataFrame
    reference: pd.DataFrame
    offers: pd.DataFrame | None = None

    def table(self, name: str) -> pd.DataFrame:
        """One of `files`, indexed by its first column."""
        return pd.read_csv(self.files[name], index_col=0)


def read_market(folder: Path) -> Market:
    """A folder of either layout. RTS-GMLC's reference is the thermal units that ran."""

    def table(name: str) -> pd.DataFrame:
        if not (folder / f"{name}.csv").is_file():
            raise ucinfer.UcinferError(f"{folder / name}.csv: no such file")
        return pd.read_csv(folder / f"{name}.csv", index_col=0)

    if (folder / "gen.csv").exists():
        units = table("gen")
        output = table("generation")
        thermal = units[units["Fuel"].isin(["Oil", "Coal", "NG", "Nuclear"])]
        ran = thermal[output[thermal.index].sum() > 0]
        files = {"schedule": folder / "generation.csv", "prices": folder / "price.csv"}
        prices = table("price").median(axis=1).to_frame("price")
        reference = full_load_cost(ran).to_frame("marginal_cost")
        return Market(folder.resolve().name, files, output, prices, reference)
    paths = {name: folder / f"{name}.csv" for name in ("schedule", "prices", "plants", "fuel")}
    files = {name: path for name, path in paths.items() if path.exists()}
    offers = table("offers") if (folder / "offers.csv").exists() else None
    tables = (table("schedule"), table("prices"), table("reference"))
    return Market(folder.resolve().name, files, *tables, offers)


def score_market(market: Market, result: ucinfer.Inference) -> dict[str, Scores]:
    """Errors, coverage and the shortcuts' errors, for each group of plants or plant-days."""
    return _by_plant(market, result) if market.offers is None else _by_day(market, result)


def _scores(rows: pd.DataFrame, shortcuts: list[str]) -> Scores:
    """The estimate is the posterior median."""
    error = (rows["q50"] - rows["true"]).abs()
    scores = {
        "count": len(rows),
        "median_error": error.median(skipna=False),
        "mean_error": error.mean(skipna=False),
        "cover": rows["true"].between(rows["q05"] - ROUNDING, rows["q95"] + ROUNDING).mean(),
        "median_width": (rows["q95"] - rows["q05"]).median(),
        "rank_correlation": rows["q50"].corr(rows["true"], method="spearman"),
    }
    for name in shortcuts:
        miss = (rows[name] - rows["true"]).abs()
        scores |= {f"{name}_median_error": miss.median(), f"{name}_mean_error": miss.mean()}
    return scores


def _by_day(market: Market, result: ucinfer.Inference) -> dict[str, Scores]:
    """The shortcut is the lowest price at which the plant ran that day."""
    output = market.output
    paid = (0 * output.where(output > 0)).add(market.prices["price"], axis=0)
    lowest = paid.groupby(output.index.str[:10]).min()
    rows = pd.DataFrame({"true": market.offers.stack(), "lowest_price": lowest.stack()})
    rows = rows.dropna(subset="true").rename_axis(["day", "unit"])
    rows = rows.join(result.daily.set_index(["day", "unit"])[QUANTILES])
    ran, idle = rows[rows["lowest_price"].notna()], rows[rows["lowest_price"].isna()]
    kind = market.reference["kind"][ran.index.get_level_values("unit")].to_numpy()
    return {
        "days_run": _scores(ran, ["lowest_price"]),
        "thermal_days_run": _scores(ran[kind == "thermal"], ["lowest_price"]),
        "idle_days": {"count": len(idle), "above_q05": (idle["true"] >= idle["q05"]).mean()},
    }


def _by_plant(market: Market, result: ucinfer.Inference) -> dict[str, Scores]:
    """Shortcuts: the mean price that a plant earned; the price exceeded in as large a share of
    hours as its capacity factor (the median over months); and the best one number for all."""
    plants = market.table("plants") if "plants" in market.files else pd.DataFrame()
    estimates = result.summary.set_index(["parameter", "unit"])[QUANTILES]
    rows = pd.DataFrame({"true": market.reference["marginal_cost"]})
    for unit in rows.index:
        zone = plants["zone"][unit] if "zone" in plants else "price"
        output = market.output[unit]
        price = market.prices[zone].interpolate().bfill()
        rows.loc[unit, "mean_price"] = np.average(price, weights=output)
        months = (month for _, month in output.groupby(output.index.str[:7]) if month.any())
        exceeded = [price[m.index].quantile(1 - m.mean() / m.max()) for m in months]
        rows.loc[unit, "duration"] = np.median(exceeded)
    rows["one_number"] = rows["true"].median()
    shortcuts = ["mean_price", "duration", "one_number"]
    scores = {"plants": _scores(rows.join(estimates.loc["marginal_cost"]), shortcuts)}
    if "heat_rate" in market.reference and "heat_rate" in estimates.index:
        rates = estimates.loc["heat_rate"].join(market.reference["heat_rate"].rename("true"))
        rates = rates.dropna(subset="true")
        fuel_price = market.table("fuel").mean()[plants["fuel"][rates.index]].to_numpy()
        rates["mean_price"] = rows["mean_price"][rates.index] / fuel_price
        scores["heat_rates"] = _scores(rates, ["mean_price"])
    return scores
