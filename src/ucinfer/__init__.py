"""Generation costs, with uncertainty, from observed schedules.

The public API is the names in `__all__`. They load on first use, so that importing is instant.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from ucinfer.errors import UcinferError
from ucinfer.version import __version__

if TYPE_CHECKING:
    from ucinfer.inference.mcmc.mcmc_settings import McmcSettings
    from ucinfer.inference.result import Inference
    from ucinfer.readers.cases.folder import load_case
    from ucinfer.readers.observed.options import ReadOptions
    from ucinfer.report.write import write_report
    from ucinfer.workflows.infer import infer
    from ucinfer.workflows.read import Reading, read

_HOMES = {
    "Inference": "ucinfer.inference.result",
    "McmcSettings": "ucinfer.inference.mcmc.mcmc_settings",
    "ReadOptions": "ucinfer.readers.observed.options",
    "Reading": "ucinfer.workflows.read",
    "read": "ucinfer.workflows.read",
    "infer": "ucinfer.workflows.infer",
    "load_case": "ucinfer.readers.cases.folder",
    "write_report": "ucinfer.report.write",
}
__all__ = [
    "Inference",
    "McmcSettings",
    "ReadOptions",
    "Reading",
    "UcinferError",
    "__version__",
    "infer",
    "load_case",
    "read",
    "write_report",
]


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'ucinfer' has no attribute {name!r}")
    return getattr(import_module(_HOMES[name]), name)
