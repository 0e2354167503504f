"""The predictive check and `predict` on real markets (see market_scores.py for a FOLDER).

The check is run with each market's own prices, and with those of five weeks later, or of two for a
shorter record, in a circle. Predictions are shown 12 weeks and scored on the next 4, at the start,
the middle and the end of a year; a shorter record is cut at two thirds.
"""

import argparse
from pathlib import Path

import numpy as np
import pandas as pd

import ucinfer
from experiments.common import publish, run_script
from experiments.studies.market_scores import Market, compared, find_markets
from ucinfer.arrays import HOURS

SHOWN_DAYS, AHEAD_DAYS = 84, 28


def checks(market: Market) -> dict[str, object]:
    """How many plants fail, and whether those that do have larger errors."""
    given = market.arguments()
    result = ucinfer.infer(**given)
    table = result.check.table.set_index("unit")
    checked = table[table["verdict"] != "not checked"]
    failed = checked["verdict"] == "failed"
    row = {"market": market.name, "plants": len(table), "checked": len(checked)}
    row |= {
        "unclear": (checked["verdict"] == "unclear").sum(),
        "fail": failed.sum(),
        "median explained": f"{checked['explained'].median():.0%}",
    }
    if (days := len(market.output) // HOURS) >= 28:
        moved = np.roll(market.prices, -HOURS * (35 if days > 70 else 14), axis=0)
        given["prices"] = pd.DataFrame(moved, market.prices.index, market.prices.columns)
        other = ucinfer.infer(**given | {"prices": given["prices"].reset_index()}).check
        fails = checked.index.isin(other.plants("failed"))
        row["fail with other prices"] = fails.sum()
        row["of those that passed"] = f"{fails[checked['verdict'] == 'passed'].mean():.0%}"
    rows = next(iter(compared(market, market.plants, result).values()))
    errors = (rows["q50"] - rows["true"]).abs().groupby("unit").median()
    for verdict in ("passed", "unclear", "failed"):
        of = errors[errors.index.isin(result.check.plants(verdict))]
        row[f"median error, {verdict}"] = f"{of.median():.2f} ({len(of)})" if len(of) else ""
    return row


def predictions(market: Market) -> dict[str, object]:
    """Of plants that ran in 3 % of the hours shown and have no gap ahead, as shares of their
    largest output then."""
    days = len(market.output) // HOURS
    long = days >= SHOWN_DAYS + AHEAD_DAYS
    shown, ahead = (SHOWN_DAYS, AHEAD_DAYS) if long else (days * 2 // 3, days - days * 2 // 3)
    parts = []
    for first in np.unique(np.linspace(0, days - shown - ahead, 3).astype(int)):
        start, cut, end = HOURS * (first + np.array([0, shown, shown + ahead]))
        past, true = market.output[start:cut], market.output[cut:end]
        prices = market.prices[start:end].interpolate(limit_direction="both")
        tables = {"schedule": past.reset_index(), "prices": prices.reset_index()}
        found = ucinfer.predict(**market.arguments() | tables)
        energy = found.totals.query("quantity == 'energy_mwh'").set_index("unit")
        size = past.max()
        error = (found.output[past.columns].to_numpy() - true) / size
        recent = past[-28 * HOURS :]
        usual = recent.groupby(np.arange(len(recent)) % HOURS).mean()
        habit = (np.tile(usual.to_numpy(), (ahead, 1)) - true) / size
        scores = {
            "squared": (error**2).mean(),
            "habit": (habit**2).mean(),
            "bias": error.mean(),
            "cover": true.sum().between(energy["q05"], energy["q95"]),
            "width": (energy["q95"] - energy["q05"]) / size / len(true),
        }
        scored = ((past > 0.01 * size).mean() >= 0.03) & true.notna().all() & usual.notna().all()
        parts.append(pd.DataFrame(scores)[scored])
    means = (rows := pd.concat(parts)).astype(float).mean(skipna=False)
    return {
        "market": market.name,
        "forecasts": len(rows),
        "RMSE": f"{means['squared'] ** 0.5:.3f}",
        "over the habit's": f"{(means['squared'] / means['habit']) ** 0.5:.3f}",
        "bias": f"{means['bias']:+.3f}",
        "energy intervals hold": f"{means['cover']:.1%}",
        "their mean width": f"{means['width']:.2f}",
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folders", metavar="FOLDER", type=Path, nargs="+")
    markets = find_markets(parser.parse_args().folders)
    publish("real_checks", [checks(market) for market in markets])
    publish("real_predictions", [predictions(market) for market in markets])


if __name__ == "__main__":
    run_script(main)
