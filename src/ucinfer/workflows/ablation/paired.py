"""Each row's difference from its reference. What the test samples do to both cancels."""

import numpy as np

from ucinfer.bnpe.evaluation.headline import HEADLINES, headline_cells
from ucinfer.bnpe.evaluation.markdown import markdown_table
from ucinfer.bnpe.evaluation.scores import Scores
from ucinfer.workflows.ablation.grid import Cell
from ucinfer.workflows.ablation.summary import Row

_NOTE = (
    "Differences are taken sample by sample, so that the luck of the test samples cancels. "
    "± is one standard error, with the seeds'."
)


def reference_of(row: Row, rows: list[Row], reference: Cell) -> Row:
    """The row with the `reference` settings and otherwise this row's, or else the first with them.

    Without any, it is the first cell.
    """
    having = [r for r in rows if not r.is_start and reference.items() <= r.cell.items()]
    return next((r for r in having if reference and r.cell == row.cell | reference), having[0])


def paired_difference(row: Row, other: Row) -> Scores:
    """Of each headline that is a mean over as many test samples in both, with its `_se`."""
    scores = Scores()
    for name in HEADLINES:
        parts = [run.per_sample.get(name, ()) for run in (*row.runs, *other.runs)]
        if len(parts[0]) < 2 or len(set(map(len, parts))) > 1:
            continue
        count = len(row.runs)
        by_sample = np.mean(parts[:count], axis=0) - np.mean(parts[count:], axis=0)
        ours, theirs = ([run.scores[name] for run in each.runs] for each in (row, other))
        # Runs of one seed share their first weights and their order of samples.
        by_seed = [np.subtract(ours, theirs)] if len(ours) == len(theirs) else [ours, theirs]
        variance = sum(np.var(x, ddof=1) / len(x) for x in (by_sample, *by_seed) if len(x) > 1)
        scores[name] = float(np.mean(ours) - np.mean(theirs))
        scores[f"{name}_se"] = float(np.sqrt(variance))
    return scores


def differences(rows: list[Row], reference: Cell) -> dict[Row, tuple[Row, Scores]]:
    """For each row that is not its own reference: that reference, and the difference from it."""
    pairs = [(row, reference_of(row, rows, reference)) for row in rows]
    found = {
        row: (other, paired_difference(row, other)) for row, other in pairs if row is not other
    }
    return {row: pair for row, pair in found.items() if pair[1]}


def differences_table(paired: dict[Row, tuple[Row, Scores]]) -> str:
    """In Markdown, to follow the table of scores; nothing if there are none."""
    if not paired:
        return ""
    cells = [headline_cells(scores) for _, scores in paired.values()]
    titles = list(dict.fromkeys(title for texts in cells for title in texts))
    body = [
        [row.title, other.title, *(texts.get(title, "") for title in titles)]
        for (row, (other, _)), texts in zip(paired.items(), cells, strict=True)
    ]
    return f"\n{markdown_table(['cell', 'minus', *titles], body)}\n\n{_NOTE}\n"
