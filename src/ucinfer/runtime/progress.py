"""Progress bars, which are drawn on terminals only."""

from collections.abc import Iterable
from typing import Any

from tqdm import tqdm


def progress_bar(
    items: Iterable[Any] | None = None, label: str = "", shown: bool = True, **options: Any
) -> tqdm:
    """A tqdm bar with these `options`. It stays out of pipes and log files, even if `shown`."""
    return tqdm(items, label, disable=None if shown else True, **options)
