"""The posterior of the costs, given any number of days.

It is the prior on costs, bids and outages, restricted to the cone in which each day's schedule is
optimal. Each round has three steps:

1. `relax_suboptimal_days` fits the tolerance, and decides which days get the cautious rule;
2. `run` draws within the cuts;
3. the `add_*_cuts` methods look for cheaper schedules at those draws.

When the solvers hardly refute a draw, steps 1 and 2 alone give the draws that are kept.
"""

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from typing import TypeVar

import numpy as np

from ucinfer.arrays import Bools, Floats, Ints, join_chains
from ucinfer.runtime.workers import available_cores
from ucinfer.system.cuts.cone import Check, Cone
from ucinfer.system.cuts.constraints import DayConstraints
from ucinfer.system.cuts.screening import ScreenedDay, screen
from ucinfer.system.cuts.tolerance import ToleranceFit, fit_tolerance, tolerance_per_cost
from ucinfer.system.market.case import Case
from ucinfer.system.market.day import Observation
from ucinfer.system.mcmc.chain import ChainState, bring_inside, build_target
from ucinfer.system.mcmc.convergence import MAX_R_HAT, MAX_REFUTED, MIN_ESS, Convergence
from ucinfer.system.mcmc.gibbs import run_chain
from ucinfer.system.mcmc.mcmc_settings import McmcSettings
from ucinfer.system.mcmc.mixing import mixing
from ucinfer.system.mcmc.progress import Progress

# The draws of a full round. The first round has 8, and each later one twice as many.
FULL_ROUND = 128
# On a large case, so many of a full round's draws also meet the search, until it refutes few.
SEARCHES = 16
MAX_REFUTED_BY_SEARCH = 0.08
SEARCH_ROUNDS = 14
# With islands a MILP takes the search's place.
MILP_ROUNDS = 6
MAX_CONFIRM_LARGE = 2
# If this share of the days is not optimal, the market is not the model's on the others either.
SUBOPTIMAL_SHARE = 0.2
THINNINGS = (2, 8, 32)

T = TypeVar("T")
# One draw as a day's cone takes it: the bids and start-up costs, and the units' availability.
_DayDraw = tuple[Floats, Bools]


@dataclass(frozen=True, eq=False)
class McmcResult:
    """The draws, and what had to be assumed to get them.

    `costs` is (chains, draws, 2 * units). `outage_probability` and `tolerance` (per MWh) are
    (days, units). `line_available` (days, lines) is the network that was assumed. Per day,
    `set_aside` is what screening found, and `cautious` whether the cautious rule applied.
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
    """Draws of the costs that all `observations` share; the same for the same `seed`.

    A run that has not converged returns too, with the reasons in `convergence.faults`.
    """
    with (
        Progress(progress) as bar,
        ThreadPoolExecutor(settings.threads or available_cores()) as threads,
    ):
        days = screen(case, observations)
        sampler = _Sampler(case, days, settings.chains, seed, threads)
        rounds, refuted = _add_cuts(sampler, settings, bar)
        bar.drawing()
        wanted_ess = min(2 * MIN_ESS, settings.chains * settings.draws / 4)
        for thin in THINNINGS:
            fit = sampler.relax_suboptimal_days()
            draws = sampler.run(fit, settings.draws, thin)
            r_hat, ess = mixing(draws.costs)
            if r_hat.max() <= MAX_R_HAT and ess.min() >= wanted_ess:
                break
        bar.confirming()
        count = min(settings.confirm, MAX_CONFIRM_LARGE) if sampler.is_large else settings.confirm
        checks = sampler.confirm(draws, count)
    return McmcResult(
        _widen(case, draws.costs, fit.tolerance, np.random.default_rng(seed)),
        1 - draws.available.mean(axis=(0, 1)),
        fit.tolerance,
        np.array([cone.day.line_available for cone in sampler.cones]),
        Convergence(r_hat, ess, sampler.cuts, rounds, refuted, checks),
        [day.set_aside for day in days],
        [cone.cautious for cone in sampler.cones],
    )


def days_to_make_cautious(cautious: Bools, tolerance: Floats) -> Ints:
    """The indices of the days that are not yet `cautious` and must become so.

    These are the days with any `tolerance` (days, units); or all days, once at least two and
    SUBOPTIMAL_SHARE of them have one or are cautious.
    """
    suboptimal = cautious | tolerance.any(axis=1)
    everywhere = suboptimal.sum() >= max(2, SUBOPTIMAL_SHARE * len(suboptimal))
    return np.flatnonzero((suboptimal | everywhere) & ~cautious)


class _Sampler:
    """Owns the days' cones and the chains' states, which change from round to round.

    Each chain has its own generator and each day its own cuts, so threads change no result.
    """

    def __init__(
        self,
        case: Case,
        days: Sequence[ScreenedDay],
        chains: int,
        seed: int,
        threads: ThreadPoolExecutor,
    ) -> None:
        self.case = case
        self.threads = threads
        self.size = len(case.units)
        self.days = [DayConstraints(day) for day in days]
        self.cones = [day.cone for day in self.days]
        self.is_large = not all(cone.is_small for cone in self.cones)
        self.rngs = np.random.default_rng(seed).spawn(chains)
        available = np.array([~day.out for day in self.days])
        self.states = []
        for rng in self.rngs:
            costs = case.prior.sample(rng)
            bid = np.tile(costs[: self.size], (len(self.days), 1))
            self.states.append(ChainState(costs, bid, available.copy()))

    @property
    def cuts(self) -> int:
        return sum(len(cone.cuts) for cone in self.cones)

    def relax_suboptimal_days(self) -> ToleranceFit:
        """Switch days to the cautious rule where the cuts conflict, then set every tolerance.

        A switch drops cuts, so the tolerance is fitted again after it. No day switches back.
        """
        costs, bid, _ = (np.mean(part, axis=0) for part in zip(*self.states, strict=True))
        while True:
            fit = fit_tolerance(self.case, self.days, bid, costs[self.size :])
            cautious = np.array([cone.cautious for cone in self.cones])
            switching = days_to_make_cautious(cautious, fit.tolerance)
            if not len(switching):
                break
            for d in switching:
                self.days[d].become_cautious()
        for cone, tolerance in zip(self.cones, fit.tolerance, strict=True):
            cone.tolerance = tolerance
        return fit

    def run(self, fit: ToleranceFit, draws: int, thin: int) -> ChainState:
        """Advance the chains within the present cuts. The result has (chains, draws) in front."""
        target = build_target(self.case, self.days, np.argsort(fit.bid.mean(axis=0)))
        self.states = [bring_inside(target, s, fit.bid, fit.startup_cost) for s in self.states]
        chains = self.threads.map(
            lambda state, rng: run_chain(target, state, draws, thin, rng), self.states, self.rngs
        )
        return ChainState._make(np.stack(part) for part in zip(*chains, strict=True))

    def add_quick_cuts(self, draws: ChainState) -> float:
        """Add the quick solvers' cuts. Returns the share of (draw, day) pairs refuted."""

        def refutes(cone: Cone, draw: _DayDraw) -> bool:
            # A cut from an earlier draw of this round saves a solve.
            if cone.excludes(*draw):
                return True
            found = cone.refute(*draw)
            cone.add(found)
            return bool(found)

        return _share(self._on_each_day(refutes, draws))

    def add_search_cuts(self, draws: ChainState, count: int) -> float:
        """Add the search's cuts at `count` draws, on large days. Returns the share refuted."""

        def refutes(cone: Cone, draw: _DayDraw) -> bool:
            if cone.is_small:
                return False
            found = cone.search(*draw)
            cone.add(found)
            return bool(found)

        return _share(self._on_each_day(refutes, draws, count))

    def add_milp_cuts(self, draws: ChainState) -> float:
        """Add the MILP's cuts at the last draw. Returns the share of days that refute it."""

        def refutes(cone: Cone, draw: _DayDraw) -> bool:
            _, found = cone.refute_exactly(*draw)
            cone.add(found)
            return bool(found)

        return _share(self._on_each_day(refutes, draws, 1))

    def confirm(self, draws: ChainState, count: int) -> np.ndarray:
        """The MILP's checks of `count` draws, as (draws, days). No cut is added."""

        def check(cone: Cone, draw: _DayDraw) -> Check:
            return cone.refute_exactly(*draw)[0]

        return np.array(self._on_each_day(check, draws, count), dtype=str).T

    def _on_each_day(
        self, task: Callable[[Cone, _DayDraw], T], draws: ChainState, count: int | None = None
    ) -> list[list[T]]:
        """`task` as (days, draws), at all draws or `count` evenly spaced ones, in parallel."""

        def on_day(d: int) -> list[T]:
            costs = np.concatenate([draws.bid[:, :, d], draws.costs[..., self.size :]], axis=-1)
            own = list(zip(join_chains(costs), join_chains(draws.available[:, :, d]), strict=True))
            if count is not None:
                own = [own[n] for n in np.linspace(len(own) - 1, 0, count).astype(int)]
            return [task(self.cones[d], draw) for draw in own]

        return list(self.threads.map(on_day, range(len(self.days))))


def _share(refuted: list[list[bool]]) -> float:
    return float(np.mean(refuted, axis=1).mean())


def _add_cuts(sampler: _Sampler, settings: McmcSettings, bar: Progress) -> tuple[int, float]:
    """Rounds of sampling and refuting; returns their number, and the last one's refuted share."""
    milp_rounds = MILP_ROUNDS if any(cone.has_islands for cone in sampler.cones) else 0
    search_rounds = SEARCH_ROUNDS if sampler.is_large else 0
    for rounds in range(1, settings.max_rounds + 1):
        size = min(4 * 2**rounds, FULL_ROUND)
        fit = sampler.relax_suboptimal_days()
        draws = sampler.run(fit, -(-size // settings.chains), thin=2)
        refuted = sampler.add_quick_cuts(draws)
        refuted_by_search = 0.0
        if search_rounds and size == FULL_ROUND:
            refuted_by_search = sampler.add_search_cuts(draws, SEARCHES)
            search_rounds -= 1
        excess = max(refuted / MAX_REFUTED, refuted_by_search / MAX_REFUTED_BY_SEARCH)
        bar.cutting(rounds / settings.max_rounds, excess, sampler.cuts)
        if size == FULL_ROUND and excess <= 1:
            if milp_rounds == 0 or sampler.add_milp_cuts(draws) == 0:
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
