"""Evaluating a model on a preset's test days, into a folder and its MLflow run."""

import json
import logging
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ucinfer.arrays import Floats
from ucinfer.dataset.days import Block, day_of, observe
from ucinfer.diagnostics.coverage import LEVELS, coverage_curve, sampling_band, tarp_ranks
from ucinfer.diagnostics.predictive import predict_schedules, share_inside
from ucinfer.diagnostics.scores import Scores
from ucinfer.errors import UcinferError
from ucinfer.files import sole_writer, write_text
from ucinfer.neural.checkpoint import Header, load_network
from ucinfer.neural.network import Network
from ucinfer.parallel import Workers
from ucinfer.settings import digest
from ucinfer.tracking import Run, connect
from ucinfer.version import __version__
from ucinfer.workflows.baselines import run_baselines
from ucinfer.workflows.comparison import METHODS, as_markdown, compare, yardstick
from ucinfer.workflows.evaluation_figures import Example, figures
from ucinfer.workflows.experiment import Experiment, file_digest
from ucinfer.workflows.scoring import network_posteriors

RESULTS_FORMAT = 1
PREDICTIONS_PER_TASK = 128
log = logging.getLogger(__name__)


def evaluate(experiment: Experiment, workers: Workers, checkpoint: Path | None = None) -> Path:
    """Returns the folder of results. Its metrics.json is written last, and marks it finished."""
    preset, model = experiment.preset, checkpoint or experiment.model_path
    if checkpoint is None and not model.exists():
        raise UcinferError(f"{model}: not trained yet; run `train` with the same settings")
    if not preset.evaluate.example_day < preset.evaluate.baseline_days <= preset.data.test_days:
        raise UcinferError(
            "settings: evaluate.example_day < evaluate.baseline_days <= data.test_days must hold"
        )
    settings = {
        "evaluate": preset.evaluate.model_dump(),
        "test": experiment.preset.data.recipe("test").identity() | {"days": preset.data.test_days},
        "fingerprint": {
            "case": experiment.case.fingerprint,
            "model": file_digest(model),
            "test": experiment.store("test").fingerprint(preset.data.test_days),
        },
    }
    folder = Path("results", f"{preset.name}-{digest(settings)}")
    with sole_writer(folder):
        if (folder / "metrics.json").exists():
            log.info("%s: evaluated already", folder)
            return folder
        network, header = load_network(model, experiment.case)
        connect()
        metrics, curves = _write_results(folder, experiment, network, header, workers)
        run = _log(folder, preset.name, header, settings, metrics, curves)
        record = {"format_version": RESULTS_FORMAT, "package_version": __version__}
        record |= {"run_id": run.id, "settings": settings, "model": header.model_dump()}
        write_text(folder / "metrics.json", json.dumps(record | {"metrics": metrics}, indent=2))
    return folder


def _write_results(
    folder: Path, experiment: Experiment, network: Network, header: Header, workers: Workers
) -> tuple[dict[str, Scores], dict[str, Floats]]:
    case, settings, store = experiment.case, experiment.preset.evaluate, experiment.store("test")
    days, rng = store.read(experiment.preset.data.test_days), np.random.default_rng(settings.seed)
    uses = {"bnpe": False} | (
        {"bnpe_outages_known": True} if header.network.kind == "units" else {}
    )
    test = {
        name: network_posteriors(network, case.prior, days, known, settings.draws, settings.seed)
        for name, known in uses.items()
    }
    baselines = run_baselines(case, store, settings, workers)
    example = _example(experiment, network, days, baselines, workers)
    curves = {
        "coverage": {name: coverage_curve(p.ranks) for name, p in test.items()},
        "tarp": {
            name: coverage_curve(tarp_ranks(p.truth, p.draws, case.prior, rng))
            for name, p in test.items()
        },
    }

    rows, distances = compare(case.prior, test, baselines), yardstick(test["bnpe"], baselines)
    write_text(folder / "comparison.md", as_markdown(rows, distances))
    pd.DataFrame(rows).T.to_csv(folder / "comparison.csv", index_label="row")
    per_day = {name: values for name, values in baselines.items() if values.ndim == 1}
    pd.DataFrame(per_day).to_csv(folder / "baseline_days.csv", index_label="day")
    series = {f"{c}/{name}": curve for c, named in curves.items() for name, curve in named.items()}
    series["coverage/band_low"], series["coverage/band_high"] = sampling_band(len(days["bid"]))
    pd.DataFrame(series, LEVELS).to_csv(folder / "coverage.csv", index_label="level")
    titled = {c: {METHODS[name]: v for name, v in named.items()} for c, named in curves.items()}
    for name, figure in figures(case, example, test["bnpe"], titled):
        figure.savefig(folder / f"{name}.png", dpi=90)
    inside = {"example": {"predictive_inside90": share_inside(example.predicted, example.observed)}}
    return rows | distances | inside, series


def _example(
    experiment: Experiment, network: Network, days: Block, baselines: Block, workers: Workers
) -> Example:
    case, settings = experiment.case, experiment.preset.evaluate
    number, count = settings.example_day, settings.example_draws
    one = {name: values[number : number + 1] for name, values in days.items()}
    posterior = network_posteriors(network, case.prior, one, False, count, settings.seed)
    truth, draws = posterior.truth[0], posterior.draws[0]
    day = observe(day_of(days, number), str(number), outages_known=False)
    solver = experiment.preset.data.recipe("train").solver
    tasks = list(enumerate(np.array_split(draws, -(-count // PREDICTIONS_PER_TASK))))
    predicted = workers.map(partial(predict_schedules, case, day, solver), tasks, "predictive")
    inverse = baselines["inverse"][number]
    return Example(number, truth, inverse, draws, day.generation, np.concatenate(predicted))


def _log(
    folder: Path,
    name: str,
    header: Header,
    settings: dict[str, Any],
    metrics: dict[str, Scores],
    series: dict[str, Floats],
) -> Run:
    """The first evaluation goes to the training run; further ones become its children."""
    run = Run.open(name, header.run_id)
    if run.tag("results") is not None:
        run = Run.open(folder.name, parent_id=run.id)
    with run:
        run.log_settings(header.made_with)
        run.log_settings(settings)
        run.log_tags({"results": str(folder)})
        run.log_metrics(
            {f"{row}/{k}": v for row, scores in metrics.items() for k, v in scores.items()}
        )
        for key, curve in series.items():
            run.log_series(
                key, dict(zip((100 * LEVELS).round().astype(int).tolist(), curve, strict=True))
            )
        run.log_folder(folder, "evaluation")
    return run
