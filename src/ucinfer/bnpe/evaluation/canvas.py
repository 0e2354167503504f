"""What all figures share. They are plain Figure objects, so no window or global state is used."""

import io
import math
from pathlib import Path
from typing import Any

from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

from ucinfer.runtime.files import write_bytes

POSTERIOR = "#3d7f79"
TRUTH = "#1f4fd8"
INVERSE = "#d62728"
GUIDE = "#999999"


def panels(count: int, columns: int = 4, height: float = 2.1, **shared: Any) -> tuple[Figure, list]:
    """A figure and its `count` axes, in rows of `height` inches. `shared` goes to `subplots`."""
    columns = min(columns, count)
    rows = math.ceil(count / columns)
    figure = Figure(figsize=(max(6.0, 2.8 * columns), height * rows + 0.9), layout="constrained")
    axes = list(figure.subplots(rows, columns, squeeze=False, **shared).flat)
    for spare in axes[count:]:
        spare.remove()
    for ax in axes:
        ax.spines[["top", "right"]].set_visible(False)
    return figure, axes[:count]


def as_png(figure: Figure, dpi: int = 90) -> bytes:
    """The picture that `savefig` makes, which goes through the figure twice."""
    figure.set_dpi(dpi)
    buffer = io.BytesIO()
    FigureCanvasAgg(figure).print_png(buffer, metadata={"Software": None})
    return buffer.getvalue()


def save_figure(figure: Figure, path: Path) -> None:
    """As a PNG file, which appears whole or not at all."""
    write_bytes(path, as_png(figure))


def literal(text: str) -> str:
    """A user's name for something, kept from being read as a formula."""
    return text.replace("$", r"\$")
