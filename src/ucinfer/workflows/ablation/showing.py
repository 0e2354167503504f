"""What MLflow shows of a grid: its own run's metrics, and the settings that it sweeps."""

import json
import re
from pathlib import Path

from ucinfer.bnpe.evaluation.headline import HEADLINES, headline_scores
from ucinfer.bnpe.evaluation.scores import Scores
from ucinfer.runtime.tracking.run import Run, shown_name
from ucinfer.workflows.ablation.grid import Cell
from ucinfer.workflows.ablation.summary import Row
from ucinfer.workflows.runs.folder import RunFolder
from ucinfer.workflows.runs.origin import short_name
from ucinfer.workflows.runs.showing import log_headlines

ABLATIONS = Path("results", "ablations")
_LONGEST_TITLE = 200


def swept_metrics(cell: Cell) -> Scores:
    """A cell's numbers and switches as metrics, which the table of runs shows and charts plot."""
    numbers = {name: value for name, value in cell.items() if isinstance(value, int | float)}
    return {f"swept/{_as_key(short_name(name))}": float(value) for name, value in numbers.items()}


def log_grid(run: Run, rows: list[Row], paired: dict[Row, tuple[Row, Scores]]) -> None:
    """Each row's headlines and differences. The run's own headlines are its best cell's."""
    for number, row in enumerate(rows, 1):
        prefix = f"cells/{number} {_as_key(row.title)[:_LONGEST_TITLE]}"
        scores = {HEADLINES[k].short_name: v for k, v in headline_scores(row.scores).items()}
        if row in paired:
            scores |= {f"difference/{name}": value for name, value in paired[row][1].items()}
        run.log_metrics({f"{prefix}/{name}": value for name, value in scores.items()})
    cells = [row for row in rows if not row.is_start]
    best = max(cells, key=lambda row: row.scores["gain"])
    log_headlines(run, best.scores, {})
    run.log_metrics(swept_metrics(best.cell))
    swept = sorted({name for row in cells for name in swept_metrics(row.cell)})
    run.log_tags({"best_cell": shown_name(best.title), "swept": json.dumps(swept)})
    texts = {name for row in cells for name, value in row.cell.items() if isinstance(value, str)}
    run.log_tags({"swept_texts": json.dumps(sorted("name" if n == "preset" else n for n in texts))})


def swept_columns() -> tuple[list[str], list[str]]:
    """Of all the grids that were run here: the `swept_metrics`, and the swept parameters that
    are text."""
    ids = [RunFolder(folder).run_id for folder in sorted(ABLATIONS.glob("*/"))]
    runs = [run for run_id in ids if run_id and (run := Run.find(run_id))]
    numbers, texts = (
        sorted({name for run in runs for name in json.loads(run.tag(tag) or "[]")})
        for tag in ("swept", "swept_texts")
    )
    return numbers, texts


def _as_key(text: str) -> str:
    """With only what MLflow takes in a metric's name."""
    return re.sub(r"[^\w.-]+", " ", text).strip(" .")
