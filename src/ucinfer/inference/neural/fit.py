"""Training in a run folder, from the start or from its last whole epoch."""

import logging
import signal
import sys
import time
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any

import lightning
import torch
from lightning.pytorch.callbacks import Checkpoint, TQDMProgressBar
from lightning.pytorch.plugins.environments import LightningEnvironment
from lightning.pytorch.plugins.io import TorchCheckpointIO
from lightning.pytorch.utilities.exceptions import SIGTERMException

from ucinfer.errors import UcinferError
from ucinfer.inference.neural.build import build_network
from ucinfer.inference.neural.checkpoint import (
    Header,
    load_network,
    read_checkpoint,
    write_checkpoint,
)
from ucinfer.inference.neural.data import MarketDataModule
from ucinfer.inference.neural.hyperparameters import TrainSettings
from ucinfer.inference.neural.module import BNPEModule
from ucinfer.inference.neural.network import Network

Report = Callable[[dict[str, float], int], None]
log = logging.getLogger(__name__)


def fit(folder: Path, data: MarketDataModule, header: Header, report: Report) -> Network:
    """Leaves best.ckpt and last.ckpt in `folder`; returns the best network, calibrated."""
    settings, last = data.settings, folder / "last.ckpt"
    saved = read_checkpoint(last)[1] if last.exists() else None
    if saved is None or not _finished(saved["epoch"], saved["progress"], settings):
        torch.manual_seed(settings.seed)
        network = load_network(last, data.simulator)[0] if saved else _new_network(data, header)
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
    network, _ = load_network(folder / "best.ckpt", data.simulator)
    if settings.calibrate:
        network.calibrate(data.validation_batches())
    return network


def _new_network(data: MarketDataModule, header: Header) -> Network:
    if data.settings.start_from is None:
        network = build_network(data.simulator, header.network)
        network.fit_scales(data.train_batches(epoch=0))
        return network
    network, parent = load_network(Path(data.settings.start_from), data.simulator)
    if parent.network != header.network:
        raise UcinferError(
            f"{data.settings.start_from}: its network ({parent.network}) is not this run's "
            f"({header.network})"
        )
    network.temperature.fill_(1)
    return network


def _finished(epoch: int, progress: dict[str, float], settings: TrainSettings) -> bool:
    return epoch + 1 >= settings.max_epochs or progress["stale_epochs"] >= settings.patience


def _trainer(folder: Path, settings: TrainSettings, callback: Checkpoint) -> lightning.Trainer:
    logging.getLogger("lightning.pytorch").setLevel(logging.WARNING)
    terminal = sys.stdout.isatty()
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
        callbacks=[callback, *([TQDMProgressBar(refresh_rate=10)] if terminal else [])],
        enable_progress_bar=terminal,
        # Training is on one machine, whatever cluster Lightning would detect around it.
        plugins=[_WholeFiles(), LightningEnvironment()],
        default_root_dir=folder,
        logger=False,
        enable_model_summary=False,
        num_sanity_val_steps=0,
    )


class _WholeFiles(TorchCheckpointIO):
    def save_checkpoint(self, checkpoint: Any, path: Any, storage_options: Any = None) -> None:
        write_checkpoint(Path(path), checkpoint)


class _EpochEnd(Checkpoint):
    """Reports, saves the best, then the last, and stops early.

    In that order a kill at any point repeats the epoch, with the same result, and loses nothing.
    Lightning's own callbacks would forget a decision to stop, and tie `last` to `best`.
    """

    def __init__(self, folder: Path, header: Header, report: Report) -> None:
        self.folder, self.header, self.report, self.began = folder, header, report, 0.0

    def on_train_epoch_start(self, trainer: lightning.Trainer, module: Any) -> None:
        self.began = time.monotonic()

    def on_train_epoch_end(self, trainer: lightning.Trainer, module: Any) -> None:
        if trainer.is_global_zero:
            metrics = {name: float(value) for name, value in trainer.callback_metrics.items()}
            metrics["train/learning_rate"] = trainer.optimizers[0].param_groups[0]["lr"]
            metrics["train/epoch"] = trainer.current_epoch + 1
            metrics["train/epoch_seconds"] = time.monotonic() - self.began
            self.report(metrics, trainer.global_step)
            gain = metrics["validation/gain"]
            log.info("epoch %d: validation gain %.3f nats", trainer.current_epoch + 1, gain)
        if module.progress["stale_epochs"] == 0:
            trainer.save_checkpoint(self.folder / "best.ckpt", weights_only=False)
        trainer.save_checkpoint(self.folder / "last.ckpt", weights_only=False)
        trainer.should_stop = _finished(trainer.current_epoch, module.progress, module.settings)

    def on_save_checkpoint(self, trainer: Any, module: Any, checkpoint: dict[str, Any]) -> None:
        checkpoint["ucinfer"] = self.header.model_dump(mode="json")
