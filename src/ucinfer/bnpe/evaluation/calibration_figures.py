"""Figures over many test samples."""

from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from scipy.stats import binom

from ucinfer.arrays import Floats
from ucinfer.bnpe.evaluation.canvas import GUIDE, POSTERIOR, literal, panels, save_figure
from ucinfer.bnpe.evaluation.coverage import LEVELS, coverage_curve, sampling_band

RANK_BINS = 10
MOST_LABELS = 80
TITLES = {"coverage": "Expected coverage of highest-density regions", "tarp": "TARP coverage"}


def check_coverage(
    path: Path,
    title: str,
    ranks: Mapping[str, Floats],
    labels: Mapping[str, str],
    cases: int,
    of: str,
) -> dict[str, Floats]:
    """Draws a coverage curve for each set of `ranks` into `path`, under its label.

    Returns the curves by their names in MLflow: <the file's stem>/<the name of the ranks>.
    """
    curves = {name: coverage_curve(values) for name, values in ranks.items()}
    labelled = {labels[name]: curve for name, curve in curves.items()}
    save_figure(coverage_figure(title, labelled, cases, of), path)
    return {f"{path.stem}/{name}": curve for name, curve in curves.items()}


def check_regions(
    folder: Path, ranks: Mapping[str, Mapping[str, Floats]], labels: Mapping[str, str], of: str
) -> dict[str, Floats]:
    """`check_coverage` for the `Posteriors.region_ranks` of each method."""
    curves: dict[str, Floats] = {}
    for check, title in TITLES.items():
        by_method = {method: checks[check] for method, checks in ranks.items()}
        cases = len(next(iter(by_method.values())))
        curves |= check_coverage(folder / f"{check}.png", title, by_method, labels, cases, of)
    return curves


def coverage_figure(
    title: str, curves: Mapping[str, Floats], cases: int, of: str = "days"
) -> Figure:
    """Curves over `LEVELS`, and their departures from the diagonal, for `cases` test cases."""
    figure = Figure(figsize=(9.5, 4.4), layout="constrained")
    low, high = sampling_band(cases)
    views = (
        (np.zeros_like(LEVELS), 1, "empirical coverage"),
        (LEVELS, 100, "coverage less level (points)"),
    )
    for ax, (offset, scale, label) in zip(figure.subplots(1, 2), views, strict=True):
        band = scale * (low - offset), scale * (high - offset)
        ax.fill_between(LEVELS, *band, color=GUIDE, alpha=0.3, label="95 % band if exact")
        ax.plot(LEVELS, scale * (LEVELS - offset), color=GUIDE, ls="--")
        for k, (name, curve) in enumerate(curves.items()):
            # There are ten colours.
            ax.plot(LEVELS, scale * (curve - offset), "-:"[k // 10 % 2], label=literal(name))
        ax.set(xlabel="credibility level", ylabel=label, xlim=(0, 1))
    if len(curves) > 6:
        figure.set_figwidth(11)
        figure.legend(*ax.get_legend_handles_labels(), loc="outside right center", frameon=False)
    else:
        figure.axes[0].legend(frameon=False)
    figure.suptitle(f"{title}, {cases} {of} (below the dashed line is overconfident)")
    return figure


def rank_histograms(titles: Sequence[str], ranks: Floats, of: str = "days") -> Figure:
    """Simulation-based calibration; `ranks` is (cases, costs)."""
    figure, axes = panels(ranks.shape[1], columns=6, height=1.6, sharex=True, sharey=True)
    band = binom.interval(0.99, len(ranks), 1 / RANK_BINS)
    for ax, title, column in zip(axes, titles, ranks.T, strict=True):
        ax.hist(column, bins=RANK_BINS, range=(0, 1), color=POSTERIOR)
        ax.axhspan(*band, color=GUIDE, alpha=0.4)
        ax.set_title(literal(title), fontsize=10)
    figure.suptitle("Rank of the truth among the draws (grey: 99 % band if exact)")
    figure.supylabel(of)
    return figure


def truth_against_estimate(what: str, names: Sequence[str], truth: Floats, mean: Floats) -> Figure:
    """One panel for each column of `truth` and `mean`, which are (cases, costs)."""
    figure, axes = panels(len(names), height=2.5)
    for ax, name, x, y in zip(axes, names, truth.T, mean.T, strict=True):
        ax.plot(x, y, ".", color=POSTERIOR, ms=3, alpha=min(1.0, 15 / len(x) ** 0.5))
        ax.plot([x.min(), x.max()], [x.min(), x.max()], color="black", lw=0.8)
        ax.set_title(literal(name))
    figure.supxlabel(f"true {what}")
    figure.supylabel("posterior mean")
    return figure


def contraction_figure(names: Sequence[str], parts: Mapping[str, Floats]) -> Figure:
    """The spread over days of `scores.contraction`, with a panel for each of `parts`."""
    figure = Figure(figsize=(float(np.clip(0.6 * len(names), 7, 16)), 6), layout="constrained")
    axes = figure.subplots(len(parts), 1, sharey=True, squeeze=False)[:, 0]
    for ax, (label, part) in zip(axes, parts.items(), strict=True):
        ax.boxplot(part, whis=(5, 95), sym="", manage_ticks=False)
        step = -(-len(names) // MOST_LABELS)
        ax.set_xticks(range(1, len(names) + 1, step), [literal(name) for name in names[::step]])
        ax.tick_params(axis="x", labelrotation=90 if len(names) > 16 else 0)
        ax.axhline(0, color=GUIDE, ls=":")
        ax.set(title=label, ylabel="1 - posterior / prior variance")
    figure.suptitle("Posterior contraction over days (quartiles; whiskers 5 % and 95 %)")
    return figure
