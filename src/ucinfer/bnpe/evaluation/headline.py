"""The handful of scores by which runs are compared at a glance."""

from collections.abc import Mapping
from typing import NamedTuple

from ucinfer.bnpe.evaluation.scores import Scores, cell


class Headline(NamedTuple):
    """A score's column title, its number format, and a name short enough for MLflow's table."""

    title: str
    style: str
    short_name: str


# By their names in the row "test/bnpe" of an evaluation. Each simulator has some of them.
HEADLINES = {
    "gain": Headline("gain (nats)", "{:.2f}", "gain"),
    "marginal_cost_rmse": Headline("marginal RMSE", "{:.2f}", "rmse"),
    "inverse_rmse": Headline("inverse RMSE", "{:.2f}", "inverse_rmse"),
    "daily_cost_median_error": Headline("daily error", "{:.1%}", "daily_error"),
    "relative_rmse": Headline("RMSE / prior's", "{:.3f}", "relative_rmse"),
    "coverage_error": Headline("largest coverage error", "{:+.1%}", "coverage_error"),
    "region_cover90": Headline("90 % regions cover", "{:.1%}", "cover90"),
}


def headline_scores(scores: Mapping[str, float]) -> Scores:
    """Those of `scores` that are headlines, in the order of `HEADLINES`."""
    return {name: scores[name] for name in HEADLINES if name in scores}


def headline_cells(scores: Scores) -> dict[str, str]:
    """Their text, with standard errors, by title."""
    return {h.title: cell(scores, name, h.style) for name, h in HEADLINES.items() if name in scores}
