"""Files of one plant each, of which only the name says which."""

import contextlib
import re
from dataclasses import replace
from pathlib import PurePath

from ucinfer.readers.layouts.headings import is_anonymous
from ucinfer.readers.series.joining import Disagreement, joined
from ucinfer.readers.series.quantities import Quantity
from ucinfer.readers.series.samples import TimeSeries
from ucinfer.readers.tables.names import listed, without_suffix

_PARTS_OF_PLANT = "block unit units generator turbine group"
# What tells one download of a plant from another: its dates, and words for a copy or a version.
_DOWNLOAD = re.compile(
    r"(19|20)\d\d(\d\d|[-_.]\d\d(?!\d))*|\(\d+\)|(?<![a-z])"
    r"(v\d+|rev\d*|revised|copy|old|new|final|corrected|actual|forecast)(?![ _]?[a-z])",
    re.IGNORECASE,
)


def by_file_names(
    parts: list[TimeSeries], quantity: Quantity, source: str, error: Disagreement
) -> TimeSeries:
    """The files joined, with their names before those of their series. Raises `error` unless it is
    about a heading that names no plant, and the files' names settle it."""
    if quantity.name != "schedule" or not is_anonymous(error.series, _PARTS_OF_PLANT):
        raise error
    stems = [PurePath(part.table.source.removesuffix(".gz")).stem for part in parts]
    for labels in (
        [_DOWNLOAD.sub("\n", stem).partition("\n")[0] for stem in stems],
        [_DOWNLOAD.sub("", stem) for stem in stems],
    ):
        labels = [re.sub(r"[ _]+", " ", label).strip(" -.") for label in labels]
        named = [
            replace(part, names=[_name(label, name) for name in part.names])
            for part, label in zip(parts, labels, strict=True)
        ]
        if all(labels) and all(len(set(part.names)) == len(part.names) for part in named):
            with contextlib.suppress(Disagreement):
                samples = joined(named, quantity, source)
                samples.table.note(f"plants are named after their files: {listed(samples.names)}")
                return samples
    raise error


def _name(label: str, heading: str) -> str:
    """`Oak Block A`, of `Oak` and `Generation_DE Block A [MW]`."""
    first, _, rest = without_suffix(heading).partition(" ")
    return f"{label} {rest if is_anonymous(first) else without_suffix(heading)}".strip()
