"""The posterior of the costs, given any number of days.

It is the prior on costs, bids and outages, restricted to the cone in which each day's schedule is
optimal. Rounds of sampling and solving add cuts until the solvers hardly refute a draw; the cuts
are then frozen, and the chains run for the draws that are kept.
"""

from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

import numpy as np

from ucinfer.arrays import Bools, Floats, join_chains
from ucinfer.inference.cuts.cone import Check
from ucinfer.inference.cuts.evidence import Evidence
from ucinfer.inference.cuts.screening import ScreenedDay, screen
from ucinfer.inference.cuts.tolerance import fit_tolerance, tolerance_per_cost
from ucinfer.inference.mcmc.chain import State, bring_inside, build_target
from ucinfer.inference.mcmc.convergence import MAX_R_HAT, MAX_REFUTED, MIN_ESS, Convergence, mixing
from ucinfer.inference.mcmc.gibbs import run_chain
from ucinfer.inference.mcmc.mcmc_settings import McmcSettings
from ucinfer.inference.mcmc.progress import Progress
from ucinfer.market.case import Case
from ucinfer.market.day import Observation
from ucinfer.runtime.workers import available_cores

CHECKS = 128
# On a large case, so many of a round's draws also meet the search, until it refutes few of them.
SEARCHES, FEW_REFUTED, SEARCH_ROUNDS = 16, 0.08, 14
# With islands a MILP takes the search's place.
MILP_ROUNDS = 6
# If this share of the days is not optimal, the market is not the model's on the others either.
WIDESPREAD = 0.2
THINNINGS = (2, 8, 32)


@dataclass(frozen=True, eq=False)
class McmcResult:
    """`costs` is (chains, draws, 2 * units). `outage_probability` and `tolerance` are
    (days, units). `line_available` (days, lines) is the network that was assumed.
    `set_aside` is each day's, from screening, and `cautious` its cone's.
    """

    costs: Floats
    outage_probability: Floats
    tolerance: Floats
    line_available: Bools
    convergence: Convergence
    set_aside: list[dict[str, list[str]]]
    cautious: list[bool]


def sample_posterior(
    case: Case,
    observations: Sequence[Observation],
    settings: McmcSettings,
    seed: int = 0,
    progress: bool = False,
) -> McmcResult:
    with (
        Progress(progress) as bar,
        ThreadPoolExecutor(settings.threads or available_cores()) as threads,
    ):
        days = screen(case, observations)
        sampler = _Sampler(case, days, settings.chains, seed, threads)
        large = not all(day.cone.is_small for day in sampler.days)
        rounds, refuted = _add_cuts(sampler, settings, bar)
        bar.drawing()
        for thin in THINNINGS:
            draws = sampler.run(settings.draws, thin)
            r_hat, ess = mixing(draws.costs)
            if r_hat.max() <= MAX_R_HAT and ess.min() >= min(
                2 * MIN_ESS, draws.costs[..., 0].size / 4
            ):
                break
        bar.confirming()
        cuts, tolerance = sampler.cuts, np.array([day.cone.tolerance for day in sampler.days])
        verdicts = sampler.confirm(draws, min(settings.confirm, 2) if large else settings.confirm)
    return McmcResult(
        _widen(case, draws.costs, tolerance, np.random.default_rng(seed)),
        1 - draws.available.mean(axis=(0, 1)),
        tolerance,
        np.array([day.cone.day.line_available for day in sampler.days]),
        Convergence(r_hat, ess, cuts, rounds, refuted, verdicts),
        [day.set_aside for day in days],
        [day.cone.cautious for day in sampler.days],
    )


class _Sampler:
    """Each chain has its own generator and each day its own cuts, so threads change no result."""

    def __init__(
        self,
        case: Case,
        days: Sequence[ScreenedDay],
        chains: int,
        seed: int,
        threads: ThreadPoolExecutor,
    ) -> None:
        self.case, self.threads, self.size = case, threads, len(case.units)
        self.days = [Evidence(day) for day in days]
        self.rngs = np.random.default_rng(seed).spawn(chains)
        available = np.array([~day.out for day in self.days])
        self.states = []
        for rng in self.rngs:
            costs = case.prior.sample(rng)
            bid = np.tile(costs[: self.size], (len(self.days), 1))
            self.states.append(State(costs, bid, available.copy()))

    @property
    def cuts(self) -> int:
        return sum(len(day.cone.cuts) for day in self.days)

    def run(self, draws: int, thin: int) -> State:
        """Draws within the present cuts, as a State with axes (chains, draws) in front."""
        costs, bid, _ = (np.mean(part, axis=0) for part in zip(*self.states, strict=True))
        inside = fit_tolerance(self.case, self.days, bid, costs[self.size :])
        while strayed := self._newly_strayed():
            for day in strayed:
                day.become_cautious()
            inside = fit_tolerance(self.case, self.days, bid, costs[self.size :])
        target = build_target(self.case, self.days, np.argsort(inside[0].mean(axis=0)))
        self.states = [bring_inside(target, state, *inside) for state in self.states]
        chains = self.threads.map(
            lambda state, rng: run_chain(target, state, draws, thin, rng), self.states, self.rngs
        )
        return State._make(np.stack(part) for part in zip(*chains, strict=True))

    def refute(self, draws: State) -> float:
        """The share of (draw, day) pairs for which the quick solvers find a cheaper schedule."""

        def refute_day(d: int) -> float:
            cone, pairs = self.days[d].cone, self._of_day(draws, d)
            return float(np.mean([cone.excludes(*pair) or cone.refute(*pair) for pair in pairs]))

        return float(np.mean(list(self.threads.map(refute_day, range(len(self.days))))))

    def search(self, draws: State, count: int) -> float:
        """The share of `count` draws a day, on large days, that the search refutes."""

        def search_day(d: int) -> float:
            cone, pairs = self.days[d].cone, self._of_day(draws, d, count)
            return 0.0 if cone.is_small else float(np.mean([cone.search(*p) for p in pairs]))

        return float(np.mean(list(self.threads.map(search_day, range(len(self.days))))))

    def confirm(self, draws: State, count: int) -> np.ndarray:
        """The MILP's checks of `count` evenly spaced draws, as (draws, days)."""

        def confirm_day(d: int) -> list[Check]:
            return [self.days[d].cone.refute_exactly(*p) for p in self._of_day(draws, d, count)]

        return np.array(list(self.threads.map(confirm_day, range(len(self.days)))), dtype=str).T

    def _newly_strayed(self) -> list[Evidence]:
        """The days that must become cautious."""
        strayed = [day.cone.cautious or day.cone.tolerance.any() for day in self.days]
        everywhere = sum(strayed) >= max(2, WIDESPREAD * len(strayed))
        pairs = zip(self.days, strayed, strict=True)
        return [day for day, own in pairs if (own or everywhere) and not day.cone.cautious]

    def _of_day(self, draws: State, d: int, count: int | None = None) -> list[tuple[Floats, Bools]]:
        """(bids and start-up costs, availability) of all draws, or `count` evenly spaced ones."""
        costs = np.concatenate([draws.bid[:, :, d], draws.costs[..., self.size :]], axis=-1)
        pairs = list(zip(join_chains(costs), join_chains(draws.available[:, :, d]), strict=True))
        if count is None:
            return pairs
        return [pairs[n] for n in np.linspace(len(pairs) - 1, 0, count).astype(int)]


def _add_cuts(sampler: _Sampler, settings: McmcSettings, bar: Progress) -> tuple[int, float]:
    """Rounds of sampling and refuting; returns their number, and the last one's refuted share."""
    cones = [day.cone for day in sampler.days]
    milp_rounds = MILP_ROUNDS if any(cone.has_islands for cone in cones) else 0
    search_rounds = 0 if all(cone.is_small for cone in cones) else SEARCH_ROUNDS
    for rounds in range(1, settings.max_rounds + 1):
        checks = min(4 * 2**rounds, CHECKS)
        draws = sampler.run(-(-checks // settings.chains), thin=2)
        refuted = sampler.refute(draws)
        searched = 0.0
        if search_rounds and checks == CHECKS:
            searched = sampler.search(draws, SEARCHES)
            search_rounds -= 1
        excess = max(refuted / MAX_REFUTED, searched / FEW_REFUTED)
        bar.cutting(rounds / settings.max_rounds, excess, sampler.cuts)
        if checks == CHECKS and excess <= 1:
            if milp_rounds == 0 or not np.any(sampler.confirm(draws, 1) == "refuted"):
                break
            milp_rounds -= 1
    return rounds, refuted


def _widen(case: Case, costs: Floats, tolerance: Floats, rng: np.random.Generator) -> Floats:
    """Add each unit's tolerance as noise, reflected at the prior's bounds.

    What makes a unit stray from the model, such as a curved cost, is there on every day, so more
    days must not average it away.
    """
    if not tolerance.any():
        return costs
    noisy = rng.normal(costs, tolerance_per_cost(case, tolerance))
    folded = (noisy - case.prior.low) % (2 * case.prior.width)
    return case.prior.high - np.abs(folded - case.prior.width)
