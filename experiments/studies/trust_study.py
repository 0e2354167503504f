"""How often `infer` warns about a day, in the model and in systems that differ from the case."""

import argparse
from dataclasses import replace

import numpy as np

from experiments.common import publish, run_script
from ucinfer.system.cases.folder import load_case
from ucinfer.system.clearing.solvers import SolverSettings, make_solver
from ucinfer.system.inference import trust
from ucinfer.system.market.case import Case
from ucinfer.system.market.day import Observation
from ucinfer.system.market.draw import draw_costs
from ucinfer.system.simulator.days import observe, simulate_day


def changed_systems(case: Case) -> dict[str, Case]:
    """Systems that each differ from `case` in one way, by the table's name for it."""

    def with_units(**columns: np.ndarray) -> Case:
        return replace(case, units=replace(case.units, **columns))

    def with_settings(**values: float) -> Case:
        return replace(case, settings=case.settings.model_copy(update=values))

    u = case.units
    derated = np.where(np.array(u.names) == "G8", 0.8 * u.max_mw, u.max_mw)
    return {
        "none": case,
        "all capacities 10 % higher": with_units(max_mw=1.1 * u.max_mw),
        "G8 derated by 20 %": with_units(max_mw=derated),
        "ramps halved": with_units(ramp_up_mw=u.ramp_up_mw / 2, ramp_down_mw=u.ramp_down_mw / 2),
        "minimum up times halved": with_units(min_up_h=np.maximum(u.min_up_h // 2, 1)),
        "line limits 40 % lower": replace(
            case, lines=replace(case.lines, limit_mw=0.6 * case.lines.limit_mw)
        ),
        "load 30 % lower": with_settings(peak_mw=0.7 * case.settings.peak_mw),
        "load twice as noisy": with_settings(load_noise=2 * case.settings.load_noise),
        "bids three times as noisy": with_settings(bid_noise=3 * case.settings.bid_noise),
    }


def as_a_user_has_it(observation: Observation, case: Case, with_load: bool) -> Observation:
    """Rounded to 0.01 MW. Without a load file, the total is spread by the case's shares."""
    generation = observation.generation.round(2)
    spread = generation.sum(axis=1, keepdims=True) * case.load_share
    day = replace(observation.day, load=observation.day.load.round(2) if with_load else spread)
    return replace(observation, day=day, generation=generation)


def main() -> None:
    """Publish the table `trust`: the share of days on which each check warns."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--days", type=int, default=200, help="five times as many in the model")
    args = parser.parse_args()
    case = load_case()
    rows = []
    for name, system in changed_systems(case).items():
        solver = make_solver(system, SolverSettings())
        rng = np.random.default_rng(5)
        records = [
            simulate_day(system, solver, draw_costs(system, rng), case.units.state, rng)
            for _ in range(args.days * (5 if system is case else 1))
        ]
        for with_load in (True, False) if system is case else (True,):
            fired = []
            for record in records:
                days = [as_a_user_has_it(observe(record, "day", False), case, with_load)]
                warnings = [
                    trust.against_case(case, days),
                    trust.against_optimality(case, days),
                    trust.against_training(case, days, varied_start=True),
                ]
                fired.append(list(map(bool, warnings)))
            rates = [*np.mean(fired, axis=0), np.any(fired, axis=1).mean()]
            row = {"change": name + ("" if with_load else ", no load file"), "days": len(records)}
            titles = ("case", "optimality", "training", "any warning")
            rows.append(row | {t: f"{rate:.1%}" for t, rate in zip(titles, rates, strict=True)})
    publish("trust", rows)


if __name__ == "__main__":
    run_script(main)
