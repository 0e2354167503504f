"""The handful of scores by which runs are compared at a glance."""

from collections.abc import Mapping
from typing import NamedTuple

from ucinfer.evaluation.scores import Scores, cell


class Headline(NamedTuple):
    """A score's column title and number format."""

    title: str
    style: str


# By their names in the row "test/bnpe" of an evaluation. Each simulator has some of them.
HEADLINES = {
    "gain": Headline("gain (nats)", "{:.2f}"),
    "marginal_cost_rmse": Headline("marginal RMSE", "{:.2f}"),
    "daily_cost_median_error": Headline("daily error", "{:.1%}"),
    "relative_rmse": Headline("RMSE / prior's", "{:.3f}"),
    "coverage_error": Headline("largest coverage error", "{:+.1%}"),
    "region_cover90": Headline("90 % regions cover", "{:.1%}"),
}


def headline_scores(scores: Mapping[str, float]) -> Scores:
    """Those of `scores` that are headlines, in the order of `HEADLINES`."""
    return {name: scores[name] for name in HEADLINES if name in scores}


def headline_cells(scores: Scores) -> dict[str, str]:
    """Their text, with standard errors, by title."""
    return {h.title: cell(scores, name, h.style) for name, h in HEADLINES.items() if name in scores}
