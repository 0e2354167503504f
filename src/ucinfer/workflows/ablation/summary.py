"""An ablation's scores, averaged over seeds."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import pandas as pd

from ucinfer.arrays import Floats
from ucinfer.bnpe.evaluation.headline import headline_cells
from ucinfer.bnpe.evaluation.markdown import markdown_table
from ucinfer.bnpe.evaluation.scores import Scores
from ucinfer.workflows.ablation.grid import SEEDS, Cell, label
from ucinfer.workflows.runs.origin import short_value


@dataclass(frozen=True, eq=False)
class Scored:
    """One network's test scores, and its coverage curve over `coverage.LEVELS`.

    `per_sample` has the `Mean.per_case` of the headlines that are means.
    """

    scores: Scores
    coverage: Floats
    per_sample: dict[str, list[float]] = field(default_factory=dict)


@dataclass(frozen=True, eq=False)
class Row:
    """The runs that differ only in their seeds; or, with `is_start`, a checkpoint that some began
    from."""

    cell: Cell
    runs: list[Scored]
    is_start: bool = False

    @property
    def title(self) -> str:
        """As in the table and the legends."""
        if self.is_start:
            return f"start: {short_value('train.start_from', self.cell['train.start_from'])}"
        return label(self.cell)

    @cached_property
    def scores(self) -> Scores:
        """Means over the n runs. Each `_se` is sqrt(variance over runs / n + test error^2).

        The test samples are shared, so more seeds do not lessen their error. Largest coverage
        errors of opposite signs would cancel, so their sizes are averaged, with their sum's sign.
        """
        table = pd.DataFrame([run.scores for run in self.runs])
        for name in (name for name in table if name.endswith("coverage_error")):
            table[name] = np.copysign(table[name], table[name].sum())
        means = table.mean()
        of_seeds = (table.std(ddof=1) / np.sqrt(table.count())).fillna(0)
        scores = Scores()
        for name in (name for name in table if not name.endswith("_se")):
            scores[name] = float(means[name])
            scores[f"{name}_se"] = float(np.hypot(of_seeds[name], means.get(f"{name}_se", 0)))
        return scores

    @property
    def coverage(self) -> Floats:
        """The runs' mean curve."""
        return np.mean([run.coverage for run in self.runs], axis=0)


def by_setting(cells: list[Cell], runs: list[Scored]) -> list[Row]:
    """One row for each set of cells that are equal but for their seeds, in their order."""
    rows: list[Row] = []
    for cell, run in zip(cells, runs, strict=True):
        setting = {name: value for name, value in cell.items() if name not in SEEDS}
        row = next((row for row in rows if row.cell == setting), None)
        if row is None:
            rows.append(Row(setting, [run]))
        else:
            row.runs.append(run)
    return rows


def as_frame(rows: list[Row]) -> pd.DataFrame:
    """Every score, with its standard error."""
    return pd.DataFrame([{"cell": row.title, "seeds": len(row.runs)} | row.scores for row in rows])


def as_markdown(rows: list[Row]) -> str:
    """The headline scores."""
    cells = [headline_cells(row.scores) for row in rows]
    titles = list(cells[0])
    body = [
        [row.title, "" if row.is_start else len(row.runs), *(texts.get(t, "") for t in titles)]
        for row, texts in zip(rows, cells, strict=True)
    ]
    note = "± is one standard error, from the test samples and the seeds together."
    if any(len(row.runs) == 1 and not row.is_start for row in rows):
        note += " With one seed, it leaves out the noise of training: list `seeds` in the grid."
    if "inverse_rmse" in rows[0].scores:
        note += "\nThe inverse RMSE is inverse optimization's, on the first evaluate.baseline_days."
    return f"{markdown_table(['cell', 'seeds', *titles], body)}\n\n{note}\n"
