"""Scoring a plant report against a market's known costs, beside an analyst's shortcuts.

A market's folder has schedule.csv, prices.csv and reference.csv, and may have plants.csv and
fuel.csv. reference.csv has each plant's `unit` and `kind`. With offers.csv (each plant's offer by
date) days are scored. Without it plants are, against `marginal_cost` and any `heat_rate`
and `startup_cost`. The last may also be in class_values.csv.
"""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

import ucinfer
from ucinfer.plant.simulator.technologies import TECHNOLOGIES
from ucinfer.readers.plants.efficiency import EFFICIENCIES, FUEL_UNITS
from ucinfer.readers.plants.kinds import kind_of

Scores = dict[str, float]
QUANTILES = ["q05", "q50", "q95"]
# Fleet averages in MMBtu per MWh, for a market whose fuel is priced per MMBtu.
TEXTBOOK_HEAT_RATES = {"combined cycle": 7.6, "steam turbine": 10.3, "gas turbine": 11.1}
TEXTBOOK_HEAT_RATES |= {"coal": 10.0, "lignite": 10.0, "nuclear": 10.5}
WITH_UNIT = "kinds and fuel unit"
# A prior is the median reference cost of the plant's kind, times one of these.
PRIORS = {"priors 0.8": 0.8, "fair priors": 1.0, "priors 1.25": 1.25}


@dataclass
class Market:
    """`output` is (hours, plants), `prices` (hours, zones) and `offers` (days, plants). `plants`
    has a row for each plant, and `reference` for each whose cost is known."""

    folder: Path
    output: pd.DataFrame
    prices: pd.DataFrame
    plants: pd.DataFrame
    reference: pd.DataFrame
    fuel: pd.DataFrame | None
    offers: pd.DataFrame | None

    @property
    def name(self) -> str:
        return self.folder.resolve().name

    def price_of(self, unit: str) -> pd.Series:
        """Without gaps."""
        zone = self.plants["zone"][unit] if "zone" in self.plants else "price"
        return self.prices[zone].interpolate().bfill()

    @property
    def fuel_unit(self) -> str:
        """No plant burns under 4 MMBtu for a MWh, and few over 4 MWh."""
        return "MWh" if self.reference["heat_rate"].median() < 4 else "MMBtu"

    @property
    def textbook(self) -> pd.Series:
        """Each reference plant's textbook heat rate."""
        mmbtu = self.reference["kind"].map(kind_of).map(TEXTBOOK_HEAT_RATES)
        return mmbtu * FUEL_UNITS["MMBtu"] / FUEL_UNITS[self.fuel_unit]

    def knowledge(self) -> dict[str, pd.DataFrame]:
        """Tables of plants, by what the analyst knows."""
        kinds = self.plants.assign(kind=self.reference["kind"])
        tables = {"nothing": self.plants, "kinds": kinds}
        if self.offers is None:
            usual = self.reference.groupby("kind")["marginal_cost"].transform("median")
            tables |= {k: kinds.assign(prior_cost=(f * usual).round(2)) for k, f in PRIORS.items()}
        if self.fuel is not None and "heat_rate" in self.reference:
            tables[WITH_UNIT] = kinds
        return tables

    def arguments(self, plants: pd.DataFrame | None = None) -> dict:
        """Those of `ucinfer.infer`, with this table of plants or else the market's own."""
        plants = self.plants if plants is None else plants
        tables = {"schedule": self.output, "prices": self.prices, "fuel": self.fuel}
        tables["plants"] = plants if len(plants.columns) else None
        return {k: table.reset_index() for k, table in tables.items() if table is not None}


def read_market(folder: Path) -> Market:
    def table(name: str, required: bool = False) -> pd.DataFrame | None:
        if (folder / f"{name}.csv").is_file():
            return pd.read_csv(folder / f"{name}.csv", index_col=0).copy()
        if required:
            raise ucinfer.UcinferError(f"{folder / name}.csv: no such file")
        return None

    output, prices, reference = (table(name, True) for name in ("schedule", "prices", "reference"))
    plants = pd.DataFrame(index=output.columns.rename("unit"))
    plants = plants if (listed := table("plants")) is None else plants.join(listed)
    if (classes := table("class_values")) is not None:
        reference = reference.join(classes["startup_cost"])
    return Market(folder, output, prices, plants, reference, table("fuel"), table("offers"))


def find_markets(folders: list[Path]) -> list[Market]:
    """Each folder is a market, or holds markets."""
    found = []
    for folder in folders:
        found += sorted(path.parent for path in folder.glob("*/schedule.csv")) or [folder]
    return [read_market(folder) for folder in found]


def compared(market: Market, plants: pd.DataFrame, result: ucinfer.Inference) -> dict:
    """For each group of plants or plant-days, a table of `true`, QUANTILES and a column for each
    shortcut that needs no more than the table of `plants`."""
    return _by_plant(market, plants, result) if market.offers is None else _by_day(market, result)


def scores(rows: pd.DataFrame) -> Scores:
    """Of a table from `compared`. The estimate is the posterior median."""
    error = (rows["q50"] - rows["true"]).abs()
    found = {
        "count": len(rows),
        "median_error": error.median(skipna=False),
        "mean_error": error.mean(skipna=False),
        "cover": rows["true"].between(rows["q05"], rows["q95"]).mean(),
        "median_width": (rows["q95"] - rows["q05"]).median(),
    }
    for name in rows.columns.difference(["true", *QUANTILES]):
        miss = (rows[name] - rows["true"]).abs()
        found |= {f"{name}_median_error": miss.median(), f"{name}_mean_error": miss.mean()}
    return found


def _by_day(market: Market, result: ucinfer.Inference) -> dict[str, pd.DataFrame]:
    """Shortcuts: the lowest price at which the plant ran that day; and its median price at part
    load, or else its lowest at the day's top output."""
    output = market.output
    day = output.index.str[:10]
    price = (0 * output).add(market.prices["price"], axis=0)
    highest, lowest = (output.groupby(day).transform(end) for end in ("max", "min"))
    at_top = (output > 0) & (output >= 0.97 * highest)
    part_load = price.where(~at_top & (output > lowest + 0.02 * output.max())).groupby(day).median()
    columns = {
        "true": market.offers,
        "lowest_price": price.where(output > 0).groupby(day).min(),
        "part_load": part_load.fillna(price.where(at_top).groupby(day).min()),
    }
    rows = pd.DataFrame({name: table.stack() for name, table in columns.items()})
    rows = rows.dropna(subset="true").rename_axis(["day", "unit"])
    rows = rows.join(result.daily.set_index(["day", "unit"])[QUANTILES])
    ran, idle = rows[rows["lowest_price"].notna()], rows[rows["lowest_price"].isna()]
    kind = market.reference["kind"][ran.index.get_level_values("unit")].to_numpy()
    return {
        "days_run": ran,
        "thermal_days_run": ran[kind == "thermal"],
        "idle_days": idle[["true", *QUANTILES]],
    }


def _by_plant(
    market: Market, plants: pd.DataFrame, result: ucinfer.Inference
) -> dict[str, pd.DataFrame]:
    estimates = result.summary.set_index(["parameter", "unit"])[QUANTILES]
    reference = market.reference
    rows = pd.DataFrame([_price_rules(market, unit) for unit in reference.index], reference.index)
    rules = list(rows)
    rates = pd.DataFrame({"true": reference.get("heat_rate"), "ten": 10.0}, reference.index)
    if "kind" in plants:
        rows = rows.join(rows.groupby(reference["kind"]).transform("median"), rsuffix="_of_kind")
        usual = [market.price_of(unit).median() for unit in rows.index]
        rows["usual_for_kind"] = usual * reference["kind"].map(kind_of).map(_usual_cost)
        if market.fuel is not None:
            fuel = market.fuel.mean().reindex(plants["fuel"][rows.index]).to_numpy()
            rows["textbook"] = market.textbook * np.nan_to_num(fuel, nan=np.nanmean(fuel))
            rates["textbook"] = market.textbook
    if "prior_cost" in plants:
        rows["prior"] = plants["prior_cost"]
        for rule in rules:
            rows[f"prior_and_{rule}"] = (rows["prior"] + rows[rule]) / 2
    rows = rows.assign(true=reference["marginal_cost"]).join(estimates.loc["marginal_cost"])
    groups = {"plants": rows} | dict(list(rows.groupby(reference["kind"])))
    if "heat_rate" in reference and "heat_rate" in estimates.index:
        groups["heat_rates"] = rates.join(estimates.loc["heat_rate"], how="inner")
    if "efficiency" in estimates.index:
        heat = FUEL_UNITS[market.fuel_unit]
        priors = reference["kind"].map(kind_of).map(EFFICIENCIES.get).dropna()
        points = {
            "true": 100 / (heat * reference["heat_rate"]),
            "usual_for_kind": {unit: 100 * prior.usual for unit, prior in priors.items()},
            "usual_for_kind_and_size": {
                unit: 100 * prior.at(market.output[unit].max()).usual
                for unit, prior in priors.items()
            },
        }
        found = 100 * estimates.loc["efficiency"]
        groups["efficiency_points"] = pd.DataFrame(points).join(found, how="inner")
    if "startup_cost" in reference:
        starts = reference[["startup_cost"]].set_axis(["true"], axis=1).dropna()
        groups["log_startup_costs"] = np.log(starts.join(estimates.loc["startup_cost"]))
    return groups


def _price_rules(market: Market, unit: str) -> Scores:
    """The mean price that a plant earned; the median and the lowest tenth of its prices when on;
    and the price exceeded in as large a share of hours as its capacity factor, over months."""
    output, price = market.output[unit], market.price_of(unit)
    months = (month for _, month in output.groupby(output.index.str[:7]) if month.any())
    return {
        "mean_price": np.average(price, weights=output),
        "median_when_on": price[output > 0].median(),
        "low_when_on": price[output > 0].quantile(0.1),
        "duration": np.median([price[m.index].quantile(1 - m.mean() / m.max()) for m in months]),
    }


def _usual_cost(kind: str) -> float:
    """In usual prices: the simulator's main value for the technology most often called so."""
    technology = max(TECHNOLOGIES.values(), key=lambda t: t.share * t.called.get(kind, 0))
    return max(technology.cost)[1]
