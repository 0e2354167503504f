"""Writes data/examples/downloads: the simulated plants of data/examples/plants, in the layouts of
ENTSO-E's Transparency Platform. None of the numbers is ENTSO-E's.

Output is a zipped per-unit file in UTC, with two days of one unit left out as a gap.
Prices are two web exports on Central European time, which is taken to be the plants' own clock.
"""

import csv
import zipfile
from pathlib import Path

import pandas as pd

from ucinfer import shipped

ZONE = "Europe/Brussels"
PRODUCTION_TYPES = {
    "Coal": "Fossil Hard coal",
    "Combined cycle": "Fossil Gas",
    "Gas turbine": "Fossil Gas",
    "Hydro": "Hydro Water Reservoir",
    "Oil turbine": "Fossil Oil",
    "Nuclear": "Nuclear",
    "Wind": "Wind Onshore",
}
GAP_UNIT = "Combined cycle"
GAP_DAYS = ["2025-02-11", "2025-02-12"]


def example_table(name: str) -> pd.DataFrame:
    """A table of data/examples/plants, indexed by the start of each hour in ZONE."""
    path = shipped.EXAMPLES / "plants" / f"{name}.csv"
    return pd.read_csv(path, index_col="time", parse_dates=True).tz_localize(ZONE)


def per_unit_rows(output: pd.DataFrame) -> pd.DataFrame:
    """(hours, units) in MW -> a row per hour and unit, but for the gap."""
    rows = output.rename_axis(columns="unit").stack().rename("mw").reset_index()
    in_gap = (rows["unit"] == GAP_UNIT) & rows["time"].dt.strftime("%Y-%m-%d").isin(GAP_DAYS)
    rows = rows[~in_gap]
    return pd.DataFrame(
        {
            "DateTime": rows["time"].dt.tz_convert("UTC").dt.strftime("%Y-%m-%d %H:%M:%S.000"),
            "ResolutionCode": "PT60M",
            "AreaName": "Simulated",
            "PowerSystemResourceName": rows["unit"],
            "ProductionType": rows["unit"].map(PRODUCTION_TYPES),
            "ActualGenerationOutput": rows["mw"],
            "ActualConsumption": None,
        }
    )


def write_generation(rows: pd.DataFrame, path: Path) -> None:
    """One tab-separated file in a zip. It carries a fixed date, so a rerun changes no byte."""
    member = zipfile.ZipInfo("ActualGenerationOutputPerGenerationUnit.csv")
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr(member, rows.to_csv(sep="\t", index=False), zipfile.ZIP_DEFLATED)


def write_prices(price: pd.Series, path: Path) -> None:
    """As the web export: each hour as "start - end", and every cell quoted."""
    style = "%d.%m.%Y %H:%M"
    ends = price.index + pd.Timedelta(hours=1)
    table = {
        "MTU (CET/CEST)": price.index.strftime(style) + " - " + ends.strftime(style),
        "Day-ahead Price [EUR/MWh]": price.map("{:.2f}".format).to_numpy(),
        "Currency": "EUR",
    }
    pd.DataFrame(table).to_csv(path, index=False, quoting=csv.QUOTE_ALL)


def main() -> None:
    folder = shipped.EXAMPLES / "downloads"
    (folder / "prices").mkdir(parents=True, exist_ok=True)
    write_generation(per_unit_rows(example_table("schedule")), folder / "generation.zip")
    price = example_table("prices")["price"]
    write_prices(price[:"2025-01-31"], folder / "prices" / "january.csv")
    write_prices(price["2025-02-01":], folder / "prices" / "february-march.csv")


if __name__ == "__main__":
    main()
