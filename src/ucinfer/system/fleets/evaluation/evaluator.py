"""A fleet network's scores and coverage curves, by length, input, size and world."""

from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from ucinfer.arrays import Floats
from ucinfer.bnpe.evaluation.calibration_figures import check_coverage
from ucinfer.bnpe.evaluation.coverage import coverage_curve, largest_error
from ucinfer.bnpe.evaluation.evaluator import Results
from ucinfer.bnpe.evaluation.markdown import markdown_table
from ucinfer.bnpe.evaluation.scores import Scores, cell, mean_with_error
from ucinfer.bnpe.network import Network
from ucinfer.bnpe.simulator import Block
from ucinfer.bnpe.store.reader import Store
from ucinfer.readers.tables import write_csv
from ucinfer.runtime.files import write_text
from ucinfer.runtime.progress import progress_bar
from ucinfer.runtime.workers import Workers
from ucinfer.system.fleets.evaluation.rts24 import on_rts24
from ucinfer.system.fleets.evaluation.scores import (
    FleetScore,
    capacity_factor,
    marginal_masses,
    pooled,
    rank_correlation,
    score_fleet,
)
from ucinfer.system.fleets.settings import FleetEvaluateSettings
from ucinfer.system.fleets.simulator.observer import observe
from ucinfer.system.fleets.simulator.samples import SIZES, unpacked
from ucinfer.system.fleets.simulator.simulator import FleetSimulator
from ucinfer.system.networks.fleet_network import FleetNetwork

LENGTHS = (1, 3, 7, 14, 28, 56)
INPUT_SETS: dict[str, set[str]] = {
    "alone": set(),
    **{name: {name} for name in ("prices", "outages", "case", "kinds", "priors")},
    "all": {"prices", "outages", "sizes", "kinds", "priors"},
}
# Each length and each input is scored on the first so many test fleets that can have it.
FLEETS_PER_VIEW = 640
_FIGURES = {
    "by_length": "the schedule alone, by its length",
    "by_input": "by the optional inputs",
    "by_size": "by the number of units",
    "by_world": "by the kind of fleet",
    "rts24": "on RTS-24, from the schedule alone",
}
_COLUMNS = {
    "fleets": ("fleets", "{:.0f}"),
    "marginal_cost_rmse": ("marginal RMSE", "{:.2f}"),
    "marginal_cost_cover90": ("covers", "{:.1%}"),
    "startup_cost_cover90": ("start-up covers", "{:.1%}"),
    "no_load_cost_cover90": ("no-load covers", "{:.1%}"),
    "merit_rank_cover90": ("rank covers", "{:.1%}"),
    "rank_correlation": ("rank correlation", "{:.3f}"),
    "capacity_factor_correlation": ("capacity factor's", "{:.3f}"),
    "seconds": ("seconds", "{:.2g}"),
}
_METHODS = {
    "bnpe": "fleet",
    "mcmc": "MCMC",
    "own_network": "its own network",
    "inverse": "inverse optimization",
}
_NOTES = """
± is one standard error. Each fleet counts once, with all its units, those that never ran too.
Intervals are central, of 90 %. A rank's is of whole places, and so holds somewhat more.
Costs are in the simulator's money, in which a typical unit costs 30 per MWh.
On RTS-24, fleet and the capacity factor see only the schedule. The others also get the case and the
load. Rows "comparison" are the first runs, which the slow methods got too.
"""


class _View(NamedTuple):
    """The network's answer for one fleet, and the capacity factor's rank correlation."""

    scored: FleetScore
    rule: float


class FleetEvaluator:
    """Holds the test fleets. What is seen of each depends only on the seed."""

    def __init__(self, test: Store, count: int, settings: FleetEvaluateSettings) -> None:
        self.block = test.read(count)
        self.fleets = [unpacked(self.block, k) for k in range(count)]
        self.settings = settings

    def scores(self, network: Network) -> tuple[Scores, Floats]:
        """On every test fleet, with lengths and inputs at random as in training."""
        return self._overall(network, self._views(network, self.fleets, "test fleets"))

    def write_results(self, folder: Path, network: Network, workers: Workers) -> Results:
        """Writes comparison.md, comparison.csv and a figure for each of `_FIGURES`."""
        assert isinstance(network, FleetNetwork)
        views = self._views(network, self.fleets, "test fleets")
        overall, curve = self._overall(network, views)
        rows, curves = {"test/bnpe": overall}, {"coverage/bnpe": curve}
        scored = {}
        for figure, groups in self._groups(network, views).items():
            groups = {name: group for name, group in groups.items() if len(group) > 1}
            rows |= {f"{figure}/{name}": _scores(group) for name, group in groups.items()}
            scored[figure] = {
                name: [view.scored for view in group] for name, group in groups.items()
            }
        on_the_case, scored["rts24"] = on_rts24(network, self.settings, workers)
        rows |= on_the_case
        for figure, answers in scored.items():
            if answers:
                curves |= _coverage_figure(folder / f"{figure}.png", answers)
        table = pd.DataFrame.from_dict(rows, orient="index").rename_axis("row").reset_index()
        write_csv(table, folder / "comparison.csv")
        write_text(folder / "comparison.md", _as_markdown(rows))
        return rows, curves

    def _groups(self, network: Network, views: list[_View]) -> dict[str, dict[str, list[_View]]]:
        units, mess = self.block["units"], self.block["mess"]

        def where(chosen: Sequence[bool]) -> list[_View]:
            return [view for view, taken in zip(views, chosen, strict=True) if taken]

        def of_length(days: int) -> list[_View]:
            enough = [fleet for fleet in self.fleets if fleet["days"] >= days]
            return self._views(network, enough[:FLEETS_PER_VIEW], f"{days} days", days, set())

        first = self.fleets[:FLEETS_PER_VIEW]
        return {
            "by_length": {f"days_{days}": of_length(days) for days in LENGTHS},
            "by_input": {n: self._views(network, first, n, None, s) for n, s in INPUT_SETS.items()},
            "by_size": {f"units_{a}_to_{b}": where((a <= units) & (units <= b)) for a, b in SIZES},
            "by_world": {
                "textbook": where(mess < 0),
                "tidy_market": where(mess == 0),
                "messy_market": where(mess > 0),
            },
        }

    def _views(
        self,
        network: Network,
        fleets: list[Block],
        label: str,
        days: int | None = None,
        inputs: set[str] | None = None,
    ) -> list[_View]:
        assert isinstance(network, FleetNetwork)
        network.eval()
        views = []
        for number, fleet in enumerate(progress_bar(fleets, label, leave=False)):
            rng = np.random.default_rng([self.settings.seed, number])
            sight, costs, *_ = observe(fleet, rng, days, inputs)
            draws = network.answer(sight, self.settings.draws, rng).costs
            rule = rank_correlation(-capacity_factor(sight), costs[:, 0])
            views.append(_View(score_fleet(costs, draws, rng), rule))
        return views

    def _overall(self, network: Network, views: list[_View]) -> tuple[Scores, Floats]:
        rng = np.random.default_rng(self.settings.seed)
        examples = FleetSimulator().examples(self.block, rng, augment=False)["example"]
        batches = np.array_split(examples, max(2, len(examples) // network.validation_batch))
        gains = np.array([network.gain({"example": batch}) for batch in batches])
        curve = coverage_curve(marginal_masses([view.scored for view in views]))
        scores = _scores(views) | mean_with_error("gain", gains)
        return scores | {"coverage_error": largest_error(curve)}, curve


def _scores(views: list[_View]) -> Scores:
    rule = mean_with_error("capacity_factor_correlation", np.array([view.rule for view in views]))
    return pooled([view.scored for view in views]) | rule


def _coverage_figure(path: Path, answers: dict[str, list[FleetScore]]) -> dict[str, Floats]:
    """A fleet's units err together, so the band is that of the fewest fleets in any curve."""
    masses = {name: marginal_masses(fleets) for name, fleets in answers.items()}
    labels = {name: name.replace("_", " ") for name in answers}
    title = f"Marginal costs, {_FIGURES[path.stem]}"
    return check_coverage(path, title, masses, labels, min(map(len, answers.values())), "fleets")


def _as_markdown(rows: dict[str, Scores]) -> str:
    body = []
    for key, scores in rows.items():
        group, _, name = key.rpartition("/")
        words = (group, _METHODS.get(name, name))
        names = [text.replace("_", " ").replace("/", ", ") for text in words]
        body.append(names + [cell(scores, score, style) for score, (_, style) in _COLUMNS.items()])
    header = ["set", "row", *(title for title, _ in _COLUMNS.values())]
    return markdown_table(header, body) + "\n" + _NOTES
