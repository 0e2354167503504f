"""The plant model's evaluation: the network beside the shortcuts and inverse optimization."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from ucinfer.arrays import Floats
from ucinfer.bnpe.evaluation.calibration_figures import check_coverage
from ucinfer.bnpe.evaluation.canvas import save_figure
from ucinfer.bnpe.evaluation.coverage import coverage_curve
from ucinfer.bnpe.evaluation.evaluator import Results
from ucinfer.bnpe.evaluation.markdown import markdown_table
from ucinfer.bnpe.evaluation.scores import Scores, cell, mean_with_error
from ucinfer.bnpe.network import Network
from ucinfer.bnpe.simulator import Block
from ucinfer.bnpe.store.reader import Store
from ucinfer.plant.evaluation import figures
from ucinfer.plant.evaluation.answers import answers
from ucinfer.plant.evaluation.replays import replay_scores, splits
from ucinfer.plant.evaluation.scores import by_quantity, interval_ranks, verdict_scores
from ucinfer.plant.evaluation.system_days import SystemFleet, simulate_fleet
from ucinfer.plant.network.plant_network import PlantNetwork
from ucinfer.plant.replay.forecast import TOTALS
from ucinfer.plant.settings import PlantEvaluateSettings
from ucinfer.plant.simulator.excerpts import excerpts, random_excerpts
from ucinfer.readers.plants.record import PlantRecord
from ucinfer.runtime.files import write_text
from ucinfer.runtime.progress import progress_bar
from ucinfer.runtime.workers import Workers
from ucinfer.system.cases.folder import load_case

# Parts of the test records by their length in days.
LENGTHS = {"under_3_weeks": (1, 20), "3_to_6_weeks": (21, 42), "over_6_weeks": (43, np.inf)}
COLUMNS = {
    "count": ("values", "{:,.0f}"),
    "median_error": ("median error", "{:.1%}"),
    "shortcut_error": ("shortcut's", "{:.1%}"),
    "belief_error": ("prior's", "{:.1%}"),
    "factor": ("factor", "{:.2f}"),
    "prior_factor": ("best constant's", "{:.2f}"),
    "belief_factor": ("prior's factor", "{:.2f}"),
    "mean_error": ("mean error", "{:.3f}"),
    "read_off_error": ("read off", "{:.3f}"),
    "width90": ("90 % width", "{:.0%}"),
    "cover90": ("covers", "{:.1%}"),
    "coverage_error": ("largest coverage error", "{:+.1%}"),
}
_VERDICT_SCORES = ("ignoring_found", "ignoring_true", "warned")
_EXAMPLES = 6
_EXAMPLE_DAYS = 21
_BATCH = 32
_MOST_REPLAYED = 1536


@dataclass(frozen=True, eq=False)
class PlantEvaluator:
    """Scores on one excerpt, of any length and with gaps, of each of the first `count` records."""

    store: Store
    count: int
    settings: PlantEvaluateSettings

    def scores(self, network: Network) -> tuple[Scores, Floats]:
        """The headline scores, and the coverage of daily costs' central intervals."""
        table = self._answers(network).query("knowledge == 'none'")
        daily = table[table["quantity"] == "daily_cost"]
        return self._headline(network, table), coverage_curve(interval_ranks(daily))

    def write_results(self, folder: Path, network: Network, workers: Workers) -> Results:
        """Scores on the test records, by length, and on fleets of the system model."""
        assert isinstance(network, PlantNetwork)
        settings = self.settings
        task = partial(simulate_fleet, load_case(), settings.fleet_days, settings.seed)
        fleets = workers.map(task, range(settings.fleets), "system model")
        by_knowledge = dict(list(self._answers(network).groupby("knowledge", sort=False)))
        test = by_knowledge.pop("none")
        tables = {"test": test} | {f"knowing_{k}": table for k, table in by_knowledge.items()}
        tables |= {f"test_{k}": test[test["days"].between(*span)] for k, span in LENGTHS.items()}
        tables["system_model"] = answers(network, [c for fleet in fleets for c in fleet.cases])
        tables["system_model_one_day"] = answers(network, _first_days(fleets))
        rows = {
            f"{part}/{name}": scores
            for part, table in tables.items()
            for name, scores in by_quantity(table).items()
        }
        others = {
            "test/bnpe": self._headline(network, test),
            "test/verdicts": verdict_scores(test),
            "system_model/verdicts": verdict_scores(tables["system_model"]),
            "comparison/inverse": _inverse_scores(fleets, tables["system_model_one_day"]),
        }
        if network.second_stage:
            others |= self._replay_scores(network)
        write_text(folder / "comparison.md", _as_markdown(rows, others))
        pd.DataFrame(rows | others).T.to_csv(folder / "comparison.csv", index_label="row")

        series: dict[str, Floats] = {}
        drawn = [("test", "", "records"), ("system_model", "system_", "units")]
        drawn += [(f"knowing_{k}", f"knowing_{k}_", "records") for k in by_knowledge]
        for part, prefix, of in drawn:
            groups = tables[part].groupby("quantity", sort=False)
            ranks = {str(name): interval_ranks(group) for name, group in groups}
            count = tables[part]["case"].nunique()
            path = folder / f"{prefix}coverage.png"
            title = "Coverage of central intervals"
            series |= check_coverage(path, title, ranks, figures.TITLES, count, of)
            if part in ("test", "system_model", "knowing_all"):
                figure = figures.estimates_figure(f"{count} {of}", tables[part])
                save_figure(figure, folder / f"{prefix}estimates.png")
        self._draw_examples(network, folder / "examples.png")
        return rows | others, series

    def _excerpts(self) -> Iterator[Block]:
        rng = np.random.default_rng(self.settings.seed)
        for chunk in self.store.chunks(self.count):
            yield random_excerpts(self.store.read_chunk(chunk), rng)

    def _answers(self, network: Network) -> pd.DataFrame:
        assert isinstance(network, PlantNetwork)
        cases = (c for block in self._excerpts() for c in _pairs(block))
        return answers(network, progress_bar(cases, "records", total=self.count))

    def _replay_scores(self, network: PlantNetwork) -> dict[str, Scores]:
        rng = np.random.default_rng(self.settings.seed)
        count = min(self.count, _MOST_REPLAYED)
        chunks = (self.store.read_chunk(chunk) for chunk in self.store.chunks(count))
        cases = (case for chunk in chunks for case in splits(chunk, rng))
        scores = replay_scores(network, progress_bar(cases, "replays", total=count), rng)
        return {f"test/{name}": values for name, values in scores.items()}

    def _headline(self, network: Network, table: pd.DataFrame) -> Scores:
        """`gain` is that of the loss, on the first chunk's records."""
        first = next(self._excerpts())
        starts = range(0, len(first["record"]), _BATCH)
        batches = ({k: v[start : start + _BATCH] for k, v in first.items()} for start in starts)
        gains = [network.gain(batch) for batch in batches]
        scores = by_quantity(table)
        errors = (quantity["coverage_error"] for quantity in scores.values())
        named = {f"{name}_{k}": v for name, row in scores.items() for k, v in row.items()}
        kept = ("daily_cost_median_error", "marginal_cost_median_error", "startup_cost_factor")
        headline = mean_with_error("gain", np.array(gains)) | _standard_errors(table)
        headline["coverage_error"] = max(errors, key=abs)
        return headline | {name: named[name] for name in kept if name in named}

    def _draw_examples(self, network: PlantNetwork, path: Path) -> None:
        records = self.store.read(min(self.count, _EXAMPLES))
        lengths = np.full(len(records["price"]), _EXAMPLE_DAYS)
        block = excerpts(records, lengths, np.random.default_rng(self.settings.seed))
        table = answers(network, _pairs(block))
        figure = figures.examples_figure(list(block["record"]), table.query("knowledge == 'none'"))
        save_figure(figure, path)


def _standard_errors(table: pd.DataFrame) -> Scores:
    """A record's days are not independent. So the median error's is from resampling whole records,
    and the coverage error's is the binomial one of a record each, at the level of a half."""
    ran = table[(table["quantity"] == "daily_cost") & table["ran"]]
    errors = ((ran["q50"] - ran["true"]) / ran["usual_price"]).abs()
    records = [values.to_numpy() for _, values in errors.groupby(ran["case"])]
    found = {"coverage_error_se": 0.5 / table["case"].nunique() ** 0.5}
    if records:
        resamples = np.random.default_rng(0).integers(len(records), size=(100, len(records)))
        medians = [np.nanmedian(np.concatenate([records[k] for k in row])) for row in resamples]
        found["daily_cost_median_error_se"] = float(np.std(medians))
    return found


def _pairs(block: Block) -> list[tuple[PlantRecord, Block]]:
    return list(zip(block["record"], block["truth"], strict=True))


def _first_days(fleets: list[SystemFleet]) -> list[tuple[PlantRecord, Block]]:
    """What inverse optimization has, with prices in place of the case and the load."""
    return [
        (
            PlantRecord(record.output[:1], record.price[:1], record.fuel[:1]),
            {"daily_cost": truth["daily_cost"][:1]},
        )
        for fleet in fleets
        for record, truth in fleet.cases
    ]


def _inverse_scores(fleets: list[SystemFleet], first_days: pd.DataFrame) -> Scores:
    marginal = np.concatenate([fleet.inverse[: len(fleet.cases)] for fleet in fleets])
    ran = first_days[first_days["ran"]]
    error = (marginal[ran["case"]] - ran["true"]) / ran["usual_price"]
    return {"median_error": float(error.abs().median())}


def _as_markdown(rows: dict[str, Scores], others: dict[str, Scores]) -> str:
    """Only the columns that some row has."""
    columns = {k: v for k, v in COLUMNS.items() if any(k in scores for scores in rows.values())}
    body = [
        [key.split("/")[0].replace("_", " "), figures.TITLES[key.split("/")[1]]]
        + [cell(scores, name, style) for name, (_, style) in columns.items()]
        for key, scores in rows.items()
    ]
    header = ["records", "quantity", *(title for title, _ in columns.values())]
    table = markdown_table(header, body)
    said = {k: cell(others["test/verdicts"], k, "{:.1%}") or "none" for k in _VERDICT_SCORES}
    return (
        f"{table}\n\nErrors and widths are medians over plants or days that ran, as shares of the "
        "usual price (of the true value for heat rates). Start-up costs are scored by the median "
        "factor, for plants with five starts or more that are not free. Limits are scored by "
        "the mean error, as a share of full output or in hours.\n"
        "On the system model's first days, inverse optimization's median error is "
        f"{others['comparison/inverse']['median_error']:.1%}; it has the case, but no prices.\n"
        f"Of the test plants that ignored prices, {said['ignoring_found']} are said to; of those "
        f"said to, {said['ignoring_true']} did.\n"
        f"{said['warned']} of test records and {others['system_model/verdicts']['warned']:.1%} of "
        "the system model's are warned of as unlike training.\n"
    ) + _on_replays(others)


def _on_replays(others: dict[str, Scores]) -> str:
    if not (forecasts := others.get("test/prediction")):
        return ""
    covers = ", ".join(f"{name} {forecasts[f'{name}_cover90']:.1%}" for name in TOTALS)
    check = others["test/check"]
    own, other = (cell(check, k, "{:.1%}") or "none" for k in ("fails", "fails_with_other_prices"))
    return (
        f"Predictions of {forecasts['count']} records have an RMSE of {forecasts['rmse']:.3f} of "
        f"the plant's size, against {forecasts['habit_rmse']:.3f} for its habit, and a bias of "
        f"{forecasts['bias']:+.3f}. Their 90 % intervals hold: {covers}.\n"
        f"Of {check['count']} records that can be checked, {own} fail the predictive check, and "
        f"{other} do with other days' prices.\n"
    )
