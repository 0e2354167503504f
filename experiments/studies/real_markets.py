"""The plant method on markets with known costs, beside the shortcuts, logged to MLflow.

Each FOLDER is a market (see market_scores.py), or holds markets. Each is scored with no knowledge,
with kinds, with priors and with the unit of its fuel. With --grid, every cell of an ablation that
`make ablate` has finished is scored in place of the shipped model, with no knowledge.
"""

import argparse
import sys
from pathlib import Path

import ucinfer
from experiments.common import publish, run_script
from experiments.studies.market_scores import (
    WITH_UNIT,
    Market,
    Scores,
    compared,
    find_markets,
    scores,
)
from ucinfer import shipped
from ucinfer.runtime.files import file_digest
from ucinfer.runtime.tracking.run import Run
from ucinfer.workflows.ablation.grid import grid_experiments, label, read_grid

COLUMNS = {
    "count": ("values", "{:,.0f}"),
    "median_error": ("median error", "{:.2f}"),
    "mean_error": ("mean error", "{:.2f}"),
    "cover": ("90 % covers", "{:.1%}"),
    "median_width": ("median width", "{:.1f}"),
    "marked_up": ("markup above zero", "{:.0f}"),
    "marked_up_and_failed": ("of which failed the check", "{:.0f}"),
}


def score_model(markets: list[Market], model: Path, name: str, known: bool) -> dict[str, Scores]:
    """Rows "<market>/<knowledge>/<part>", which also go to a new MLflow run."""
    rows = {}
    with Run.open(name) as run:
        run.log_settings({"model": file_digest(model), "markets": [m.name for m in markets]})
        for market in markets:
            for knowledge, plants in list(market.knowledge().items())[: None if known else 1]:
                given = market.arguments(plants)
                given["fuel_unit"] = market.fuel_unit if knowledge == WITH_UNIT else None
                result = ucinfer.infer(**given, checkpoint=model, progress=sys.stderr.isatty())
                markups = result.summary.query("parameter == 'markup'").set_index("unit")["q05"]
                for part, table in compared(market, plants, result).items():
                    row = rows[f"{market.name}/{knowledge}/{part}"] = scores(table)
                    if len(markups):
                        marked = table.index[markups.reindex(table.index) > 0]
                        row["marked_up"] = len(marked)
                        failed = result.check.plants("failed") if len(marked) else []
                        row["marked_up_and_failed"] = marked.isin(failed).sum()
        run.log_metrics({f"{row}/{k}": v for row, part in rows.items() for k, v in part.items()})
    return rows


def best_shortcut(row: Scores, score: str) -> str:
    """The least of that score among the shortcuts, and which has it."""
    errors = {k.removesuffix(f"_{score}"): v for k, v in row.items() if k.endswith(f"_{score}")}
    return f"{min(errors.values()):.2f} {min(errors, key=errors.get)}" if errors else ""


def publish_model(rows: dict[str, Scores]) -> None:
    table = [
        {"market": name}
        | {title: style.format(row[key]) for key, (title, style) in COLUMNS.items() if key in row}
        | {f"best shortcut's {s}": best_shortcut(row, f"{s}_error") for s in ("median", "mean")}
        for name, row in rows.items()
    ]
    publish("real_markets", table)


def publish_grid(markets: list[Market], grid: Path) -> None:
    table = []
    for cell, experiment in zip(read_grid(grid).cells(), grid_experiments(grid), strict=True):
        name = label(cell)
        rows = score_model(markets, experiment.model_path, f"real markets: {name}"[:200], False)
        whole = {row: s for row, s in rows.items() if row.endswith(("plants", "days_run"))}
        texts = {row: f"{s['median_error']:.2f}, {s['cover']:.0%}" for row, s in whole.items()}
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
