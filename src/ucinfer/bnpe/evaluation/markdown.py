"""Markdown tables that also read well as plain text."""

import re
from collections.abc import Iterable, Sequence

_MARKUP = re.compile(r"[\\`*\[\]<>|]")


def markdown_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    """Columns are padded to one width. Cells stay text, whatever markup they hold."""
    lines = [[as_text(str(cell)) for cell in row] for row in (header, *rows)]
    widths = [max(3, *map(len, column)) for column in zip(*lines, strict=True)]
    lines.insert(1, ["-" * width for width in widths])
    return "\n".join(f"| {' | '.join(map(str.ljust, line, widths))} |" for line in lines)


def as_text(text: str) -> str:
    """`text` on one line, with what Markdown would act on escaped."""
    return _MARKUP.sub(r"\\\g<0>", " ".join(text.split()))
