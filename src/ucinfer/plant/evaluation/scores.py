"""Scores of a table of answers."""

from typing import Any

import numpy as np
import pandas as pd

from ucinfer.arrays import Floats
from ucinfer.bnpe.evaluation.coverage import central_ranks, coverage_curve, largest_error
from ucinfer.bnpe.evaluation.scores import Scores
from ucinfer.plant.network.knowledge.quantities import LIMITS

# A start-up cost is scored for plants with this many starts, unless their starts are free: then a
# factor has no meaning.
LEAST_STARTS = 5
_ERRORS = {"q50": "median_error", "shortcut": "shortcut_error", "belief": "belief_error"}


def interval_ranks(rows: pd.DataFrame) -> Floats:
    """For each row of one quantity, the mass of the smallest central interval that holds the
    truth; or of the smallest region, for the joint posterior."""
    ranks = rows["rank"].to_numpy()
    return ranks if rows["quantity"].iloc[0] == "joint" else central_ranks(ranks)


def quantity_scores(rows: pd.DataFrame) -> Scores:
    """Of one quantity. Coverage counts every row, and errors those of plants or days that ran.

    Errors and widths are medians, as shares: of the usual price for a cost per MWh, of an hour's
    revenue at that price for the no-load cost, and of the true value for a heat rate; an
    efficiency's are points. A start-up cost's error is the factor by which it is off. A limit's is
    a mean, as a share of full output or in hours, over the plants whose schedule shows one.
    """
    ranks = interval_ranks(rows)
    ran = rows[rows["ran"]]
    name = rows["quantity"].iloc[0]
    scores: dict[str, Any] = {
        "count": len(rows),
        "cover90": np.mean(ranks <= 0.9),
        "coverage_error": largest_error(coverage_curve(ranks)),
    }
    if name == "startup_cost":
        scored = ran[(ran["starts"] >= LEAST_STARTS) & ~ran["free_starts"]]
        scores |= {"scored": len(scored), "factor": _factor(scored["q50"], scored["true"])}
        hours = scored["true"] / scored["usual_price"] / scored["size"]
        scores["prior_factor"] = _factor(hours.median(), hours)
        scores["belief_factor"] = _factor(scored["belief"], scored["true"])
    elif name in LIMITS:
        scored = ran.dropna(subset="shortcut")
        misses = scored[["q50", "shortcut"]].sub(scored["true"], axis=0).abs()
        misses = misses.div(scored["size"] if name.endswith("_mw") else 1, axis=0)
        scores["mean_error"], scores["read_off_error"] = misses.mean()
    elif name != "joint":
        sizes = {
            "heat_rate": ran["true"],
            "efficiency": 1,
            "no_load_cost": ran["usual_price"] * ran["size"],
        }
        size = sizes.get(name, ran["usual_price"])
        for column, score in _ERRORS.items():
            scores[score] = ((ran[column] - ran["true"]) / size).abs().dropna().median()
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
    return float(np.exp(np.log(estimate / true).abs().dropna().median()))
