"""Telling the user how work goes: lines for anyone, and bars for those who watch."""

import logging
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import Any

from tqdm import tqdm


def progress_bar(
    items: Iterable[Any] | None = None, label: str = "", shown: bool = True, **options: Any
) -> tqdm:
    """A tqdm bar, on a terminal or in a notebook. It stays out of pipes and log files."""
    watched = sys.stderr.isatty() or "ipykernel" in sys.modules
    return tqdm(items, label, disable=not (shown and watched), **options)


class _Lines(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        prefix = "warning: " if record.levelno >= logging.WARNING else ""
        tqdm.write(prefix + record.getMessage(), sys.stderr)


@contextmanager
def messages_shown(shown: bool = True) -> Iterator[None]:
    """Meanwhile the package's log goes to standard error as plain lines, and nowhere else."""
    if not shown:
        yield
        return
    logger = logging.getLogger("ucinfer")
    before = (logger.handlers, logger.propagate, logger.level)
    logger.handlers = [_Lines()]
    logger.propagate = False
    logger.setLevel(logging.INFO)
    try:
        yield
    finally:
        logger.handlers, logger.propagate, level = before
        logger.setLevel(level)
