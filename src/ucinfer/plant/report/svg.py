"""Axes and paths for small SVG charts. They hold numbers only; the template adds users' text."""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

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
        x, y = _texts(self.x(edges)), self.y(np.nan_to_num(values)).tolist()
        return "".join(
            f"M{x[start]} {y[start]}{_levels(x[start + 1 : end + 1], y[start:end])}"
            for start, end in _runs(values)
        )

    def band(self, edges: Floats, low: Floats, high: Floats) -> str:
        """The area between two sets of steps, at least a pixel high."""
        x, upper = _texts(self.x(edges)), self.y(np.nan_to_num(high))
        top, bottom = upper.tolist(), np.maximum(self.y(np.nan_to_num(low)), upper + 1).tolist()
        return "".join(
            f"M{x[start]} {top[start]}{_levels(x[start + 1 : end + 1], top[start:end])}"
            f"V{bottom[end - 1]}{_levels(x[start:end][::-1], bottom[start:end][::-1])}Z"
            for start, end in _runs(low + high)
        )

    def cells(self, x_edges: Floats, y_edges: Floats, chosen: np.ndarray) -> str:
        """A rectangle for each true cell of `chosen`, which is (x bins, y bins)."""
        x, y = _texts(self.x(x_edges)), self.y(y_edges).tolist()
        return "".join(
            f"M{x[i]} {y[j]}H{x[i + 1]}V{y[j + 1]}H{x[i]}Z" for i, j in np.argwhere(chosen).tolist()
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


@lru_cache(64)
def _ticks(limits: tuple[float, float], count: int) -> list[tuple[float, str]]:
    """Multiples of 1, 2 or 5 times a power of ten: at most `count` steps, and at least one.

    matplotlib has the same rule, and takes as long to load as a page takes to fill in.

    >>> [label for _, label in _ticks((-3.0, 2600.0), 5)], _ticks((0.1, 0.25), 2)
    (['0', '1,000', '2,000'], [(0.1, '0.1'), (0.2, '0.2')])
    """
    low, high = limits
    values = [low]
    if high > low:
        least = (high - low) / count
        steps = [size * 10.0 ** math.floor(math.log10(least)) for size in (10, 5, 2, 1)]
        largest = min(step for step in steps if step >= least)
        for step in steps[steps.index(largest) :]:
            first, last = math.ceil(low / step - 1e-9), math.floor(high / step + 1e-9)
            values = [k * step for k in range(first, last + 1)]
            if len(values) > 1:
                break
    return [(v, f"{v:,.0f}" if 1e3 <= abs(v) < 1e6 else f"{v + 0.0:.4g}") for v in values]


@lru_cache(4096)
def _text(pixel: float) -> str:
    return f"{pixel:g}"


def _texts(pixels: Floats) -> list[str]:
    return list(map(_text, pixels.tolist()))


def _runs(values: Floats) -> list[list[int]]:
    """The start and the end of each unbroken run of numbers."""
    return np.flatnonzero(np.diff(~np.isnan(values), prepend=0, append=0)).reshape(-1, 2).tolist()


def _levels(x_ends: list[str], y: list[int]) -> str:
    """From the first level's start: along each level to its end, and on to the next."""
    moves = zip(y, x_ends, [*y[1:], None], strict=True)
    return "".join([f"V{level}H{end}" for level, end, following in moves if level != following])
