"""The paper's network: autoregressive spline transforms on standardised costs and inputs."""

import torch
from nflows import transforms
from nflows.transforms.autoregressive import AutoregressiveTransform
from nflows.transforms.made import MADE
from torch import Tensor, nn

from ucinfer.bnpe.densities.flow import Flow, in_float32
from ucinfer.bnpe.densities.standardised import Standardised
from ucinfer.bnpe.densities.transforms import spline
from ucinfer.bnpe.hyperparameters import NetworkSettings
from ucinfer.bnpe.prior import Prior


class PaperNetwork(Flow):
    """It sees neither outages nor the initial state, and its draws can leave the prior's box."""

    uses_outages = False

    def __init__(self, inputs: Standardised, prior: Prior, settings: NetworkSettings) -> None:
        size = len(prior.low)
        mean = torch.tensor(prior.mean, dtype=torch.float32)
        sd = torch.tensor(prior.sd, dtype=torch.float32)
        steps = [transforms.PointwiseAffineTransform(-mean / sd, 1 / sd)]
        for _ in range(settings.transforms):
            steps.append(AutoregressiveSpline(size, inputs.size, settings))
            steps.append(transforms.ReversePermutation(size))
        super().__init__(inputs, transforms.CompositeTransform(steps), prior)


class AutoregressiveSpline(AutoregressiveTransform):
    """z_i = spline(x_i), with knots from a masked network of x_1 .. x_(i-1) and the context."""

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
