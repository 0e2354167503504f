"""A power system and the numbers of the latent model around it."""

from dataclasses import dataclass, fields
from functools import cached_property
from typing import Annotated, Any, Literal, NamedTuple

import numpy as np
from pydantic import Field

from ucinfer.arrays import Floats, Ints
from ucinfer.bnpe.prior import Prior
from ucinfer.settings import Settings, digest

# Format 2 adds the optional rules, the log prior, and an initial state that is not known.
CASE_FORMAT = 2

REQUIRED_RULES = (
    *("min_mw", "max_mw", "ramp_up_mw", "ramp_down_mw"),
    *("min_up_h", "min_down_h", "initial_mw"),
)
FORMAT_2_KEYS = {"reserve_share", "startup_prior"}
OPTIONAL_RULES = ("startup_mw", "shutdown_mw", "initial_h")

Rate = Annotated[float, Field(ge=0, lt=1)]


class State(NamedTuple):
    """Each unit's output in the hour before, and how many hours it has been on, or off, by then.

    Where the hours are NaN, no part of a minimum time is owed.
    """

    initial_mw: Floats
    initial_h: Floats

    @classmethod
    def of(cls, initial_mw: Floats, initial_h: Floats | None = None) -> "State":
        """Without `initial_h`, no unit owes any time."""
        return cls(initial_mw, np.full(len(initial_mw), np.nan) if initial_h is None else initial_h)


class CaseSettings(Settings):
    """The contents of case.toml. Defaults are the paper's."""

    format_version: int = 1
    peak_mw: Annotated[float, Field(gt=0)] | None = None
    slack_bus: str | int | None = None
    marginal_cost: tuple[float, float] = (10.0, 50.0)
    startup_cost: tuple[float, float] = (500.0, 10000.0)
    startup_prior: Literal["uniform", "log"] = "uniform"
    bid_noise: float = Field(default=2.5, gt=0)
    load_noise: float = Field(default=0.05, ge=0)
    share_noise: float = Field(default=0.005, ge=0)
    unit_outage_rate: Rate = 0.05
    line_outage_rate: Rate = 0.01
    reserve_share: float = Field(default=0.0, ge=0, le=10)

    @property
    def unused_format_2_keys(self) -> set[str]:
        """Format 2's settings that are at their default: a case neither hashes nor writes them."""
        declared = type(self).model_fields
        return {key for key in FORMAT_2_KEYS if getattr(self, key) == declared[key].default}


@dataclass(frozen=True, eq=False)
class Units:
    """One entry per unit. `bus` indexes `Case.buses`; up and down times are at least 1.

    An optional rule is None if no unit has it, and NaN for a unit that has not; market/rules.py
    says what they mean. Without `initial_known` the initial state serves simulation alone.
    `drafted` names the columns that were read off a schedule. `dropped_costs` is empty, or has for
    each unit the kinds of cost that its source gave and a case cannot hold.
    """

    names: tuple[str, ...]
    bus: Ints
    min_mw: Floats
    max_mw: Floats
    ramp_up_mw: Floats
    ramp_down_mw: Floats
    min_up_h: Ints
    min_down_h: Ints
    initial_mw: Floats
    startup_mw: Floats | None = None
    shutdown_mw: Floats | None = None
    initial_h: Floats | None = None
    initial_known: bool = True
    drafted: tuple[str, ...] = ()
    dropped_costs: tuple[tuple[str, ...], ...] = ()

    def __len__(self) -> int:
        return len(self.names)

    @property
    def state(self) -> State:
        """The state before the first hour."""
        return State.of(self.initial_mw, self.initial_h)

    @property
    def optional_rules(self) -> dict[str, Floats]:
        """The optional columns that at least one unit has, by name."""
        rules = {name: getattr(self, name) for name in OPTIONAL_RULES}
        return {name: values for name, values in rules.items() if values is not None}


@dataclass(frozen=True, eq=False)
class Lines:
    """One entry per line; empty for a single bus. The ends index `Case.buses`."""

    names: tuple[str, ...]
    from_bus: Ints
    to_bus: Ints
    reactance_pu: Floats
    limit_mw: Floats

    def __len__(self) -> int:
        return len(self.names)


@dataclass(frozen=True, eq=False)
class Case:
    """A system, its load model and its prior. Two cases are equal if their fingerprints are.

    `load_share` is per bus and sums to 1. `load_profile` is (weeks, weekdays, 24), as a share of
    the peak.
    """

    units: Units
    lines: Lines
    buses: tuple[str, ...]
    load_share: Floats
    load_profile: Floats
    prior: Prior
    settings: CaseSettings

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Case) and self.fingerprint == other.fingerprint

    def __hash__(self) -> int:
        return hash(self.fingerprint)

    @property
    def slack(self) -> int:
        """The index in `buses` of the bus whose angle is zero; the first unless one is named."""
        name = self.settings.slack_bus
        return 0 if name is None else self.buses.index(str(name))

    @property
    def has_optional_rules(self) -> bool:
        """Whether the case goes beyond the paper's rules. Its days then owe time to the next."""
        return bool(self.units.optional_rules or self.settings.reserve_share)

    @cached_property
    def fingerprint(self) -> str:
        """Changes with any number that changes the simulated days, and with no file's spelling."""
        # Stores and checkpoints record this: what goes in must stay as it is for existing cases.
        columns = [getattr(self.units, name) for name in ("names", "bus", *REQUIRED_RULES)]
        columns += [getattr(self.lines, field.name) for field in fields(self.lines)]
        columns += [self.prior.low, self.prior.high, self.buses, self.load_share, self.load_profile]
        unused = {"format_version", "slack_bus", "marginal_cost", "startup_cost"}
        latent = self.settings.model_dump(exclude=unused | self.settings.unused_format_2_keys)
        latent |= {name: _canonical(rule) for name, rule in self.units.optional_rules.items()}
        return digest([[_canonical(column) for column in columns], latent])


def _canonical(column: Any) -> list[str]:
    """Names as they are and numbers to 9 digits, so that writing a case keeps its fingerprint."""
    if isinstance(column, tuple):
        return list(column)
    return [f"{value:.9g}" for value in np.ravel(column)]
