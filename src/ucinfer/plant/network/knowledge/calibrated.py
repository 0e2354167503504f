"""The second stage with all that is fitted to it afterwards, on validation records."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import torch
from torch import Tensor

from ucinfer.bnpe.network import Batch
from ucinfer.plant.network.knowledge import copula, recalibration
from ucinfer.plant.network.knowledge.inputs import FINE_BINS, PHYSICS_BINS
from ucinfer.plant.network.knowledge.quantities import PARAMETERS, QUANTITIES, inferred
from ucinfer.plant.network.knowledge.stage import FLAGS, Answer, KnowledgeStage
from ucinfer.plant.network.loss import mass_below

# The weights in the loss of all heads that a second stage may have.
SECOND_HEADS = {"daily_cost": 0.7} | {name: q.weight for name, q in QUANTITIES.items()}
SECOND_HEADS |= dict(zip(FLAGS, (0.15, 0.1), strict=True))
# The first files of format 4 lack these. As initialised, they change no answer.
_LATER_PARTS = ("prices.", "bends")


class ValidationRows(NamedTuple):
    """A row for each plant and analyst: `given` (rows, GIVEN), the copula's `correlation`, and for
    each parameter its logits, true bin, and the true value's share of the way through that."""

    given: Tensor
    correlation: Tensor
    parameters: dict[str, tuple[Tensor, Tensor, Tensor]]

    @classmethod
    def of(cls, answer: Answer, batch: Batch, names: Sequence[str]) -> "ValidationRows":
        """From a batch with true values, for the parameters that have these `names`."""
        shape = batch["kind"].shape
        parameters = {
            name: (
                answer.logits[name].flatten(0, 1),
                batch[f"bin/{name}"].expand(shape).flatten(),
                batch[f"within/{name}"].expand(shape).flatten(),
            )
            for name in names
        }
        given = recalibration.what_is_given(batch)
        return cls(given.flatten(0, 1), answer.correlation.flatten(0, 1), parameters)


class CalibratedStage(KnowledgeStage):
    """It has a `temperature` and a prior for each of `head_names`, the weights of `recalibration`
    for each of `bent_names` (`bends`), and the copula's `degrees`."""

    temperature: Tensor
    bends: Tensor
    degrees: Tensor
    log_prior: Tensor

    def __init__(self, width: int, physics: bool = False) -> None:
        super().__init__(width, physics)
        self.head_names = ("daily_cost", *self.names, *FLAGS)
        self.bent_names = inferred(physics, PARAMETERS)
        most_bins = PHYSICS_BINS if physics else FINE_BINS
        shape = (len(self.bent_names), recalibration.GIVEN, recalibration.HARMONICS)
        self.register_buffer("temperature", torch.ones(len(self.head_names)))
        self.register_buffer("bends", torch.zeros(shape))
        self.register_buffer("degrees", torch.tensor(copula.NORMAL))
        self.register_buffer("log_prior", torch.zeros(len(self.head_names), most_bins))

    def masses(self, answer: Answer, batch: Batch) -> dict[str, Tensor]:
        """The calibrated posteriors of its heads, and the copula's `correlation`."""
        found = {name: self._tempered(name, answer.logits[name]) for name in self.head_names}
        given = recalibration.what_is_given(batch)
        for name, weights in zip(self.bent_names, self.bends, strict=True):
            found[name] = recalibration.bent(found[name], given, weights)
        return found | {"correlation": answer.correlation.double()}

    def calibrate_ranks(self, batches: list[ValidationRows]) -> None:
        """Sets `bends` for its temperatures, and `degrees` for the ranks that result."""
        given = torch.cat([batch.given for batch in batches])
        correlation = torch.cat([batch.correlation for batch in batches]).double()
        below = torch.full(correlation.shape[:-1], torch.nan, dtype=torch.double)
        for name, weights in zip(self.bent_names, self.bends, strict=True):
            parts = zip(*(batch.parameters[name] for batch in batches), strict=True)
            logits, target, within = map(torch.cat, parts)
            mass = self._tempered(name, logits)
            known = [values[target >= 0] for values in (mass, given, target, within)]
            weights.copy_(recalibration.best_weights(*known))
            mass = recalibration.bent(mass, given, weights)
            below[:, self.names.index(name)] = mass_below(mass, target, within)
        self.degrees.fill_(copula.best_degrees(correlation.numpy(), below.numpy()))

    def forget_ranks(self) -> None:
        """Undoes `calibrate_ranks`."""
        self.bends.zero_()
        self.degrees.fill_(copula.NORMAL)

    def _tempered(self, name: str, logits: Tensor) -> Tensor:
        return (logits / self.temperature[self.head_names.index(name)]).double().softmax(-1)

    def _load_from_state_dict(self, state_dict: Any, prefix: str, *args: Any) -> None:
        if f"{prefix}degrees" in state_dict and f"{prefix}bends" not in state_dict:
            own = self.state_dict().items()
            state_dict |= {prefix + k: value for k, value in own if k.startswith(_LATER_PARTS)}
        if self.physics and f"{prefix}heads.nonfuel_cost.read.bias" in state_dict:
            # Training starts from a stage without physics, whose start-up cost was the hurdle.
            del state_dict[f"{prefix}log_prior"]
            for part in ("weight", "bias"):
                start = state_dict[f"{prefix}heads.startup_cost.read.{part}"]
                state_dict[f"{prefix}heads.start_hurdle.read.{part}"] = start
        super()._load_from_state_dict(state_dict, prefix, *args)
