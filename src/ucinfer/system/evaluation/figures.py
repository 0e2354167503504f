"""The figures of an evaluation, by file name."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from matplotlib.figure import Figure

from ucinfer.arrays import Floats
from ucinfer.bnpe.evaluation import calibration_figures as over_days
from ucinfer.bnpe.evaluation.coverage import rank
from ucinfer.bnpe.evaluation.posteriors import Posteriors
from ucinfer.bnpe.evaluation.scores import contraction
from ucinfer.bnpe.prior import Prior
from ucinfer.system.evaluation.day_figures import corner, predictive_check
from ucinfer.system.market.case import Case
from ucinfer.system.market.prior import LABELS, cost_titles

MOST_PANELS = 12


@dataclass(frozen=True, eq=False)
class Example:
    """The one test day that is shown in full."""

    number: int
    truth: Floats
    inverse: Floats
    draws: Floats
    observed: Floats
    predicted: Floats


def figures(
    case: Case, prior: Prior, example: Example, test: Posteriors
) -> Iterator[tuple[str, Figure]]:
    """Those of the example day, and those of single costs over all `test` days."""
    all_names = case.units.names
    prior = prior.first(2 * len(all_names))
    box = np.column_stack([prior.low, prior.high])
    # A panel each is for units that are spread evenly over the case's list, if there are many.
    shown = np.unique(np.linspace(0, len(all_names) - 1, MOST_PANELS).round().astype(int))
    names = [all_names[j] for j in shown]
    parts = shown, shown + len(all_names)
    for (kind, label), part in zip(LABELS.items(), parts, strict=True):
        title = f"Test day {example.number}: {label}"
        draws = example.draws[:, part]
        mean = test.draws[..., part].mean(axis=1)
        yield (
            f"corner_{kind}",
            corner(title, names, draws, example.truth[part], example.inverse[part], box[part]),
        )
        yield (
            f"estimate_{kind}",
            over_days.truth_against_estimate(label, names, test.truth[:, part], mean),
        )
    predicted = example.predicted[..., shown]
    yield "predictive_check", predictive_check(names, predicted, example.observed[:, shown])
    ranks = rank(test.truth, test.draws, np.random.default_rng(0))
    yield (
        "ranks",
        over_days.rank_histograms(cost_titles(names), ranks[:, np.concatenate(parts)]),
    )
    learned = np.split(contraction(test.draws[..., : len(box)], prior), 2, axis=1)
    by_label = dict(zip(LABELS.values(), learned, strict=True))
    yield "contraction", over_days.contraction_figure(all_names, by_label)
