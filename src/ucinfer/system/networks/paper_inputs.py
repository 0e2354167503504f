"""What the paper's network is shown of a day."""

import numpy as np
import torch
from torch import Tensor, nn

from ucinfer.arrays import HOURS
from ucinfer.bnpe.densities.standardised import Standardised
from ucinfer.bnpe.network import Batch
from ucinfer.system.market.case import Case


class StandardisedDay(Standardised):
    """The paper's inputs: hour by hour, each unit's output and each loaded bus's load."""

    loaded: Tensor

    def __init__(self, case: Case) -> None:
        nn.Module.__init__(self)
        self.register_buffer("loaded", torch.tensor(np.flatnonzero(case.load_share)))
        self._reset(HOURS * (len(case.units) + len(self.loaded)))

    def _least_sd(self, mean: Tensor) -> float:
        return 1e-3

    def _flatten(self, batch: Batch) -> Tensor:
        return torch.cat([batch["generation"], batch["load"][..., self.loaded]], dim=2).flatten(1)
