"""The paper's network: autoregressive spline transforms on standardised costs, output and load."""

from collections.abc import Iterable

import numpy as np
import torch
from nflows import transforms
from nflows.transforms.autoregressive import AutoregressiveTransform
from nflows.transforms.made import MADE
from torch import Tensor, nn

from ucinfer.inference.neural.hyperparameters import NetworkSettings
from ucinfer.inference.neural.network import Batch
from ucinfer.inference.neural.system.flow import Flow, in_float32
from ucinfer.inference.neural.system.transforms import spline
from ucinfer.market.case import HOURS, Case


class PaperNetwork(Flow):
    """It sees neither outages nor the initial state, and its draws can leave the prior's box."""

    embedding: "StandardisedDay"

    def __init__(self, case: Case, settings: NetworkSettings) -> None:
        size, embedding = 2 * len(case.units), StandardisedDay(case)
        mean, sd = (torch.tensor(x, dtype=torch.float32) for x in (case.prior.mean, case.prior.sd))
        steps = [transforms.PointwiseAffineTransform(-mean / sd, 1 / sd)]
        for _ in range(settings.transforms):
            steps.append(AutoregressiveSpline(size, len(embedding.mean), settings))
            steps.append(transforms.ReversePermutation(size))
        super().__init__(embedding, transforms.CompositeTransform(steps), case.prior)

    def fit_scales(self, batches: Iterable[Batch]) -> None:
        self.embedding.fit(batches)


class StandardisedDay(nn.Module):
    """An input that never varied in training gets weight zero: nothing was learned about it."""

    loaded: Tensor
    mean: Tensor
    weight: Tensor

    def __init__(self, case: Case) -> None:
        super().__init__()
        self.register_buffer("loaded", torch.tensor(np.flatnonzero(case.load_share)))
        size = HOURS * (len(case.units) + len(self.loaded))
        self.register_buffer("mean", torch.zeros(size))
        self.register_buffer("weight", torch.ones(size))

    def fit(self, batches: Iterable[Batch]) -> None:
        count, sums = 0, torch.zeros(2, len(self.mean), dtype=torch.float64)
        for batch in batches:
            x = self._flatten(batch).double()
            count, sums = count + len(x), sums + torch.stack([x.sum(0), x.square().sum(0)])
        mean, square = sums / count
        sd = (square - mean.square()).clamp(min=0).sqrt()
        self.mean.copy_(mean)
        self.weight.copy_(torch.where(sd > 1e-3, 1 / sd, 0))

    def forward(self, batch: Batch) -> Tensor:
        return (self._flatten(batch) - self.mean) * self.weight

    def _flatten(self, batch: Batch) -> Tensor:
        return torch.cat([batch["generation"], batch["load"][..., self.loaded]], dim=2).flatten(1)


class AutoregressiveSpline(AutoregressiveTransform):
    def __init__(self, size: int, context_size: int, settings: NetworkSettings) -> None:
        self.parameters_each = 3 * settings.bins - 1
        made = MADE(
            features=size,
            hidden_features=settings.width,
            context_features=context_size,
            num_blocks=settings.depth - 1,
            output_multiplier=self.parameters_each,
            use_residual_blocks=False,
        )
        # With torch's default scale, the signal fades through five masked layers.
        for block in made.blocks:
            nn.init.normal_(block.linear.weight, std=(3 / settings.width) ** 0.5)
        nn.init.zeros_(made.final_layer.weight)
        nn.init.zeros_(made.final_layer.bias)
        super().__init__(in_float32(made))

    def _elementwise_forward(self, inputs: Tensor, parameters: Tensor) -> tuple[Tensor, Tensor]:
        outputs, log_slope = spline(inputs, parameters.view(*inputs.shape, -1), inverse=False)
        return outputs, log_slope.sum(dim=1)

    def inverse(self, inputs: Tensor, context: Tensor) -> tuple[Tensor, Tensor]:
        """One pass in all, not one per cost: a hidden unit is computed when its inputs are."""
        made = self.autoregressive_net
        layers = [made.initial_layer, *(block.linear for block in made.blocks)]
        from_context = made.context_layer(context).relu()
        values = [torch.zeros_like(inputs), *(torch.zeros_like(from_context) for _ in layers)]
        log_det = inputs.new_zeros(len(inputs))
        for i in range(inputs.shape[1]):
            for depth, layer in enumerate(layers):
                ready = torch.nonzero(layer.degrees == i)[:, 0]
                total = _rows(layer, ready, values[depth])
                values[depth + 1][:, ready] = (
                    total if depth else total + from_context[:, ready]
                ).relu()
            own = torch.arange(i * self.parameters_each, (i + 1) * self.parameters_each)
            parameters = _rows(made.final_layer, own, values[-1])
            values[0][:, i], log_slope = spline(inputs[:, i], parameters, inverse=True)
            log_det += log_slope
        return values[0], log_det


def _rows(layer: nn.Linear, rows: Tensor, inputs: Tensor) -> Tensor:
    weight = layer.weight[rows] * layer.get_buffer("mask")[rows]
    return nn.functional.linear(inputs, weight, layer.bias[rows])
