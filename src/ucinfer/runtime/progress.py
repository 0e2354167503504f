"""Telling the user how work goes: lines for anyone, and bars for those who watch."""

import logging
import sys
import threading
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from typing import Any

from tqdm import tqdm

_bars_wanted = ContextVar("bars_wanted", default=True)
# A step that ends sooner is not worth a line.
QUIET_S = 1.5
log = logging.getLogger(__name__)


def progress_bar(
    items: Iterable[Any] | None = None, label: str = "", shown: bool = True, **options: Any
) -> tqdm:
    """A tqdm bar, on a terminal or in a notebook. It stays out of pipes and log files."""
    watched = (sys.stderr.isatty() or "ipykernel" in sys.modules) and _bars_wanted.get()
    return tqdm(items, label, disable=not (shown and watched), **options)


@contextmanager
def step(doing: str) -> Iterator[None]:
    """Logs what is being done, if that is not over at once. It also serves as a decorator."""
    timer = threading.Timer(QUIET_S, log.info, ["%s ...", doing])
    timer.daemon = True
    timer.start()
    try:
        yield
    finally:
        timer.cancel()
        timer.join()


def duration(seconds: float) -> str:
    """In the unit that suits it: 4.2 s, 75 s, 12 min, 2.5 h."""
    if seconds < 100:
        return f"{seconds:.1f} s" if seconds < 10 else f"{seconds:.0f} s"
    return f"{seconds / 60:.0f} min" if seconds < 6000 else f"{seconds / 3600:.1f} h"


class _Lines(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        prefix = "warning: " if record.levelno >= logging.WARNING else ""
        # A log that nobody reads any more, as after `| head`, is no reason to stop the work.
        with suppress(BrokenPipeError):
            tqdm.write(prefix + record.getMessage(), sys.stderr)


@contextmanager
def messages_shown(shown: bool = True) -> Iterator[None]:
    """Meanwhile the package's log goes to standard error as plain lines, and nowhere else.

    If not `shown`, the log is left to the caller's own handlers, and no bar is drawn.
    """
    if not shown:
        token = _bars_wanted.set(False)
        try:
            yield
        finally:
            _bars_wanted.reset(token)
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
