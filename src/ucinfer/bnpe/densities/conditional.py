"""What it takes to draw from a network. `density.py` adds what it takes to train one."""

from abc import abstractmethod
from typing import ClassVar

import torch
from torch import Tensor

from ucinfer.bnpe.network import Batch, Network
from ucinfer.bnpe.prior import Prior


class ConditionalDensity(Network):
    """q(costs | observation) over one vector of costs, as `DensityNetwork` describes it."""

    # Rows that go through `log_prob` or `sample` together, outside training.
    rows_at_once: ClassVar[int] = 2048

    def __init__(self, prior: Prior) -> None:
        super().__init__()
        self.prior = prior
        self.size = len(prior.low)
        self.register_buffer("temperature", torch.ones(2))

    @abstractmethod
    def embed(self, observed: Batch) -> Tensor:
        """The context (n, ...) of n observations. It is computed once for all their draws."""

    @abstractmethod
    def log_prob(self, costs: Tensor, context: Tensor, temperature: float = 1) -> Tensor:
        """log q(costs | observation): (n, size), (n, ...) -> (n,)."""

    @abstractmethod
    def sample(
        self, context: Tensor, temperature: float, generator: torch.Generator
    ) -> tuple[Tensor, Tensor]:
        """One draw (n, size) per row of `context`, from `generator`, and its log q (n,)."""

    def context(self, batch: Batch) -> Tensor:
        """`embed` of what an observer knows: not the costs, nor outages that are not known."""
        observed = {name: values for name, values in batch.items() if name != "costs"}
        if "outages_known" in observed:
            unknown = 1 - observed["outages_known"][:, None]
            for name in {"unit_available", "line_available"} & set(observed):
                observed[name] = observed[name].maximum(unknown)
        return self.embed(observed)
