"""What `infer` returns, whatever the method."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Literal, NamedTuple

import pandas as pd

from ucinfer.report.netcdf import Draws

Method = Literal["bnpe", "mcmc", "inverse", "plant", "fleet"]
REPORT_FORMAT = 1


class Report(NamedTuple):
    """What every report has: its page, its draws on ArviZ's axes, and diagnostics by day.

    `warnings` are those that came up only while it was made. `priors` are by unit.
    """

    page: str
    draws: Draws
    diagnostics: dict[str, Any]
    warnings: Sequence[str] = ()
    priors: dict[str, Any] | None = None


@dataclass(frozen=True, eq=False)
class Inference(ABC):
    """`warnings` are reasons to distrust the answer; `notes` are the rules applied on the way.

    `must_take` lists the schedule's columns that are not units of the case. `command` has the words
    of a command that gives this answer, and `inputs` a hash of each file that it names.
    """

    method: Method
    warnings: list[str]
    notes: list[str]
    must_take: list[str]
    made_with: dict[str, Any]
    command: Sequence[str] = field(default=(), kw_only=True)
    inputs: dict[str, str | None] = field(default_factory=dict, kw_only=True)

    @cached_property
    @abstractmethod
    def summary(self) -> pd.DataFrame:
        """One row per day (or "all"), unit and parameter."""

    @cached_property
    @abstractmethod
    def draws(self) -> pd.DataFrame:
        """Rows (day, draw) and columns (parameter, unit)."""

    @cached_property
    def daily(self) -> pd.DataFrame:
        """The marginal costs of single days, with the summary's columns."""
        return self.summary.query("day != 'all' and parameter == 'marginal_cost'")

    @cached_property
    def outage_probability(self) -> pd.DataFrame:
        """For each idle unit and day, from MCMC when outages were not given; else empty."""
        return pd.DataFrame(columns=["day", "unit", "probability"])
