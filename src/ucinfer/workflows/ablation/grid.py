"""An ablation's grid file, and the experiments of its cells."""

import itertools
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any

from pydantic import Field, NonNegativeInt

from ucinfer.errors import UcinferError
from ucinfer.settings import Settings, dotted, read_toml
from ucinfer.workflows.experiment import Experiment
from ucinfer.workflows.runs.origin import assignments
from ucinfer.workflows.train import require_batch_fits

# The settings by which a cell differs from the others, by dotted name; or "preset".
Cell = dict[str, Any]
SEEDS = ("train.seed", "data.seed")


class AblationGrid(Settings):
    """Cells are the product of the lists in `grid`, then those listed under `cell`.

    `fixed` applies to every cell. Each is trained once for each of `seeds`, unless it has its own.
    `reference` has settings of the cells that the others are compared with.
    """

    omitted_at_default = ("seeds", "reference")

    preset: str = "quick"
    seeds: list[NonNegativeInt] = Field(default_factory=list)
    fixed: Cell = Field(default_factory=dict)
    reference: Cell = Field(default_factory=dict)
    grid: dict[str, Annotated[list[Any], Field(min_length=1)]] = Field(default_factory=dict)
    cell: list[Cell] = Field(default_factory=list)

    def cells(self) -> list[Cell]:
        """One for each run, with each setting's seeds side by side."""
        product = itertools.product(*self.grid.values()) if self.grid else []
        listed = [dict(zip(self.grid, values, strict=True)) for values in product] + self.cell
        seeds = [{"train.seed": seed} for seed in dict.fromkeys(self.seeds)] or [{}]
        return [
            cell | seed
            for cell in listed or ([{}] if self.seeds else [])
            for seed in ([{}] if "train.seed" in cell else seeds)
        ]


def read_grid(path: Path) -> AblationGrid:
    """Names may be quoted or not: TOML reads an unquoted `train.seed` as a nested table."""
    values = read_toml(path)
    for section in ("fixed", "reference", "grid"):
        if isinstance(values.get(section), dict):
            values[section] = dotted(values[section])
    grid = AblationGrid.parse(values, path)
    if not grid.cells():
        raise UcinferError(f"{path}: no cells; list values under [grid]")
    grid = grid.model_copy(update={"cell": [dotted(cell) for cell in grid.cell]})
    if grid.reference.keys() & SEEDS:
        raise UcinferError(f"{path}: reference: seeds are averaged, so they cannot be one")
    if not any(grid.reference.items() <= cell.items() for cell in grid.cells()):
        raise UcinferError(f"{path}: reference: no cell sets {label(grid.reference)}")
    return grid


def grid_name(path: Path) -> str:
    """That of its runs and of its folder of results."""
    return re.sub(r"[^\w.-]", "-", path.stem)


def label(cell: Cell) -> str:
    """A cell's settings in short."""
    return ", ".join(assignments(cell)) or "the preset"


def grid_experiments(path: Path, overrides: Mapping[str, Any] | None = None) -> list[Experiment]:
    """One for each of the grid's `cells`. A fault in any is found before work begins."""
    grid = read_grid(path)
    experiments = []
    checked: set[tuple[Path, int]] = set()
    for cell in grid.cells():
        changes = {"name": grid_name(path)} | grid.fixed | dict(overrides or {}) | cell
        try:
            experiment = Experiment.load(str(changes.pop("preset", grid.preset)), changes)
            require_batch_fits(experiment)
            # Its name needs the checkpoint that it starts from.
            experiment.run_family  # noqa: B018
        except UcinferError as error:
            raise UcinferError(f"{path}: cell {label(cell)}: {error}") from None
        experiment.checked = checked
        experiments.append(experiment)
    kinds = sorted({experiment.simulator().kind for experiment in experiments}, reverse=True)
    if len(kinds) > 1:
        raise UcinferError(
            f"{path}: cells of the {' and the '.join(kinds)} model cannot be compared"
        )
    return experiments
