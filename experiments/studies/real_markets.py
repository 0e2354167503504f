"""The plant method on markets with known costs, beside the shortcuts, logged to MLflow.

Each FOLDER is a market (see market_scores.py), or holds markets. With --grid, every cell of an
ablation that `make ablate` has finished is scored instead of the shipped model.
"""

import argparse
import sys
from pathlib import Path

import ucinfer
from experiments.common import RESULTS, publish, run_script
from experiments.studies.market_scores import Market, Scores, read_market, score_market
from ucinfer import shipped
from ucinfer.runtime.files import file_digest
from ucinfer.runtime.tracking.run import Run
from ucinfer.workflows.ablation.grid import grid_experiments, label, read_grid

COLUMNS = {
    "count": ("values", "{:,.0f}"),
    "median_error": ("median error", "{:.2f}"),
    "mean_error": ("mean error", "{:.2f}"),
    "rank_correlation": ("rank correlation", "{:.2f}"),
    "cover": ("90 % covers", "{:.1%}"),
    "median_width": ("median width", "{:.1f}"),
}


def find_markets(folders: list[Path]) -> list[Market]:
    found = []
    for folder in folders:
        inside = sorted(path.parent for path in folder.glob("*/schedule.csv"))
        found += inside or [folder]
    return [read_market(folder) for folder in found]


def score_model(markets: list[Market], model: Path, name: str, reports: bool) -> dict[str, Scores]:
    """Rows "<market>/<part>", which also go to a new MLflow run."""
    rows = {}
    with Run.open(name) as run:
        run.log_settings({"model": file_digest(model), "markets": [m.name for m in markets]})
        for market in markets:
            result = ucinfer.infer(**market.files, checkpoint=model, progress=sys.stderr.isatty())
            if reports:
                ucinfer.write_report(result, RESULTS / "markets" / market.name)
            scores = score_market(market, result)
            costs = result.summary.query("parameter == 'marginal_cost'")
            scores["verdicts"] = {
                "count": len(costs),
                "ignoring_prices": (costs["verdict"] == "ignores prices").sum(),
                "unlike_training": sum(bool(plant.unusual) for plant in result.estimates),
            }
            rows |= {f"{market.name}/{part}": values for part, values in scores.items()}
        run.log_metrics({f"{row}/{k}": v for row, part in rows.items() for k, v in part.items()})
    return rows


def publish_model(rows: dict[str, Scores]) -> None:
    table, remarks = [], []
    for name, scores in rows.items():
        if "median_error" not in scores:
            remarks.append(f"{name}: " + ", ".join(f"{k} {v:.5g}" for k, v in scores.items()))
            continue
        own = {title: style.format(scores[key]) for key, (title, style) in COLUMNS.items()}
        shortcuts = [k.removesuffix("_median_error") for k in scores if k.endswith("_median_error")]
        misses = [
            f"{k} {scores[f'{k}_median_error']:.2f} ({scores[f'{k}_mean_error']:.2f})"
            for k in shortcuts
        ]
        table.append({"market": name} | own | {"shortcuts: median (mean)": "; ".join(misses)})
    publish("real_markets", table, "\n".join(remarks))


def publish_grid(markets: list[Market], grid: Path) -> None:
    table = []
    for cell, experiment in zip(read_grid(grid).cells(), grid_experiments(grid), strict=True):
        name = label(cell)
        rows = score_model(markets, experiment.model_path, f"real markets: {name}"[:200], False)
        scored = {row: scores for row, scores in rows.items() if "median_error" in scores}
        texts = {r: f"{s['median_error']:.2f}, {s['cover']:.0%}" for r, s in scored.items()}
        table.append({"cell": name} | texts)
    publish(f"real_markets_{grid.stem}", table, "Median error, and coverage of 90 % intervals.")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folders", metavar="FOLDER", type=Path, nargs="+")
    parser.add_argument("--checkpoint", type=Path, default=shipped.PLANT_MODEL)
    parser.add_argument("--grid", type=Path)
    args = parser.parse_args()
    markets = find_markets(args.folders)
    if args.grid:
        publish_grid(markets, args.grid)
    else:
        publish_model(score_model(markets, args.checkpoint, "real markets", True))


if __name__ == "__main__":
    run_script(main)
