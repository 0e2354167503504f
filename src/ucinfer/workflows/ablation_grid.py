"""An ablation's grid file, and the table and figure of its results."""

import itertools
import textwrap
from pathlib import Path
from typing import Annotated, Any

import pandas as pd
from matplotlib.figure import Figure
from pydantic import Field

from ucinfer.errors import UcinferError
from ucinfer.evaluation.canvas import POSTERIOR, literal
from ucinfer.evaluation.markdown import markdown_table
from ucinfer.evaluation.scores import Scores, cell
from ucinfer.settings import Settings, read_toml

Cell = dict[str, Any]
COLUMNS = {
    "gain": ("gain (nats)", "{:.2f}"),
    "marginal_cost_rmse": ("marginal RMSE", "{:.2f}"),
    "daily_cost_median_error": ("daily error", "{:.1%}"),
    "coverage_error": ("largest coverage error", "{:+.1%}"),
    "region_cover90": ("90 % regions cover", "{:.1%}"),
}


class Grid(Settings):
    """Cells are the product of the lists in `grid`, then those listed under `cell`.

    Keys are settings' dotted names, or "preset". `fixed` applies to every cell.
    """

    preset: str = "quick"
    fixed: Cell = Field(default_factory=dict)
    grid: dict[str, Annotated[list[Any], Field(min_length=1)]] = Field(default_factory=dict)
    cell: list[Cell] = Field(default_factory=list)

    def cells(self) -> list[Cell]:
        product = itertools.product(*self.grid.values()) if self.grid else []
        return [dict(zip(self.grid, values, strict=True)) for values in product] + self.cell


def read_grid(path: Path) -> Grid:
    values = read_toml(path)
    for section in ("fixed", "grid"):
        if isinstance(values.get(section), dict):
            values[section] = _dotted(values[section])
    grid = Grid.parse(values, path)
    if not grid.cells():
        raise UcinferError(f"{path}: no cells; list values under [grid]")
    return grid.model_copy(update={"cell": [_dotted(cell) for cell in grid.cell]})


def _dotted(table: dict[str, Any]) -> Cell:
    """TOML reads an unquoted `train.seed` as a nested table."""
    flat = Cell()
    for key, value in table.items():
        nested = isinstance(value, dict)
        flat |= {f"{key}.{k}": v for k, v in _dotted(value).items()} if nested else {key: value}
    return flat


def label(settings: Cell) -> str:
    return ", ".join(f"{key.rpartition('.')[2]}={value}" for key, value in settings.items())


def _columns(scores: list[Scores]) -> dict[str, tuple[str, str]]:
    return {name: column for name, column in COLUMNS.items() if name in scores[0]}


def as_markdown(cells: list[Cell], scores: list[Scores]) -> str:
    rows = [
        {"cell": (label(settings) or "the preset")}
        | {title: cell(result, name, style) for name, (title, style) in _columns(scores).items()}
        for settings, result in zip(cells, scores, strict=True)
    ]
    return markdown_table(list(rows[0]), [list(row.values()) for row in rows]) + "\n"


def as_figure(cells: list[Cell], scores: list[Scores]) -> Figure:
    """The first setting runs along x; the others, but for seeds, each get a line."""
    axis = next(iter(cells[0]), "")
    if not all(axis in settings for settings in cells[:2]):
        return _cells_by_row(cells, scores)
    ticks = list(dict.fromkeys(str(settings.get(axis, "other")) for settings in cells))
    frame = pd.DataFrame(scores)
    frame["x"] = [ticks.index(str(settings.get(axis, "other"))) for settings in cells]
    frame["line"] = [
        label({k: v for k, v in settings.items() if k != axis and not k.endswith("seed")})
        for settings in cells
    ]
    figure = Figure(figsize=(11, 3.6), layout="constrained")
    for ax, name in zip(figure.subplots(1, 3), _columns(scores), strict=False):
        for line, group in frame.groupby("line", sort=False):
            (drawn,) = ax.plot(group.groupby("x")[name].mean(), label=literal(str(line)))
            ax.plot(group["x"], group[name], "o", color=drawn.get_color())
        ax.set_xticks(range(len(ticks)), [literal(tick) for tick in ticks])
        ax.set(xlabel=literal(axis), ylabel=COLUMNS[name][0])
    if frame["line"].nunique() > 1:
        figure.axes[0].legend(frameon=False)
    return figure


def _cells_by_row(cells: list[Cell], scores: list[Scores]) -> Figure:
    """For cells that share no setting to run along x."""
    figure = Figure(figsize=(12, 1.2 + 0.55 * len(cells)), layout="constrained")
    axes = figure.subplots(1, 3, sharey=True)
    for ax, name in zip(axes, _columns(scores), strict=False):
        ax.barh(range(len(cells)), [result[name] for result in scores], color=POSTERIOR)
        ax.set(xlabel=COLUMNS[name][0])
    names = [textwrap.fill(label(settings) or "the preset", 60, max_lines=3) for settings in cells]
    axes[0].set_yticks(range(len(cells)), map(literal, names), fontsize=8)
    axes[0].invert_yaxis()
    return figure
