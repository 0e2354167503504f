"""Training in a run folder, from the start or from its last whole epoch."""

import logging
import signal
import time
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any

import lightning
import torch
from lightning.pytorch.callbacks import Checkpoint
from lightning.pytorch.plugins.environments import LightningEnvironment
from lightning.pytorch.plugins.io import TorchCheckpointIO
from lightning.pytorch.utilities.exceptions import SIGTERMException

from ucinfer.bnpe.checkpoint import (
    Header,
    load_weights,
    read_checkpoint,
    read_checkpoint_for,
    restore_network,
    write_checkpoint,
)
from ucinfer.bnpe.data import MarketDataModule
from ucinfer.bnpe.family import build_network
from ucinfer.bnpe.hyperparameters import TrainSettings
from ucinfer.bnpe.module import BNPEModule
from ucinfer.bnpe.network import Network
from ucinfer.errors import UcinferError
from ucinfer.runtime.own_code import OwnCode, names_a_file
from ucinfer.runtime.progress import duration, messages_shown, progress_bar

Report = Callable[[dict[str, float], int], None]
log = logging.getLogger(__name__)


def fit(
    folder: Path, data: MarketDataModule, header: Header, code: OwnCode | None, report: Report
) -> Network:
    """Leaves best.ckpt and last.ckpt in `folder`; returns the best network, calibrated.

    `code` is the user's class, if `header.network` names one. `report` gets each epoch's metrics.
    """
    settings = data.settings
    last = folder / "last.ckpt"
    saved = read_checkpoint(last)[1] if last.exists() else None
    if saved is None or not _finished(saved["epoch"], saved["progress"], settings):
        torch.manual_seed(settings.seed)
        if saved:
            network = restore_network(last, data.simulator, code)[0]
            log.info("resuming after epoch %d", saved["epoch"] + 1)
        else:
            network = _new_network(data, header, code)
        if type(network).training_loss is not Network.training_loss and settings.balance_weight:
            log.info("this network has a loss of its own, so train.balance_weight does not apply")
        module = BNPEModule(network, settings, data.steps_per_epoch)
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", module="lightning")
            trainer = _trainer(folder, settings, _EpochEnd(folder, header, report))
            try:
                trainer.fit(module, data, ckpt_path=last if saved else None, weights_only=True)
            except SIGTERMException:  # whose exit code is 0
                raise SystemExit(128 + signal.SIGTERM) from None
            except torch.multiprocessing.ProcessRaisedException as error:
                # With several devices, a process's error comes back as the text of its traceback.
                _, ours, message = str(error).rpartition(f"{UcinferError.__name__}: ")
                if not ours:
                    raise
                raise UcinferError(message.strip()) from None
    else:
        log.info("training ended with epoch %d, and has no more to do", saved["epoch"] + 1)
    network, _ = restore_network(folder / "best.ckpt", data.simulator, code)
    if settings.calibrate:
        log.info("calibrating the best epoch")
        network.calibrate(data.validation_batches())
    return network


def _new_network(data: MarketDataModule, header: Header, code: OwnCode | None) -> Network:
    network = build_network(data.simulator, header.network, code)
    if (path := data.settings.start_path) is None:
        network.fit_scales(data.train_batches(epoch=0))
        return network
    parent, contents = read_checkpoint_for(path, data.simulator)
    misfit = f"{path}: its network ({parent.network}) is not this run's ({header.network})"
    # A user's class may start from any weights that fit it, such as those of an earlier version.
    own = names_a_file(parent.network.kind) or names_a_file(header.network.kind)
    sizes = [
        n.model_dump(exclude=set(header.network.additions))
        for n in (parent.network, header.network)
    ]
    if sizes[0] != sizes[1] and not own:
        raise UcinferError(misfit)
    if not load_weights(network, contents, misfit, network.optional_parts):
        network.fit_scales(data.train_batches(epoch=0))
    network.forget_calibration()
    return network


def _finished(epoch: int, progress: dict[str, float], settings: TrainSettings) -> bool:
    return epoch + 1 >= settings.max_epochs or progress["stale_epochs"] >= settings.patience


def _trainer(folder: Path, settings: TrainSettings, callback: Checkpoint) -> lightning.Trainer:
    logging.getLogger("lightning.pytorch").setLevel(logging.WARNING)
    gpu = settings.accelerator != "cpu" and torch.cuda.is_available()
    if settings.accelerator == "gpu" and not gpu:
        raise UcinferError("train.accelerator: no CUDA device is available")
    if settings.precision == "auto":
        native = torch.cpu.get_capabilities().get("avx512_bf16", False)
        mixed = torch.cuda.is_bf16_supported(including_emulation=False) if gpu else native
    else:
        mixed = settings.precision == "bfloat16"
    return lightning.Trainer(
        accelerator="cuda" if gpu else "cpu",
        devices=settings.devices,
        strategy="ddp_spawn" if settings.devices > 1 else "auto",
        precision="bf16-mixed" if mixed else "32-true",
        max_epochs=settings.max_epochs,
        callbacks=[_EpochBar(), callback],
        enable_progress_bar=False,
        # Training is on one machine, whatever cluster Lightning would detect around it.
        plugins=[_WholeFiles(), LightningEnvironment()],
        default_root_dir=folder,
        logger=False,
        enable_model_summary=False,
        num_sanity_val_steps=0,
    )


def _epoch_line(metrics: dict[str, float], module: BNPEModule) -> str:
    epoch = int(metrics["train/epoch"])
    epochs = module.settings.max_epochs
    seconds = metrics["train/epoch_seconds"]
    line = (
        f"epoch {epoch}/{epochs}: loss {metrics.get('train/loss', metrics.get('train/nll')):.3f}, "
        f"validation gain {metrics['validation/gain']:.3f} nats, {duration(seconds)}"
    )
    if epoch == epochs:
        return line
    if _finished(epoch - 1, module.progress, module.settings):
        return f"{line}; stopping, as {module.settings.patience} epochs brought no progress"
    return f"{line}; at most {duration(seconds * (epochs - epoch))} to go"


class _EpochBar(lightning.Callback):
    """Counts epochs from 1, as their lines do. Lightning's own bar counts from 0."""

    def on_train_epoch_start(self, trainer: lightning.Trainer, module: Any) -> None:
        label = f"epoch {trainer.current_epoch + 1}/{trainer.max_epochs}"
        steps = trainer.num_training_batches
        self.bar = progress_bar(None, label, trainer.is_global_zero, total=steps, leave=False)

    def on_train_batch_end(self, *_: Any, **__: Any) -> None:
        self.bar.update()

    def on_train_epoch_end(self, *_: Any) -> None:
        self.bar.close()


class _WholeFiles(TorchCheckpointIO):
    def save_checkpoint(self, checkpoint: Any, path: Any, storage_options: Any = None) -> None:
        write_checkpoint(Path(path), checkpoint)


class _EpochEnd(Checkpoint):
    """Reports, saves the best, then the last, and stops early.

    In that order a kill at any point repeats the epoch, with the same result, and loses nothing.
    Lightning's own callbacks would forget a decision to stop, and tie `last` to `best`.
    """

    def __init__(self, folder: Path, header: Header, report: Report) -> None:
        self.folder = folder
        self.header = header
        self.report = report
        self.began = 0.0

    def setup(self, trainer: lightning.Trainer, module: Any, stage: str) -> None:
        # With several devices this runs in a new process, which lacks the filter that `fit` set.
        warnings.filterwarnings("ignore", module="lightning")

    def on_train_epoch_start(self, trainer: lightning.Trainer, module: Any) -> None:
        self.began = time.monotonic()

    def on_train_epoch_end(self, trainer: lightning.Trainer, module: Any) -> None:
        if trainer.is_global_zero:
            metrics = {name: float(value) for name, value in trainer.callback_metrics.items()}
            metrics["train/learning_rate"] = trainer.optimizers[0].param_groups[0]["lr"]
            metrics["train/epoch"] = trainer.current_epoch + 1
            metrics["train/epoch_seconds"] = time.monotonic() - self.began
            self.report(metrics, trainer.global_step)
            # With several devices this runs in a new process, whose log is not set up.
            with messages_shown(trainer.world_size > 1):
                log.info(_epoch_line(metrics, module))
        if module.progress["stale_epochs"] == 0:
            trainer.save_checkpoint(self.folder / "best.ckpt", weights_only=False)
        epoch, every = trainer.current_epoch + 1, module.settings.keep_every
        if every and epoch % every == 0:
            trainer.save_checkpoint(self.folder / f"epoch-{epoch}.ckpt", weights_only=False)
        trainer.save_checkpoint(self.folder / "last.ckpt", weights_only=False)
        trainer.should_stop = _finished(trainer.current_epoch, module.progress, module.settings)

    def on_save_checkpoint(self, trainer: Any, module: Any, checkpoint: dict[str, Any]) -> None:
        checkpoint["ucinfer"] = self.header.model_dump(mode="json")
