"""Whether a run of the sampler can be believed."""

from dataclasses import dataclass

import numpy as np

from ucinfer.arrays import Floats

MAX_R_HAT = 1.05
MIN_ESS = 100
# These two are shares of (draw, day) pairs.
MAX_REFUTED = 0.02
MIN_CONFIRMED = 0.8


@dataclass(frozen=True, eq=False)
class Convergence:
    """A run's diagnostics. `r_hat` and `ess` are per cost, and `cuts` counts all days'.

    `refuted` is the share of (draw, day) pairs that the last round's quick check rejected.
    `checks` (draws, days) holds the MILP's `Check` of final draws.
    """

    r_hat: Floats
    ess: Floats
    cuts: int
    rounds: int
    refuted: float
    checks: np.ndarray

    @property
    def confirmed_draws(self) -> float:
        """The share of checked draws under which every day's schedule is proven optimal."""
        confirmed = self.checks == "confirmed"
        return float(confirmed.all(axis=1).mean()) if self.checks.size else np.nan

    @property
    def confirmed_days(self) -> float:
        """The share of checked (draw, day) pairs that are proven optimal; NaN without checks."""
        return float(np.mean(self.checks == "confirmed")) if self.checks.size else np.nan

    @property
    def faults(self) -> list[str]:
        """Why the run has not converged, as clauses for the user; empty if it has."""
        faults = []
        if not self.r_hat.max() <= MAX_R_HAT:
            faults.append(f"R-hat reaches {self.r_hat.max():.2f} (at most {MAX_R_HAT} wanted)")
        if not self.ess.min() >= MIN_ESS:
            faults.append(f"only {self.ess.min():.0f} effective draws (at least {MIN_ESS} wanted)")
        if self.refuted > MAX_REFUTED:
            faults.append(f"cheaper schedules still refute {self.refuted:.0%} of draws per day")
        impossible = int(np.sum(self.checks == "impossible"))
        failures = np.sum(self.checks != "confirmed")
        if self.confirmed_days < MIN_CONFIRMED and (failures > 1 or impossible):
            late = int(np.sum(self.checks == "out of time"))
            faults.append(
                f"a MILP confirmed only {self.confirmed_days:.0%} of {self.checks.size} checks"
                + (f" ({late} ran out of time)" if late else "")
                + (f" (in {impossible}, the case allows no such schedule)" if impossible else "")
            )
        return faults
