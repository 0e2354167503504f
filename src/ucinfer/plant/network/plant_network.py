"""The plant network: a softmax over bins for each day's cost and for each of a plant's quantities.

Its first stage reads output and prices. An optional second stage adds an analyst's knowledge.
"""

import itertools
from collections.abc import Iterable

import numpy as np
import torch
from torch import Tensor, nn

from ucinfer.bnpe.network import Batch, LogDensities, Network
from ucinfer.bnpe.simulator import Block
from ucinfer.plant.network import bins, windows
from ucinfer.plant.network.cell_features import CELL_FEATURES
from ucinfer.plant.network.family import PlantNetworkSettings
from ucinfer.plant.network.heads import DailyHead, PlantHeads
from ucinfer.plant.network.knowledge import copula, inputs
from ucinfer.plant.network.knowledge.calibrated import SECOND_HEADS, CalibratedStage, ValidationRows
from ucinfer.plant.network.knowledge.stage import FLAGS, Answer
from ucinfer.plant.network.layers import MixingBlock, Pooling, convolved
from ucinfer.plant.network.loss import Head, best_temperature, log_densities, log_frequencies
from ucinfer.plant.network.traits import RARITY, TRAITS

# Each head's number of bins, and its weight in the loss.
HEADS = {
    "daily_cost": (bins.COST_BINS, 1.0),
    "marginal_cost": (bins.COST_BINS, 0.25),
    "startup_cost": (len(bins.STARTUP_EDGES) - 1, 0.25),
    "heat_rate": (bins.COST_BINS, 0.05),
    "nonfuel_cost": (len(bins.NONFUEL_EDGES) - 1, 0.03),
    "ignores_prices": (2, 0.15),
}
# The weight of the second stage's copula in the loss.
COPULA_WEIGHT = 0.1
# An idle day's cost is mostly the prior's. Weights that depend on the observation alone leave the
# optimum of the loss where it is.
IDLE_WEIGHT = 0.25
_DILATIONS = ((1, 1), (2, 2), (4, 4), (1, 1), (7, 3), (2, 1))
_PRIOR_BATCHES = 128


class PlantNetwork(Network):
    """Maps windows to logits: (windows, days, bins) for `daily_cost`, (plants, bins) for others."""

    log_prior: Tensor
    usual_habits: Tensor
    validation_batch = 32
    optional_parts = ("second_stage.",)

    def __init__(self, settings: PlantNetworkSettings) -> None:
        super().__init__()
        width = settings.width
        wide = 2 * settings.width
        self.cell_in = nn.Linear(CELL_FEATURES, width)
        self.day_in = nn.Linear(windows.DAY_FEATURES, wide)
        self.bin_in = nn.Linear(windows.BIN_FEATURES, wide)
        self.bin_place = nn.Parameter(0.1 * torch.randn(bins.COST_BINS * wide))
        dilations = itertools.islice(itertools.cycle(_DILATIONS), settings.depth)
        self.blocks = nn.ModuleList(MixingBlock(width, *pair) for pair in dilations)
        self.daily = DailyHead(width)
        self.plant = PlantHeads(width, gives_features=settings.knowledge)
        self.register_buffer("temperature", torch.ones(len(HEADS)))
        self.register_buffer("log_prior", torch.zeros(len(HEADS), bins.COST_BINS))
        # The usual range of TRAITS, under the name that released checkpoints have for it.
        self.register_buffer("usual_habits", torch.zeros(2, len(TRAITS)))
        self.frozen = settings.frozen
        self.physics = settings.physics
        self.requires_grad_(not settings.frozen)
        self.second_stage = CalibratedStage(width, settings.physics) if settings.knowledge else None

    @staticmethod
    def collate(examples: Block) -> Batch:
        plants = [windows.cut(record) for record in examples["record"]]
        truths = examples["truth"]
        found = [windows.targets(*pair) for pair in zip(plants, truths, strict=True)]
        targets = {name: np.concatenate([plant[name] for plant in found]) for name in HEADS}
        knowledge = examples.get("knowledge", [[plant.record.knowledge] for plant in plants])
        second = inputs.inputs(plants, knowledge, bool(np.any(examples.get("physics"))))
        second |= inputs.targets(plants, truths, knowledge, second)
        return as_tensors(windows.inputs(plants) | targets | second)

    def gain(self, examples: Block) -> float:
        """Whichever revision of the simulator drew the examples."""
        return super().gain(examples | {"physics": np.full(len(examples["record"]), self.physics)})

    def forward(self, batch: Batch) -> dict[str, Tensor]:
        """The first stage's uncalibrated logits for each of HEADS, from `windows.inputs`."""
        pool = Pooling(batch)
        cells = convolved(self.cell_in, batch["cells"])
        days = self.day_in(batch["days"]).float()
        costs = self.bin_in(batch["bins"]) + self.bin_place.view(bins.COST_BINS, -1)
        for block in self.blocks:
            cells, days, costs = block(cells, days, costs, pool)
        daily = self.daily(cells, days, costs, batch)
        return {"daily_cost": daily} | self.plant(daily, cells, days, costs, batch, pool)

    def fit_scales(self, batches: Iterable[Batch]) -> None:
        """Sets `log_prior` to each bin's log frequency, and `usual_habits` to the traits' range.

        A first stage that is trained already keeps its range. Later revisions have wind and sun,
        whose traits would hide those of a wrong clock or zone.
        """
        second = self.second_stage.head_names if self.second_stage else ()
        wanted = ("traits", *HEADS, *(f"bin/{name}" for name in second))
        sizes = {f"bin/{name}": 2 for name in FLAGS} | {name: n for name, (n, _) in HEADS.items()}
        kept = []
        for batch in itertools.islice(batches, _PRIOR_BATCHES):
            kept.append({name: batch[name] for name in wanted})
            for name in [name for name in second if name not in FLAGS]:
                sizes[f"bin/{name}"] = batch[inputs.edges_key(name)].shape[-1] - 1
        found = {name: torch.cat([batch[name] for batch in kept]) for name in wanted}
        rows = [*self.log_prior, *(self.second_stage.log_prior if self.second_stage else ())]
        for row, name in zip(rows, wanted[1:], strict=False):
            row[: sizes[name]] = log_frequencies(found[name], sizes[name])
        if not self.usual_habits.any():
            ends = torch.tensor([RARITY, 1 - RARITY])
            self.usual_habits.copy_(found["traits"].nanquantile(ends, 0))

    def scores(self, batch: Batch, balance: bool) -> LogDensities:
        """Those of `log_densities` over the heads that learn, with the copula's density added."""
        first = self(batch)
        heads = [] if self.frozen else list(self._first_heads(first, batch).values())
        joint = torch.zeros((), device=self.log_prior.device)
        if self.second_stage:
            answer = self._answer(first, batch)
            second = self._second_heads(answer, batch)
            heads += second.values()
            names = self.second_stage.names
            below = torch.stack([second[n].below(batch[f"within/{n}"]) for n in names], -1)
            with torch.autocast(below.device.type, enabled=False):
                joint = COPULA_WEIGHT * copula.log_density(answer.correlation, below).mean()
        found = log_densities(len(batch["record_bins"]), heads, balance)
        return found._replace(log_q=found.log_q + joint, gain=found.gain + joint)

    @torch.no_grad()
    def calibrate(self, batches: Iterable[Batch]) -> None:
        """Each quantity's logits get the divisor that brings its central intervals nearest to
        their stated coverage. A second stage then corrects what is left, and its copula."""
        found, validation = [], []
        for batch in batches:
            first = self(batch)
            if self.second_stage:
                answer = self._answer(first, batch)
                heads = self._second_heads(answer, batch)
                validation.append(ValidationRows.of(answer, batch, self.second_stage.bent_names))
            else:
                heads = self._first_heads(first, batch)
            found.append({name: head.known() for name, head in heads.items()})
        for k, name in enumerate(found[0]):
            logits, target = map(torch.cat, zip(*(heads[name] for heads in found), strict=True))
            if name not in FLAGS and len(target):
                self._last_stage.temperature[k] = best_temperature(logits, target)
        if self.second_stage:
            self.second_stage.calibrate_ranks(validation)

    def forget_calibration(self) -> None:
        super().forget_calibration()
        if self.second_stage:
            self.second_stage.forget_ranks()

    def temperatures(self) -> dict[str, float]:
        names = self.second_stage.head_names if self.second_stage else HEADS
        values = self._last_stage.temperature.tolist()
        return {f"temperature_{name}": value for name, value in zip(names, values, strict=True)}

    @torch.inference_mode()
    def masses(self, batch: Batch) -> dict[str, np.ndarray]:
        """The last stage's calibrated posteriors, in its shapes. A second stage also gives its
        copula's `correlation`."""
        logits = self(batch)
        if self.second_stage:
            found = self.second_stage.masses(self._answer(logits, batch), batch)
        else:
            pairs = zip(HEADS, self.temperature, strict=True)
            found = {name: (logits[name] / t).double().softmax(-1) for name, t in pairs}
        return {name: mass.numpy() for name, mass in found.items()}

    @property
    def _last_stage(self) -> "PlantNetwork | CalibratedStage":
        return self.second_stage or self

    def _answer(self, first: dict[str, Tensor], batch: Batch) -> Answer:
        """In single precision, since the second stage sums large log densities."""
        assert self.second_stage
        with torch.autocast(self.log_prior.device.type, enabled=False):
            return self.second_stage({k: values.float() for k, values in first.items()}, batch)

    def _first_heads(self, logits: dict[str, Tensor], batch: Batch) -> dict[str, Head]:
        return {
            name: Head(logits[name], batch[name], _weights(name, batch["ran"]), weight, prior)
            for (name, (_, weight)), prior in zip(HEADS.items(), self.log_prior, strict=True)
        }

    def _second_heads(self, answer: Answer, batch: Batch) -> dict[str, Head]:
        heads = {}
        stage = self.second_stage
        assert stage
        for name, prior in zip(stage.head_names, stage.log_prior, strict=True):
            logits, weight = answer.logits[name], SECOND_HEADS[name]
            target = batch[f"bin/{name}"].expand(logits.shape[:-1])
            heads[name] = Head(logits, target, _weights(name, batch["ran"][:, None]), weight, prior)
        return heads


def as_tensors(block: Block) -> Batch:
    """Signed integers keep their type, as they index; all else becomes float32."""
    return {
        name: torch.as_tensor(values, dtype=None if values.dtype.kind == "i" else torch.float32)
        for name, values in block.items()
    }


def _weights(name: str, ran: Tensor) -> Tensor | float:
    return IDLE_WEIGHT + (1 - IDLE_WEIGHT) * ran if name == "daily_cost" else 1.0
