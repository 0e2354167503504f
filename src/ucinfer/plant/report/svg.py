"""Axes and paths for small SVG charts. They hold numbers only; the template adds users' text."""

from dataclasses import dataclass

import numpy as np
from matplotlib.ticker import MaxNLocator

from ucinfer.arrays import Floats

# Pixels between the drawing's edge and the axes: left, right, top and bottom.
MARGINS = (54, 14, 8, 38)


@dataclass(frozen=True)
class Axes:
    """Maps values to the pixels of a drawing. Values beyond the ranges stop at the frame."""

    width: int
    height: int
    x_range: tuple[float, float]
    y_range: tuple[float, float]

    @property
    def frame(self) -> tuple[int, int, int, int]:
        """Left, right, top and bottom."""
        left, right, top, bottom = MARGINS
        return left, self.width - right, top, self.height - bottom

    def x(self, values: Floats | float) -> Floats:
        """Pixels from the drawing's left edge, to a tenth."""
        left, right, _, _ = self.frame
        return np.asarray(np.interp(values, self.x_range, (left, right)).round(1))

    def y(self, values: Floats | float) -> Floats:
        """Whole pixels down from the drawing's top edge."""
        _, _, top, bottom = self.frame
        return np.interp(values, self.y_range, (bottom, top)).round().astype(int)

    def x_ticks(self) -> list[tuple[float, str]]:
        """The pixel and the label of a few round values within `x_range`."""
        return [(float(self.x(value)), label) for value, label in _ticks(self.x_range, 5)]

    def y_ticks(self) -> list[tuple[float, str]]:
        """The pixel and the label of a few round values within `y_range`."""
        return [(float(self.y(value)), label) for value, label in _ticks(self.y_range, 5)]

    def steps(self, edges: Floats, values: Floats) -> str:
        """A level for each step between `edges`, joined where they touch. NaN leaves a gap."""
        x = self.x(edges)
        return "".join(
            f"M{x[run[0]]:g} {self.y(values[run[0]])}" + _levels(x[run + 1], self.y(values[run]))
            for run in _runs(values)
        )

    def band(self, edges: Floats, low: Floats, high: Floats) -> str:
        """The area between two sets of steps, at least a pixel high."""
        x = self.x(edges)
        parts = []
        for run in _runs(low + high):
            top = self.y(high[run])
            bottom = np.maximum(self.y(low[run]), top + 1)[::-1]
            parts.append(f"M{x[run[0]]:g} {top[0]}{_levels(x[run + 1], top)}")
            parts.append(f"V{bottom[0]}{_levels(x[run[::-1]], bottom)}Z")
        return "".join(parts)

    def cells(self, x_edges: Floats, y_edges: Floats, chosen: np.ndarray) -> str:
        """A rectangle for each true cell of `chosen`, which is (x bins, y bins)."""
        x, y = self.x(x_edges), self.y(y_edges)
        return "".join(
            f"M{x[i]:g} {y[j]}H{x[i + 1]:g}V{y[j + 1]}H{x[i]:g}Z" for i, j in np.argwhere(chosen)
        )


def number(value: float, usual: float) -> str:
    """Rounded to where the `usual` size has its third digit."""
    if np.isnan(value):
        return ""
    if not 1e-5 < usual < 1e10:
        return f"{value:.3g}"
    decimals = 2 - int(np.floor(np.log10(usual)))
    # A value far below the usual size keeps two digits of its own.
    if decimals < 0 and value:
        decimals = max(decimals, min(0, 1 - int(np.floor(np.log10(abs(value))))))
    return f"{round(value, decimals) + 0.0:,.{max(decimals, 0)}f}"


def _ticks(limits: tuple[float, float], count: int) -> list[tuple[float, str]]:
    values = np.asarray(MaxNLocator(count, steps=[1, 2, 5, 10]).tick_values(*limits))
    inside = values[(limits[0] <= values) & (values <= limits[1])]
    return [(v, f"{v:,.0f}" if 1e3 <= abs(v) < 1e6 else f"{v + 0.0:.4g}") for v in inside]


def _runs(values: Floats) -> list[np.ndarray]:
    """The positions of each unbroken run of numbers."""
    known = np.flatnonzero(~np.isnan(values))
    return [run for run in np.split(known, np.flatnonzero(np.diff(known) > 1) + 1) if len(run)]


def _levels(x_ends: Floats, y: Floats) -> str:
    """From the first level's start: along each level to its end, and on to the next."""
    last = np.append(np.diff(y) != 0, True)
    moves = [f"V{level}H{end:g}" for level, end in zip(y[last], x_ends[last], strict=True)]
    return "".join(moves)
