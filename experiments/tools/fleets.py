"""Random thermal fleets of any size, with the field's rules, on one bus or a congested network.

Run as a script, it writes one as a case. data/cases/fleet73 is `--units 73 --seed 0`.
"""

import argparse
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from experiments.common import run_script
from ucinfer.bnpe.prior import Prior
from ucinfer.system.cases.buses_and_lines import SINGLE_BUS, no_lines
from ucinfer.system.cases.profiles import read_profile
from ucinfer.system.cases.write_folder import write_case
from ucinfer.system.clearing.power_flow import network_rows
from ucinfer.system.market.case import Case, CaseSettings, Lines, Units
from ucinfer.system.market.day import Day

Range = tuple[float, float]
PEAK_SHARE = 0.72
TIGHT_LINES = 0.15


@dataclass(frozen=True)
class Technology:
    """`minimum` and `ramp` are shares of capacity; a start's cost is per MW of it."""

    share: float
    max_mw: Range
    minimum: Range
    ramp: Range
    minimum_time_h: Range
    marginal_cost: Range
    startup_cost: Range


TECHNOLOGIES = {
    "steam": Technology(0.25, (100, 400), (0.3, 0.45), (0.25, 0.5), (6, 12), (10, 50), (40, 160)),
    "cc": Technology(0.25, (150, 400), (0.35, 0.5), (0.4, 0.8), (3, 8), (20, 70), (20, 100)),
    "ct": Technology(0.5, (20, 100), (0.2, 0.45), (1, 1), (1, 3), (30, 120), (5, 80)),
}


def random_case(size: int, seed: int, congested: bool = False, reserve_share: float = 0) -> Case:
    """`size` units in the shares of TECHNOLOGIES. `congested` puts the same units on a network."""
    rng = np.random.default_rng([seed, size])
    bounds = np.cumsum([technology.share for technology in TECHNOLOGIES.values()])
    kinds = np.array(list(TECHNOLOGIES))[np.searchsorted(bounds, (np.arange(size) + 0.5) / size)]

    def ranges(name: str) -> np.ndarray:
        return np.array([getattr(TECHNOLOGIES[kind], name) for kind in kinds], float).T

    max_mw = rng.uniform(*ranges("max_mw")).round()
    min_mw, ramp_mw = ((rng.uniform(*ranges(n)) * max_mw).round() for n in ("minimum", "ramp"))
    min_up_h, min_down_h = (rng.uniform(*ranges("minimum_time_h")).round() for _ in range(2))
    # Enough of the large units are on, at half load, to meet a usual night.
    running = (kinds != "ct") & (rng.random(size) < 0.75)
    units = Units(
        names=tuple(f"{kind}{j + 1}" for j, kind in enumerate(kinds)),
        bus=np.zeros(size, np.int64),
        min_mw=min_mw,
        max_mw=max_mw,
        ramp_up_mw=ramp_mw,
        ramp_down_mw=ramp_mw,
        min_up_h=min_up_h.astype(np.int64),
        min_down_h=min_down_h.astype(np.int64),
        initial_mw=running * (0.55 * max_mw).round(),
        startup_mw=np.maximum(min_mw, ramp_mw),
        shutdown_mw=np.maximum(min_mw, ramp_mw),
        initial_h=rng.integers(1, 25, size).astype(float),
    )
    prior = Prior(*np.hstack([ranges("marginal_cost"), ranges("startup_cost") * max_mw]))
    settings = CaseSettings(
        peak_mw=round(PEAK_SHARE * max_mw.sum()),
        load_noise=0.02,
        share_noise=0,
        line_outage_rate=0,
        reserve_share=reserve_share,
    )
    profile, _ = read_profile({})
    case = Case(units, no_lines(), (SINGLE_BUS,), np.ones(1), profile, prior, settings)
    return _on_a_network(case, rng) if congested else case


def _on_a_network(case: Case, rng: np.random.Generator) -> Case:
    """A ring with chords, and a bus for every two units. Some lines carry less than the merit order
    would send over them, but all can carry the peak shared evenly among the units."""
    units = case.units
    count = max(4, len(units) // 2)
    ring = np.arange(count)
    chords = rng.choice(count, count // 2, replace=False)
    from_bus = np.concatenate([ring, chords])
    to_bus = np.concatenate([ring + 1, chords + rng.integers(2, min(count - 1, 9), len(chords))])
    names = tuple(f"L{k + 1}" for k in range(len(from_bus)))
    reactance = rng.uniform(0.05, 0.2, len(names)).round(3)
    lines = Lines(names, from_bus, to_bus % count, reactance, np.zeros(len(names)))
    case = replace(
        case,
        units=replace(units, bus=rng.permutation(len(units)) % count),
        lines=lines,
        buses=tuple(str(bus + 1) for bus in ring),
        load_share=rng.dirichlet(np.full(count, 5.0)),
    )
    peak_mw = case.settings.peak_mw
    in_service = np.ones(len(names), bool)
    day = Day(peak_mw * case.load_share[None], units.max_mw > 0, in_service, *units.state)
    network = network_rows(case, day)

    def flows(output: np.ndarray, load_share: float) -> np.ndarray:
        return np.abs(network.unit_factor @ output - load_share * network.low[0])[1:]

    by_merit = []
    for load_share in rng.uniform(0.5, 1, 200):
        order = np.argsort(case.prior.sample(rng)[: len(units)])
        before = (np.cumsum(units.max_mw[order]) - units.max_mw[order])[np.argsort(order)]
        by_merit.append(flows(np.clip(load_share * peak_mw - before, 0, units.max_mw), load_share))
    usual, most = np.quantile(by_merit, [0.5, 1], axis=0)
    limit = np.where(rng.random(len(names)) < TIGHT_LINES, usual, 1.5 * most)
    limit = np.maximum(limit, 1.2 * flows(PEAK_SHARE * units.max_mw, 1) + 50).round()
    return replace(case, lines=replace(lines, limit_mw=limit))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--units", type=int, required=True)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--congested", action="store_true")
    parser.add_argument("--reserve-share", type=float, default=0)
    parser.add_argument("--out", type=Path, required=True)
    args = parser.parse_args()
    write_case(random_case(args.units, args.seed, args.congested, args.reserve_share), args.out)


if __name__ == "__main__":
    run_script(main)
