"""Reasons not to trust an answer, found before inferring. Each is one sentence for the user."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache

import numpy as np
from scipy.special import bdtr

from ucinfer.arrays import Floats
from ucinfer.readers.tables.names import listed
from ucinfer.system.clearing.checker import Violation, check_schedule
from ucinfer.system.cuts.constraints import DayConstraints
from ucinfer.system.cuts.line_outages import assumed_day
from ucinfer.system.cuts.price_bounds import bid_bounds
from ucinfer.system.cuts.screening import PLAUSIBLE_BID_SD, ScreenedDay, screen
from ucinfer.system.cuts.tolerance import fit_tolerance
from ucinfer.system.inputs.snap import ROUNDING_MW
from ucinfer.system.market.case import Case
from ucinfer.system.market.day import Observation
from ucinfer.system.market.draw import draw_load

# Simulated days from which the limits on load are taken.
REFERENCE_DAYS = 3000
# The share of the model's own days that may fail each test against training.
FALSE_ALARM = 0.002


def against_case(case: Case, days: Sequence[Observation]) -> list[str]:
    """One warning per rule that is broken: limits, ramps, minimum times, balance and lines."""
    broken: dict[str, list[tuple[str, Violation]]] = defaultdict(list)
    for observation in days:
        day = replace(assumed_day(case, observation), load=observation.day.load)
        if not observation.outages_known:
            day = replace(day, unit_available=observation.ran)
        rounding = max(ROUNDING_MW, 1e-3 * float(day.load.sum(axis=1).max()))
        for violation in check_schedule(case, day, observation.generation, ROUNDING_MW):
            if violation.rule != "balance" or violation.excess > rounding:
                broken[violation.rule].append((observation.label, violation))
    return [_describe(rule, found) for rule, found in broken.items()]


def _describe(rule: str, found: list[tuple[str, Violation]]) -> str:
    label, worst = max(found, key=lambda entry: entry[1].excess)
    size = f"{worst.excess:.0f} h" if rule.endswith("time") else f"{worst.excess:.1f} MW"
    text = (
        f"The schedule breaks the case's {rule} rule {len(found)} time{'s' * (len(found) > 1)}, "
        f"most for {worst.element} on {label} in hour {worst.hour} (by {size})."
    )
    if rule == "outage":
        return f"{text} A unit that ran is taken as available."
    if rule.startswith(("ramp", "start", "shut")) and all(v.hour == 0 for _, v in found):
        return f"{text} All are in a day's first hour: check initial_mw in the case."
    return f"{text} The case does not fully describe this system."


def against_optimality(case: Case, days: Sequence[Observation]) -> list[str]:
    """Warnings if no one bid per unit, in or near the prior, could have given the dispatch."""
    size = len(case.units)
    allowance = PLAUSIBLE_BID_SD * case.settings.bid_noise
    bid, startup_cost = np.split(case.prior.mean, 2)
    conflicts = []
    beyond = np.zeros(size, dtype=bool)
    for observation in days:
        constraints = DayConstraints(ScreenedDay.of(case, observation))
        if fit_tolerance(case, [constraints], bid[None], startup_cost).tolerance.any():
            conflicts.append(observation.label)
    if days[0].price is not None:
        for day in screen(case, days):
            low, high = bid_bounds(day.fleet, day.generation, day.price)
            beyond |= low > case.prior.high[:size] + allowance
            beyond |= high < case.prior.low[:size] - allowance
    warnings = []
    if conflicts:
        warnings.append(
            f"No single bid per unit explains the dispatch on {listed(conflicts)}: the order of "
            "the units contradicts itself or the prices, as with curved costs or derated units."
        )
    if beyond.any():
        names = [case.units.names[j] for j in np.flatnonzero(beyond)]
        warnings.append(f"Prices put the bids of {listed(names)} far outside the case's prior.")
    return warnings


def against_training(case: Case, days: Sequence[Observation], varied_start: bool) -> list[str]:
    """Warnings for days unlike those the network learned from. MCMC needs no such check.

    `varied_start` is whether the training days began from other states than the case's.
    """
    limits = _load_limits(case)
    size = len(case.units)
    most_out = np.sum(bdtr(range(size), size, case.settings.unit_outage_rate) < 1 - FALSE_ALARM)
    unlike: dict[str, list[str]] = defaultdict(list)
    for observation in days:
        day = observation.day
        total, shares = _load_distances(case, day.load) > limits
        other_start = not varied_start and not np.allclose(day.initial_mw, case.units.initial_mw)
        tests = {
            "level or shape of load": total,
            "spread of load over the buses": shares,
            "number of units out": np.sum(~day.unit_available) > most_out,
            "initial state": other_start,
        }
        for what in (what for what, odd in tests.items() if odd):
            unlike[what].append(observation.label)
    return [
        f"The {what} on {listed(labels)} is unlike the network's training days; use --method mcmc."
        for what, labels in unlike.items()
    ]


def _load_distances(case: Case, load: Floats) -> Floats:
    """How far the total is from the nearest daily profile, and the shares from the case's."""
    total = load.sum(axis=1)
    peak = case.settings.peak_mw or np.nan
    relative = total / np.maximum(peak * case.load_profile, 1e-9) - 1
    shares = load / np.maximum(total, 1e-9)[:, None] - case.load_share
    return np.sqrt([np.square(relative).mean(axis=2).min(), np.square(shares).mean()])


@lru_cache(maxsize=4)
def _load_limits(case: Case) -> Floats:
    rng = np.random.default_rng(0)
    distances = [_load_distances(case, draw_load(case, rng)) for _ in range(REFERENCE_DAYS)]
    return np.quantile(distances, 1 - FALSE_ALARM, axis=0) + 1e-4
