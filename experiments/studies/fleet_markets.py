"""The fleet method on markets with known costs: its order from the schedule alone, beside the
capacity factor's; and its costs with prices, beside the plant method's.

Each FOLDER is a market (see market_scores.py), or holds markets. One may also have outages.csv.
Where there are daily offers, a thermal plant's cost is its median offer.
"""

import argparse
from pathlib import Path

import pandas as pd

import ucinfer
from experiments.common import publish, run_script
from experiments.studies.market_scores import Market, find_markets, scores
from ucinfer import shipped


def true_costs(market: Market) -> pd.Series:
    """Of the plants that ran."""
    reference = market.reference
    if market.offers is None:
        costs = reference["marginal_cost"]
    else:
        costs = market.offers.median()[reference["kind"] == "thermal"]
    return costs[market.output.max()[costs.index] > 0].dropna()


def rows_of(result: ucinfer.Inference, parameter: str, units: pd.Index) -> pd.DataFrame:
    return result.summary.set_index(["parameter", "unit"]).loc[parameter].loc[units]


def order(market: Market, checkpoint: Path) -> dict[str, object]:
    """Rank correlations, and how often the 90 % interval of a rank among these plants holds."""
    truth = true_costs(market)
    result = ucinfer.infer(market.output.reset_index(), checkpoint=checkpoint)
    expected = rows_of(result, "merit_rank", truth.index)["mean"]
    factor = (market.output.mean() / market.output.max())[truth.index]
    low, high = (
        result.draws["marginal_cost"][truth.index].rank(axis=1).quantile([0.05, 0.95]).values
    )
    held = (low <= truth.rank(method="max")) & (truth.rank(method="min") <= high)
    return {
        "market": market.name,
        "plants": f"{len(truth)} of {market.output.shape[1]}",
        "fleet": f"{expected.corr(truth, method='spearman'):.3f}",
        "capacity factor": f"{(-factor).corr(truth, method='spearman'):.3f}",
        "ranks held": f"{held.mean():.0%}",
        "warnings": len(result.warnings),
    }


def costs(market: Market, checkpoint: Path) -> list[dict[str, object]]:
    """Both methods with prices and kinds. Both get any outages."""
    truth = true_costs(market)
    given = market.arguments(market.knowledge()["kinds"])
    outages = market.folder / "outages.csv"
    given["outages"] = outages if outages.exists() else None
    rows = []
    for method, more in (("fleet", {"checkpoint": checkpoint}), ("plant", {})):
        result = ucinfer.infer(**given, **more, method=method)
        table = rows_of(result, "marginal_cost", truth.index)[["q05", "q50", "q95"]]
        found = scores(table.assign(true=truth))
        row = {"market": market.name, "method": method}
        row |= {
            name.replace("_", " "): f"{found[name]:.2f}" for name in ("median_error", "mean_error")
        }
        row |= {"90 % covers": f"{found['cover']:.0%}", "width": f"{found['median_width']:.1f}"}
        rows.append(
            row | {"rank correlation": f"{table['q50'].corr(truth, method='spearman'):.2f}"}
        )
    return rows


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folders", metavar="FOLDER", type=Path, nargs="+")
    parser.add_argument("--checkpoint", type=Path, default=shipped.FLEET_MODEL)
    args = parser.parse_args()
    markets = find_markets(args.folders)
    publish("fleet_order", [order(market, args.checkpoint) for market in markets])
    publish("fleet_costs", [row for market in markets for row in costs(market, args.checkpoint)])


if __name__ == "__main__":
    run_script(main)
