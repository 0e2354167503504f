"""An ablation's figures. Every axis includes zero, so that noise does not look like a trend."""

import textwrap

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from ucinfer.bnpe.evaluation.calibration_figures import coverage_figure
from ucinfer.bnpe.evaluation.canvas import GUIDE, POSTERIOR, literal
from ucinfer.bnpe.evaluation.headline import HEADLINES
from ucinfer.workflows.ablation.grid import label
from ucinfer.workflows.ablation.summary import Row
from ucinfer.workflows.runs.origin import short_value

PANELS = 3
# Bars span this many standard errors each way: about 95 %.
SPREAD = 2
# The axis of coverage errors spans at least this much each way.
LEAST_COVERAGE_SPAN = 0.05
_CAPTION = f"Means over seeds, with bars of {SPREAD} standard errors; crosses are single seeds"


def scores_figure(rows: list[Row]) -> Figure:
    """The first setting runs along x, and the others each get a line, if all cells set the same."""
    cells = [row for row in rows if not row.is_start]
    axis = next(iter(cells[0].cell), None)
    names = [name for name in HEADLINES if all(name in row.scores for row in rows)][:PANELS]
    if axis is None or any(row.cell.keys() != cells[0].cell.keys() for row in cells):
        return _by_row(rows, names)
    figure = Figure(figsize=(11, 4), layout="constrained")
    for ax, name in zip(figure.subplots(1, len(names), squeeze=False)[0], names, strict=True):
        _along_axis(ax, name, axis, rows)
    handles, labels = figure.axes[0].get_legend_handles_labels()
    if labels:
        figure.legend(handles, labels, loc="outside lower center", ncols=3, frameon=False)
    figure.suptitle(_CAPTION, fontsize=10)
    return figure


def coverage_overlay(rows: list[Row], count: int, of: str) -> Figure:
    """Each row's mean coverage curve, on `count` test samples called `of`."""
    curves = {textwrap.shorten(row.title, 70): row.coverage for row in rows}
    if len(curves) < len(rows):
        curves = {
            f"{k}. {textwrap.shorten(r.title, 70)}": r.coverage for k, r in enumerate(rows, 1)
        }
    figure = coverage_figure("Coverage", curves, count, of)
    figure.axes[0].get_legend().remove()  # type: ignore[union-attr]
    figure.set_figheight(4.4 + 0.12 * len(rows))
    handles, labels = figure.axes[0].get_legend_handles_labels()
    figure.legend(handles, labels, loc="outside lower center", ncols=2, frameon=False, fontsize=8)
    return figure


def _along_axis(ax: Axes, name: str, axis: str, rows: list[Row]) -> None:
    ticks = list(dict.fromkeys(str(row.cell[axis]) for row in rows if not row.is_start))
    lines: dict[str, list[Row]] = {}
    for row in rows:
        if row.is_start:
            style = {"color": "black", "ls": ":", "label": literal(row.title)}
            ax.axhline(row.scores[name], **style)  # type: ignore[arg-type]
        else:
            others = {key: value for key, value in row.cell.items() if key != axis}
            lines.setdefault(label(others) if others else "", []).append(row)
    for k, (title, line) in enumerate(lines.items()):
        # Side by side, so that bars do not hide each other.
        x = np.array([ticks.index(str(row.cell[axis])) for row in line])
        x = x + 0.05 * (k - (len(lines) - 1) / 2)
        means, errors = _means_and_errors(line, name)
        ordered = all(type(row.cell[axis]) in (int, float) for row in line)
        marks = "o-" if ordered else "o"
        ax.errorbar(
            x, means, errors, fmt=marks, ms=4, capsize=4, color=f"C{k}", label=literal(title)
        )
        for position, row in zip(x, line, strict=True):
            seeds = _seeds(row, name)
            ax.plot([position] * len(seeds), seeds, "x", ms=4, color=f"C{k}", alpha=0.6)
    ax.set_xticks(range(len(ticks)), [literal(short_value(axis, tick)) for tick in ticks])
    ax.set(xlabel=literal(axis), ylabel=HEADLINES[name].title, xlim=(-0.4, len(ticks) - 0.6))
    ax.axhline(0, color=GUIDE, lw=0.8)
    ax.set_ylim(_limits(rows, name))
    if "%" in HEADLINES[name].style:
        ax.yaxis.set_major_formatter(PercentFormatter(1))


def _by_row(rows: list[Row], names: list[str]) -> Figure:
    """For cells that set different things."""
    figure = Figure(figsize=(12, 1.4 + 0.55 * len(rows)), layout="constrained")
    axes = figure.subplots(1, len(names), sharey=True, squeeze=False)[0]
    colours = [GUIDE if row.is_start else POSTERIOR for row in rows]
    for ax, name in zip(axes, names, strict=True):
        means, errors = _means_and_errors(rows, name)
        ax.barh(range(len(rows)), means, 0.6, xerr=errors, capsize=4, color=colours)
        for position, row in enumerate(rows):
            seeds = _seeds(row, name)
            ax.plot(seeds, [position] * len(seeds), "x", ms=4, color="black")
        ax.set(xlabel=HEADLINES[name].title, xlim=_limits(rows, name))
        if "%" in HEADLINES[name].style:
            ax.xaxis.set_major_formatter(PercentFormatter(1))
            ax.locator_params(axis="x", nbins=4)
    titles = [literal(textwrap.fill(row.title, 60, max_lines=3)) for row in rows]
    axes[0].set_yticks(range(len(rows)), titles, fontsize=8)
    axes[0].invert_yaxis()
    figure.suptitle(_CAPTION, fontsize=10)
    return figure


def _means_and_errors(rows: list[Row], name: str) -> tuple[list[float], list[float]]:
    return [row.scores[name] for row in rows], [SPREAD * row.scores[f"{name}_se"] for row in rows]


def _seeds(row: Row, name: str) -> list[float]:
    return [run.scores[name] for run in row.runs if name in run.scores and len(row.runs) > 1]


def _limits(rows: list[Row], name: str) -> tuple[float, float]:
    means, errors = np.array(_means_and_errors(rows, name))
    floor = LEAST_COVERAGE_SPAN if name == "coverage_error" else 0
    values = [*(means - errors), *(means + errors), -floor, floor]
    values += [seed for row in rows for seed in _seeds(row, name)]
    return 1.1 * np.nanmin(values), 1.1 * np.nanmax(values) or 1.0
