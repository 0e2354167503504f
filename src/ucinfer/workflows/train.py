"""Training a preset's network as one MLflow run, across any number of interruptions."""

import logging
import shutil
import tempfile
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Literal

from ucinfer.bnpe.commits import with_this_commit
from ucinfer.errors import UcinferError
from ucinfer.runtime import progress
from ucinfer.runtime.files import sole_writer, write_bytes
from ucinfer.runtime.tracking.connection import connect
from ucinfer.runtime.tracking.run import Run
from ucinfer.workflows.experiment import TRAINING_SPLITS, Experiment
from ucinfer.workflows.runs.branching import find_start
from ucinfer.workflows.runs.finding import near_matches
from ucinfer.workflows.runs.folder import RunFolder
from ucinfer.workflows.runs.recording import record_run
from ucinfer.workflows.runs.reuse import check_run
from ucinfer.workflows.runs.showing import about, log_dataset, log_epoch, open_run

if TYPE_CHECKING:
    from ucinfer.bnpe.checkpoint import Header

# All but False continue a run, or lengthen a shorter one. If there is none, True starts it with a
# warning, "auto" starts it without one, and "only" fails.
Resume = bool | Literal["auto", "only"]
log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Placement:
    """A run's place in an ablation: its name there, and the grid's MLflow run."""

    name: str
    parent_id: str


def train(experiment: Experiment, resume: Resume = False, cell: Placement | None = None) -> Path:
    """Returns the model file.

    Lengthening copies the shorter run's checkpoints to a new folder and MLflow run, and leaves that
    run as it is. An ablation's `cell` never does so: it would not compare with the others.
    """
    folder = RunFolder(experiment.run_folder)
    if folder.model.exists():
        experiment.require_current(*TRAINING_SPLITS)
        log.info("%s: trained already", folder.model)
        check_run(experiment, folder)
        if not folder.settings_file.exists() or experiment.code:
            record_run(experiment, cell.name if cell else None)
        return folder.model
    shorter = _shorter_run(folder) if resume and not cell and not folder.last.exists() else None
    nothing_to_resume = not folder.path.exists() and not shorter
    if resume == "only" and nothing_to_resume:
        raise UcinferError(
            f"no run with these settings to resume. {near_matches(experiment)}\n"
            "To start it, leave out RESUME=only (--resume-only)"
        )
    if shorter and shorter.status() == "running":
        raise UcinferError(f"{shorter.path}: still training; lengthen it once it has ended")
    require_trainable(experiment)
    experiment.require_current(*TRAINING_SPLITS)
    if resume is True and nothing_to_resume:
        log.warning(
            "no run with these settings to resume, so it starts anew. %s",
            near_matches(experiment),
        )
    with sole_writer(folder.path):
        if not resume and folder.last.exists():
            raise UcinferError(
                f"{folder.path}: this run was interrupted. Continue it with RESUME=1 (--resume), "
                "or remove the folder to start again"
            )
        connect()
        check_run(experiment, shorter or folder)
        _train(experiment, shorter, cell)
        check_run(experiment, folder)
    log.info("wrote %s", folder.model)
    return folder.model


def require_batch_fits(experiment: Experiment) -> None:
    """Refuses a batch larger than the training split."""
    count = experiment.preset.data.count("train")
    if count < (size := experiment.preset.train.batch_size):
        plural = f"{experiment.simulator().sample_name}s"
        raise UcinferError(f"train.batch_size: {size} exceeds the {count} training {plural}")


def require_trainable(experiment: Experiment) -> None:
    """The mistakes that show without torch or MLflow, which take seconds to load."""
    require_batch_fits(experiment)
    for split in TRAINING_SPLITS:
        experiment.store(split).fingerprint(experiment.preset.data.count(split))


def _shorter_run(folder: RunFolder) -> RunFolder | None:
    """The longest that has the same settings but fewer epochs."""
    kin = [run for run in RunFolder.all() if run.family == folder.family and run.last.exists()]
    shorter = [run for run in kin if run.max_epochs < folder.max_epochs]
    return max(shorter, key=lambda run: run.max_epochs, default=None)


def _train(experiment: Experiment, shorter: RunFolder | None, cell: Placement | None) -> None:
    with progress.step("loading PyTorch and the samples"):
        from ucinfer.bnpe.checkpoint import write_model
        from ucinfer.bnpe.fit import fit

        data = experiment.data_module()
    folder = record_run(experiment, cell.name if cell else None, shorter)
    name = folder.record().name
    log.info("run %s, in %s", name, folder.path)
    with open_run(folder.path, name, cell.parent_id if cell else None) as run:
        header = _header(experiment, run.id)
        try:
            folder.note_progress(error=None)
            # A run that has begun needs its start no longer, and that may be gone.
            if not (shorter or folder.last.exists()) and (start := find_start(data.settings)):
                data.settings = data.settings.model_copy(update={"start_from": str(start.file)})
                _link_to_parent(run, folder, start.file)
            _log_setup(run, experiment, folder, header)
            if shorter:
                _continue(shorter, folder, run)
            code = experiment.code.get("network")
            network = fit(folder.path, data, header, code, _EpochReport(run, folder))
            scores = experiment.model.fit_extras(experiment.preset, data.simulator, network)
        except Exception as error:
            folder.note_progress(error=str(error) or type(error).__name__)
            raise
        weights = sum(parameter.numel() for parameter in network.parameters())
        run.log_metrics({"weights": weights} | network.temperatures() | scores)
        write_model(folder.model, network, header)
        _log_model(run, folder)


def _header(experiment: Experiment, run_id: str) -> "Header":
    from ucinfer.bnpe.checkpoint import Header

    preset = experiment.preset
    simulator = experiment.simulator("train")
    made_with = preset.as_trained().model_dump(mode="json", exclude={"evaluate"})
    made_with["fingerprint"] = {
        "case": simulator.fingerprint,
        **{s: experiment.store(s).fingerprint(preset.data.count(s)) for s in TRAINING_SPLITS},
        **{role: code.identity for role, code in experiment.code.items()},
    }
    version = simulator.network_family.checkpoint_format(preset.network)
    return Header(
        format_version=version,
        simulator_kind=simulator.kind if version >= 5 else None,
        quantities=simulator.network_family.quantities(preset.network) if version >= 6 else None,
        case_fingerprint=simulator.fingerprint,
        network=preset.network,
        network_code=made_with["fingerprint"].get("network"),
        own_simulator=simulator.kind == "own",
        varied_initial_state=made_with["data"].get("initial_state") == "varied",
        run_id=run_id,
        made_with=made_with,
    )


def _log_setup(run: Run, experiment: Experiment, folder: RunFolder, header: "Header") -> None:
    run.log_settings(header.made_with)
    run.log_settings(experiment.model.extra_settings(experiment.simulator()))
    caveats = experiment.caveats("train")
    run.log_settings({"caveats": caveats})
    if "augmentation" in caveats:
        log.info(caveats["augmentation"])
    commits = with_this_commit(folder.progress().get("commits"))
    folder.note_progress(commits=commits)
    run.log_tags({"run_folder": str(folder.path), "git.commits": " ".join(commits)})
    run.describe(about(folder))
    for split in TRAINING_SPLITS:
        log_dataset(run, experiment, split)


def _link_to_parent(run: Run, folder: RunFolder, start: Path) -> None:
    from ucinfer.bnpe.checkpoint import read_checkpoint

    parent_id = read_checkpoint(start)[0].run_id
    run.log_tags({"started_from_run": parent_id})
    if parent := Run.find(parent_id):
        name = parent.tag("mlflow.runName") or parent_id
        run.log_tags({"started_from": name})
        folder.note_progress(parent={"name": name, "page": parent.page()})


def _log_model(run: Run, folder: RunFolder) -> None:
    with tempfile.TemporaryDirectory() as copies:
        for file in (folder.model, folder.settings_file):
            shutil.copy(file, copies)
        run.log_folder(Path(copies), "model")


def _continue(shorter: RunFolder, folder: RunFolder, run: Run) -> None:
    """Copies the curves, then best.ckpt, then last.ckpt. After a kill, all that is repeated."""
    from ucinfer.bnpe.checkpoint import read_checkpoint

    log.info("continuing %s, which stays as it is", shorter.path)
    with sole_writer(shorter.path):
        saved = read_checkpoint(shorter.last)[1]
        if source := shorter.run_id and Run.find(shorter.run_id):
            names = [n for n in source.metrics() if n.startswith(("train/", "validation/"))]
            curves = {name: source.series(name) for name in names}
            for step in sorted({step for curve in curves.values() for step in curve}):
                if step <= saved["global_step"]:
                    log_epoch(run, {n: c[step] for n, c in curves.items() if step in c}, step)
            run.log_tags({"continues_run": source.id})
        write_bytes(folder.best, shorter.best.read_bytes())
        write_bytes(folder.last, shorter.last.read_bytes())
    folder.note_progress(epoch=saved["epoch"] + 1)


@dataclass(frozen=True)
class _EpochReport:
    """A class, since with several devices it is pickled."""

    run: Run
    folder: RunFolder

    def __call__(self, metrics: dict[str, float], step: int) -> None:
        log_epoch(self.run, metrics, step)
        self.folder.note_progress(epoch=int(metrics["train/epoch"]))
