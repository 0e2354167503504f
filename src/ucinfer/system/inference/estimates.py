"""Each method's answer for a user's days, in one shape."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from ucinfer.arrays import Floats, Ints
from ucinfer.readers.tables.names import listed
from ucinfer.system.cuts.tolerance import tolerance_per_cost
from ucinfer.system.inference.verdicts import FEW_HOURS
from ucinfer.system.inverse import inverse_estimate
from ucinfer.system.market.case import Case
from ucinfer.system.market.day import ON_MW, Observation
from ucinfer.system.mcmc.convergence import Convergence
from ucinfer.system.mcmc.mcmc_settings import McmcSettings
from ucinfer.system.mcmc.sampler import McmcResult, sample_posterior


@dataclass(frozen=True, eq=False)
class Estimate:
    """For one day, or for pooled days (`label` "all"). `costs` is (chains, draws, 2 * units).

    `columns` are further values per cost; `outage_probability` is (days, units).
    """

    label: str
    days: Sequence[Observation]
    costs: Floats
    columns: dict[str, Floats] = field(default_factory=dict)
    diagnostics: dict[str, float | str] = field(default_factory=dict)
    outage_probability: Floats | None = None
    warnings: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    @property
    def hours_on(self) -> Ints:
        """(units,): the hours of all the days in which each unit ran."""
        return np.sum(np.vstack([day.generation for day in self.days]) > ON_MW, axis=0)


def few_hours_notes(case: Case, estimates: Sequence[Estimate]) -> list[str]:
    """A note on the units that ran, but too little for their verdict to have an upper bound."""
    hours = np.array([estimate.hours_on for estimate in estimates])
    brief = np.flatnonzero(((hours > 0) & (hours <= FEW_HOURS)).any(axis=0))
    if not len(brief):
        return []
    when = " on some days" if len(estimates) > 1 else ""
    return [
        f"{listed(case.units.names[j] for j in brief)} ran for at most {FEW_HOURS} hours{when}. "
        "So few may have had other reasons than cost, and the true costs may lie above the "
        "intervals."
    ]


def by_mcmc(
    case: Case, days: Sequence[Observation], settings: McmcSettings, seed: int, progress: bool
) -> Estimate:
    """One estimate from all `days` pooled, with a warning for whatever had to be assumed."""
    label = days[0].label if len(days) == 1 else "all"
    result = sample_posterior(case, days, settings, seed, progress)
    run = result.convergence
    warnings = []
    if run.faults:
        where = "" if label == "all" else f" on {label}"
        warnings.append(f"MCMC has not converged{where}: {'; '.join(run.faults)}.")
    warnings += _tolerance_warnings(case, days, result) + _screening_warnings(days, result)
    notes = [
        f"Line {case.lines.names[k]} is taken as out on {days[d].label}: "
        "without it, the schedule holds the network exactly at a limit."
        for d, k in np.argwhere(~result.line_available)
        if not days[d].outages_known
    ]
    columns = {
        "tolerance": tolerance_per_cost(case, result.tolerance),
        "r_hat": run.r_hat,
        "ess": run.ess,
    }
    outages = None if days[0].outages_known else result.outage_probability
    return Estimate(label, days, result.costs, columns, _diagnostics(run), outages, warnings, notes)


def _tolerance_warnings(case: Case, days: Sequence[Observation], result: McmcResult) -> list[str]:
    tolerance = result.tolerance
    warnings = []
    if suboptimal := [day.label for day, row in zip(days, tolerance, strict=True) if row.any()]:
        worst = case.units.names[int(tolerance.max(axis=0).argmax())]
        warnings.append(
            f"No costs make the schedule optimal on {listed(suboptimal)}. Bids were allowed a "
            f"tolerance of {np.median(tolerance[tolerance > 0]):.1f} per MWh (median; at most "
            f"{tolerance.max():.1f}, for {worst}), which widens the intervals."
        )
        if days[0].price is not None and _is_large(tolerance, case):
            warnings[-1] += (
                " That is large: real plants stray from the optimum, and --method plant, which "
                "needs only output and prices, allows for it."
            )
    cautious = zip(days, result.cautious, tolerance, strict=True)
    if explained := [day.label for day, own, row in cautious if own and not row.any()]:
        warnings.append(
            f"On {listed(explained)} the schedule is taken to hold reserve, or to look ahead to "
            "the next day, since no costs make all days optimal without. That widens the intervals."
        )
    return warnings


def _screening_warnings(days: Sequence[Observation], result: McmcResult) -> list[str]:
    warnings = []
    for kind in dict.fromkeys(kind for day in result.set_aside for kind in day):
        found = [
            (day.label, of[kind])
            for day, of in zip(days, result.set_aside, strict=True)
            if kind in of
        ]
        units = dict.fromkeys(name for _, names in found for name in names)
        warnings.append(f"For {listed(units)} on {listed(label for label, _ in found)}, {kind}.")
    return warnings


def _diagnostics(run: Convergence) -> dict[str, float | str]:
    diagnostics: dict[str, float | str] = {
        "converged": "no" if run.faults else "yes",
        "largest R-hat": round(float(run.r_hat.max()), 3),
        "least effective sample size": round(np.nan_to_num(run.ess).min()),
        "cuts": run.cuts,
        "rounds": run.rounds,
        "draws the quick solvers refute, per day": f"{run.refuted:.1%}",
    }
    if run.checks.size:
        share = f"{run.confirmed_draws:.0%} of {len(run.checks)}"
        diagnostics["draws a MILP confirms"] = f"{share} ({run.confirmed_days:.0%} per day)"
    return diagnostics


def _is_large(tolerance: Floats, case: Case) -> bool:
    """Whether some bid needed more than the noise that the case gives bids anyway."""
    return bool(tolerance.max() > case.settings.bid_noise)


def by_inverse(case: Case, day: Observation, seed: int) -> Estimate:
    """Inverse optimization's point for one day, as one chain of one draw."""
    point = inverse_estimate(case, day, seed)
    warnings = []
    if point.tolerance:
        warnings.append(
            f"No costs make the schedule optimal on {day.label}; these come nearest, with a "
            f"tolerance of {point.tolerance:.2g} per MWh."
        )
    if point.status == "impossible":
        warnings.append(
            f"The case allows no schedule like that of {day.label}, so inverse optimization has "
            "nothing to go by, and its costs are no estimate."
        )
    if point.status == "stopped":
        warnings.append(f"Inverse optimization stopped on {day.label} before it converged.")
    tolerance = tolerance_per_cost(case, np.full((1, len(case.units)), point.tolerance))
    return Estimate(
        day.label,
        [day],
        point.costs[None, None],
        columns={"tolerance": tolerance},
        diagnostics={"status": point.status, "iterations": point.iterations},
        warnings=warnings,
    )
