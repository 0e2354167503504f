"""The Lightning module: the balanced loss, the optimiser and its schedule."""

import math
from typing import Any

import lightning
import numpy as np
import torch
from torch import Tensor

from ucinfer.bnpe.hyperparameters import TrainSettings
from ucinfer.bnpe.muon import Muon
from ucinfer.bnpe.network import Batch, LogDensities, Network
from ucinfer.errors import UcinferError

WARM_UP_STEPS = 100
PLATEAU_FACTOR = 0.3
# The imbalance is only reported for validation, and doubles its cost: a few batches will do.
BALANCE_BATCHES = 8


def imbalance(log_ratio_true: Tensor, log_ratio_shuffled: Tensor) -> Tensor:
    """(mean d on true pairs + mean d on shuffled pairs - 1)^2, d = sigmoid(log q - log prior).

    >>> float(imbalance(torch.zeros(4), torch.zeros(4)))  # q is the prior
    0.0
    """
    return (log_ratio_true.sigmoid().mean() + log_ratio_shuffled.sigmoid().mean() - 1).square()


class BNPEModule(lightning.LightningModule):
    """Balanced neural posterior estimation (Delaunoy et al., 2023). It minimises

        -mean log q(costs | observation) + balance_weight * imbalance + any `extra` term,

    where a weight of 0 is plain NPE; or the network's own `training_loss`, if it has one. Epochs
    are compared by the first term on validation samples, which no weight distorts.

    The learning rate's schedule spans `steps_per_epoch` times `settings.max_epochs` steps.
    """

    def __init__(self, network: Network, settings: TrainSettings, steps_per_epoch: int) -> None:
        super().__init__()
        self.network = network
        self.settings = settings
        self.total_steps = steps_per_epoch * settings.max_epochs
        self.progress = {"best_nll": math.inf, "stale_epochs": 0, "decays": 0}

    def loss_terms(self, scores: LogDensities) -> dict[str, Tensor]:
        """`nll` and `gain`; `imbalance` if there are shuffled pairs; and `loss` if it differs."""
        terms = {"nll": -scores.log_q, "gain": scores.gain}
        if scores.true is not None and scores.shuffled is not None:
            terms["imbalance"] = imbalance(scores.true, scores.shuffled)
            terms["loss"] = terms["nll"] + self.settings.balance_weight * terms["imbalance"]
        if scores.extra is not None:
            terms["loss"] = terms.get("loss", terms["nll"]) + scores.extra
        self._require_finite(terms.get("loss", terms["nll"]), "the loss")
        return terms

    def on_train_epoch_start(self) -> None:
        """A network's own noise, as in dropout, is then the same after resuming."""
        seeds = np.random.SeedSequence([self.settings.seed, self.current_epoch, self.global_rank])
        torch.manual_seed(int(seeds.generate_state(1)[0]))
        self.network.train()

    def training_step(self, batch: Batch, index: int) -> Tensor:
        loss = self.network.training_loss(batch)
        if loss is not None:
            self._require_finite(loss, "the loss")
            size = self.settings.batch_size
            self.log("train/loss", loss, on_step=False, on_epoch=True, batch_size=size)
            return loss
        terms = self._step("train", batch, balance=self.settings.balance_weight > 0)
        return terms.get("loss", terms["nll"])

    def validation_step(self, batch: Batch, index: int) -> None:
        self._step("validation", batch, balance=index < BALANCE_BATCHES)

    def on_validation_epoch_end(self) -> None:
        # Processes must agree on when to save and stop, and their own scores may differ a little.
        nll = self.trainer.strategy.broadcast(
            float(self.trainer.callback_metrics["validation/nll"])
        )
        progress = self.progress
        if nll < progress["best_nll"]:
            progress.update(best_nll=nll, stale_epochs=0)
        else:
            progress["stale_epochs"] += 1
            progress["decays"] += 1

    def configure_optimizers(self) -> Any:
        kind = Muon if self.settings.optimizer == "muon" else torch.optim.AdamW
        optimizer = kind(
            self.parameters(),
            lr=self.settings.learning_rate,
            betas=(0.9, 0.99),
            weight_decay=self.settings.weight_decay,
            fused=True,
        )
        # A plain function, so that the checkpoint holds no object.
        scheduler = torch.optim.lr_scheduler.LambdaLR(optimizer, lambda step: self._rate(step))
        return [optimizer], [{"scheduler": scheduler, "interval": "step"}]

    def on_save_checkpoint(self, checkpoint: dict[str, Any]) -> None:
        checkpoint["progress"] = dict(self.progress)

    def on_load_checkpoint(self, checkpoint: dict[str, Any]) -> None:
        self.progress = dict(checkpoint["progress"])

    def configure_gradient_clipping(self, optimizer: Any, *_: Any, **__: Any) -> None:
        norm = torch.nn.utils.clip_grad_norm_(self.parameters(), max_norm=5.0, foreach=True)
        self._require_finite(norm, "the gradient")

    def _rate(self, step: int) -> float:
        warm = min(1.0, (step + 1) / min(WARM_UP_STEPS, 1 + self.total_steps / 10))
        if self.settings.schedule == "plateau":
            return warm * PLATEAU_FACTOR ** self.progress["decays"]
        return warm * (1 + math.cos(math.pi * min(1.0, step / self.total_steps))) / 2

    def _step(self, split: str, batch: Batch, balance: bool) -> dict[str, Tensor]:
        scores = self.network.scores(batch, balance)
        terms = self.loss_terms(scores)
        named = {f"{split}/{name}": value for name, value in terms.items()}
        self.log_dict(named, on_step=False, on_epoch=True, batch_size=scores.size)
        return terms

    def _require_finite(self, values: Tensor, what: str) -> None:
        if not torch.isfinite(values.detach().sum()):
            raise UcinferError(
                f"{what} is not finite at step {self.global_step}; the best checkpoint so far is "
                "kept. Try a lower train.learning_rate"
            )
