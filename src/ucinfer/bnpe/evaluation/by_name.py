"""Single unknowns against their prior, each under its name."""

import re

from ucinfer.bnpe.evaluation.markdown import markdown_table
from ucinfer.bnpe.evaluation.posteriors import Posteriors
from ucinfer.bnpe.evaluation.scores import (
    Scores,
    cell,
    interval90,
    interval_scores,
    root_mean_square,
)
from ucinfer.bnpe.prior import Prior

COLUMNS = {
    "rmse": ("RMSE", "{:.3g}"),
    "prior_rmse": ("the prior's", "{:.3g}"),
    "width90": ("90 % width", "{:.3g}"),
    "cover90": ("covers", "{:.1%}"),
}
# Rows of scores that are there already.
_TAKEN = ("bnpe", "bnpe_outages_known", "prior")


def single_scores(test: Posteriors, prior: Prior, k: int) -> Scores:
    """Of entry k of the vector."""
    truth = test.truth[:, [k]]
    draws = test.draws[..., [k]]
    return {
        **root_mean_square("rmse", draws.mean(axis=1) - truth),
        **root_mean_square("prior_rmse", prior.mean[k] - truth),
        **interval_scores(truth, *interval90(draws)),
    }


def named_rows(names: list[str], scores: list[Scores]) -> dict[str, Scores]:
    """Rows "test/<name>" if MLflow takes all the names as parts of a metric's, else by number."""
    if not all(re.fullmatch(r"\w[\w -]{0,99}", name) and name not in _TAKEN for name in names):
        names = [f"cost_{k}" for k in range(len(names))]
    return {f"test/{name}": row for name, row in zip(names, scores, strict=True)}


def named_table(heading: str, names: list[str], scores: list[Scores]) -> str:
    """In Markdown, with `heading` above the names."""
    body = [
        [name, *(cell(row, key, style) for key, (_, style) in COLUMNS.items())]
        for name, row in zip(names, scores, strict=True)
    ]
    return markdown_table([heading, *(title for title, _ in COLUMNS.values())], body)
