"""The one error that commands show without a traceback, and checks shared by all formats."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from pydantic import ValidationError


class UcinferError(Exception):
    """A fault the user can mend. The message names the file, the place and the cause."""


def require_format(source: Path | str, kind: str, found: object, supported: int) -> None:
    """Refuse a store, checkpoint or case whose format this release does not know."""
    if not isinstance(found, int) or isinstance(found, bool) or found < 1:
        raise UcinferError(f"{source}: not a ucinfer {kind} (it has no valid format version)")
    if found > supported:
        raise UcinferError(
            f"{source}: {kind} format {found} is newer than format {supported}, "
            "the last this release reads; upgrade ucinfer"
        )


def invalid_settings(source: Path | str, error: ValidationError) -> UcinferError:
    """One line naming each setting that failed validation."""
    faults = []
    for fault in error.errors():
        name = ".".join(str(part) for part in fault["loc"])
        cause = "unknown setting" if fault["type"] == "extra_forbidden" else fault["msg"]
        cause = cause.removeprefix("Value error, ")
        faults.append(f"{name}: {cause}" if name else cause)
    return UcinferError(f"{source}: " + "; ".join(faults[:5]))
