"""What the second stage has with `network.physics`: it holds the heat rate to what the kind can
reach, and gives an exact price taker its threshold, however far that is from the usual price."""

import torch
from torch import Tensor, nn

from ucinfer.bnpe.network import Batch
from ucinfer.plant.network.knowledge.bin_features import centres
from ucinfer.plant.network.knowledge.inputs import PHYSICS_FEATURES
from ucinfer.plant.network.knowledge.quantities import COSTS
from ucinfer.plant.network.layers import zero_initialised

_MIXED = (*COSTS, "daily_cost")
# A logistic distribution of this scale has nine tenths of its mass between -1 and 1.
_SCALE = 0.34
_IMPOSSIBLE = -40.0


class Physics(nn.Module):
    """Each cost's posterior becomes a mixture of what the other heads give and of the `threshold`.
    The context sets the odds between the two, and the threshold's width."""

    def __init__(self, width: int) -> None:
        super().__init__()
        inner = (nn.Linear(PHYSICS_FEATURES, width), nn.GELU())
        self.describe = nn.Sequential(*inner, zero_initialised(nn.Linear(width, width)))
        self.weigh = zero_initialised(nn.Linear(width + PHYSICS_FEATURES, 2 * len(_MIXED)))

    def forward(self, name: str, logits: Tensor, context: Tensor, batch: Batch) -> Tensor:
        """The `logits` of one of COSTS or of the daily cost, in the shape given."""
        features = batch["physics"]
        weights = self.weigh(torch.cat([context, features], dim=-1))
        odds, widening = weights.unflatten(-1, (-1, 2))[..., _MIXED.index(name), :].unbind(-1)
        odds = odds + 3 * features[..., 0]
        if name == "daily_cost":
            odds, widening = (values[batch["owner"], :, None] for values in (odds, widening))
            edges = batch["edges/daily_cost"][:, :, None]
        else:
            edges = batch["edges/cost"]
        middle, half = batch[f"threshold/{name}"][:, None].unbind(-1)
        scale = _SCALE * half * (widening / 2).clamp(-2, 3).exp()
        below = torch.sigmoid(((edges - middle[..., None]) / scale[..., None]).clamp(-15, 15))
        own = (below.diff(dim=-1).clamp(min=0) + 1e-8).log() + odds[..., None]
        logits = torch.logaddexp(logits.log_softmax(-1), own)
        if name != "heat_rate":
            return logits
        low, high = batch["fuel_range"][..., None, :].unbind(-1)
        return torch.where((low < centres(edges)) & (centres(edges) < high), logits, _IMPOSSIBLE)
