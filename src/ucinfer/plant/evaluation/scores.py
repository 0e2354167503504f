"""Scores of a table of answers."""

import numpy as np
import pandas as pd

from ucinfer.arrays import Floats
from ucinfer.bnpe.evaluation.coverage import central_ranks, coverage_curve, largest_error
from ucinfer.bnpe.evaluation.scores import Scores, interval_scores

# A start-up cost is scored for plants with this many starts, unless their starts are free: then a
# factor has no meaning.
LEAST_STARTS = 5


def interval_ranks(rows: pd.DataFrame) -> Floats:
    """For each row, the mass of the smallest central interval that holds the truth."""
    return central_ranks(rows["rank"].to_numpy())


def quantity_scores(rows: pd.DataFrame) -> Scores:
    """Of one quantity. Coverage counts every row, and errors those of plants or days that ran.

    Errors and widths are medians, as shares: of the usual price for a cost per MWh, and of the
    true value for a heat rate. A start-up cost's error is the factor by which it is off.
    """
    true, low, high = (rows[[column]].to_numpy() for column in ("true", "q05", "q95"))
    ran = rows[rows["ran"]]
    name = rows["quantity"].iloc[0]
    scores = {
        "count": len(rows),
        "cover90": interval_scores(true, low, high)["cover90"],
        "coverage_error": largest_error(coverage_curve(interval_ranks(rows))),
    }
    if name == "startup_cost":
        scored = ran[(ran["starts"] >= LEAST_STARTS) & ~ran["free_starts"]]
        scores |= {"scored": len(scored), "factor": _factor(scored["q50"], scored["true"])}
        hours = scored["true"] / scored["revenue"]
        scores["prior_factor"] = _factor(hours.median(), hours)
    else:
        size = ran["true"] if name == "heat_rate" else ran["unit"]
        scores["median_error"] = ((ran["q50"] - ran["true"]) / size).abs().median()
        scores["shortcut_error"] = ((ran["shortcut"] - ran["true"]) / size).abs().median()
        scores["width90"] = ((ran["q95"] - ran["q05"]) / size).median()
    return {key: float(value) for key, value in scores.items() if not np.isnan(value)}


def by_quantity(table: pd.DataFrame) -> dict[str, Scores]:
    """`quantity_scores` for each quantity in a table from `answers`, in the table's order."""
    return {
        str(name): quantity_scores(rows) for name, rows in table.groupby("quantity", sort=False)
    }


def verdict_scores(table: pd.DataFrame) -> Scores:
    """How often "ignores prices" is said and true, and how often a record is warned of."""
    plants = table.query("quantity == 'marginal_cost'")
    judged = plants.dropna(subset="ignores")
    scores = {
        "ignoring_found": judged["said_to_ignore"][judged["ignores"] == 1].mean(),
        "ignoring_true": judged["ignores"][judged["said_to_ignore"]].mean(),
        "warned": plants["warned"].mean(),
    }
    return {key: float(value) for key, value in scores.items() if not np.isnan(value)}


def _factor(estimate: pd.Series | float, true: pd.Series) -> float:
    return float(np.exp(np.log(estimate / true).abs().median()))
