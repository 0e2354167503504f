"""Flow matching (Lipman et al., 2023; for posteriors, Wildberger et al., 2023).

Costs are first mapped to normal scores x, under which the prior is N(0, I). A velocity field v
carries noise z at time 0 to the posterior at time 1. It is trained by regression on straight paths,

    loss = mean |v((1 - t) z + t x, t | observation) - (x - z)|^2,    t uniform on [0, 1],

and its density follows from integrating along a path of dx/dt = v:

    log q(x(1)) = log N(x(0)) - integral of div v dt.
"""

import itertools
import math

import torch
from torch import Tensor, nn
from torch.nn.functional import silu

from ucinfer.bnpe.densities.density import DensityNetwork
from ucinfer.bnpe.densities.transforms import NormalScores
from ucinfer.bnpe.network import Batch
from ucinfer.bnpe.prior import Prior

HEADS = 4
KEY_SIZE = 8
MESSAGE_SIZE = 8
# Points of a path per sample and training step. They share one pass through the embedding.
PATHS = 2
# Runge-Kutta steps from noise to costs.
STEPS = 5
_FREQUENCIES = 8


class FlowMatching(DensityNetwork):
    """`embedding` maps observations to one row of `row_size(width)` numbers per cost.

    Training never computes a density, so the balancing term does not apply.
    """

    calibration_batches = 1
    rows_at_once = 128

    def __init__(self, embedding: nn.Module, width: int, prior: Prior) -> None:
        super().__init__(prior)
        self.embedding = embedding
        self.normal_scores = NormalScores(prior)
        self.velocity = Velocity(width)

    @staticmethod
    def row_size(width: int) -> int:
        """What the embedding must give for each cost."""
        return sum(Velocity.row_parts(width))

    def embed(self, observed: Batch) -> Tensor:
        return self.embedding(observed)

    def training_loss(self, batch: Batch) -> Tensor:
        context = self.context(batch)
        end = self.normal_scores(batch["costs"])[0]
        weights = self.velocity.attention(context)
        losses = []
        for _ in range(PATHS):
            start = torch.randn_like(end)
            time = torch.rand_like(end[:, :1])
            velocity = self.velocity(start.lerp(end, time), time, context, weights)[0]
            losses.append((velocity - (end - start)).square().mean())
        return torch.stack(losses).mean()

    def log_prob(self, costs: Tensor, context: Tensor, temperature: float = 1) -> Tensor:
        scores, log_det = self.normal_scores(costs)
        noise, growth = self.integrate(scores, context, backwards=True)
        return _normal_log_prob(noise, temperature) + growth + log_det

    def sample(
        self, context: Tensor, temperature: float, generator: torch.Generator
    ) -> tuple[Tensor, Tensor]:
        noise = temperature * torch.randn(len(context), self.size, generator=generator)
        scores, growth = self.integrate(noise, context)
        costs, log_det = self.normal_scores.inverse(scores)
        return costs, _normal_log_prob(noise, temperature) - growth - log_det

    def integrate(
        self, x: Tensor, context: Tensor, backwards: bool = False, steps: int = STEPS
    ) -> tuple[Tensor, Tensor]:
        """The path's other end, and the integral of div v towards it, by classical Runge-Kutta.

        Steps shorten towards time 1, where a narrow posterior makes the field steep.
        """
        times = (1 - torch.linspace(1, 0, steps + 1) ** 1.5).tolist()
        if backwards:
            times.reverse()
        with torch.autocast(x.device.type, enabled=False):
            weights = self.velocity.attention(context)

            def slope(state: Tensor, time: float) -> Tensor:
                when = x.new_full((1, 1), time)
                velocity, own_slope = self.velocity(state[:, :-1], when, context, weights, True)
                return torch.cat([velocity, own_slope.sum(dim=1, keepdim=True)], dim=1)

            state = torch.cat([x, torch.zeros_like(x[:, :1])], dim=1)
            for start, end in itertools.pairwise(times):
                step = end - start
                k1 = slope(state, start)
                k2 = slope(state + step / 2 * k1, start + step / 2)
                k3 = slope(state + step / 2 * k2, start + step / 2)
                k4 = slope(state + step * k3, end)
                state = state + step / 6 * (k1 + 2 * k2 + 2 * k3 + k4)
        return state[:, :-1], state[:, -1]


class Velocity(nn.Module):
    """v_i = f(x_i, m_i, t, row_i), where m_i sums messages from the *other* costs.

    As m_i does not depend on x_i, the Jacobian's diagonal is df/dx_i. So the divergence is exact
    at the price of one more pass, however many costs there are (Chen and Duvenaud, 2019).
    """

    def __init__(self, width: int) -> None:
        super().__init__()
        self.parts = self.row_parts(width)
        messages = HEADS * MESSAGE_SIZE
        self.time_parts = [width, width, messages, messages, 1]
        self.time = nn.Sequential(
            nn.Linear(2 * _FREQUENCIES, width), nn.SiLU(), nn.Linear(width, sum(self.time_parts))
        )
        self.from_messages = nn.Linear(messages, width, bias=False)
        self.hidden = nn.Linear(width, width)
        self.out = nn.Linear(width, 1)
        nn.init.zeros_(self.out.weight)

    @staticmethod
    def row_parts(width: int) -> list[int]:
        """Sizes in a row: centre; f's bias and gain; a message's bias and gain; query and key."""
        messages = HEADS * MESSAGE_SIZE
        return [1, width, width, messages, messages, HEADS * KEY_SIZE, HEADS * KEY_SIZE]

    def attention(self, context: Tensor) -> Tensor:
        """(n, heads, costs, costs): the weight of each message, with a zero diagonal."""
        query, key = (
            part.unflatten(2, (HEADS, KEY_SIZE)).transpose(1, 2)
            for part in context.split(self.parts, dim=2)[-2:]
        )
        own = torch.eye(context.shape[1], dtype=torch.bool, device=context.device)
        with torch.autocast(context.device.type, enabled=False):
            # The mask's second use serves a lone cost, which has no other to attend to.
            return (query @ key.mT).masked_fill(own, -1e9).softmax(dim=-1) * ~own

    def forward(
        self, x: Tensor, time: Tensor, context: Tensor, weights: Tensor, with_slope: bool = False
    ) -> tuple[Tensor, Tensor]:
        """v (n, costs) at `time` (n or 1, 1); and dv_i/dx_i, which is zero unless asked for."""
        centre, bias, gain, message_bias, message_gain = context.split(self.parts, dim=2)[:5]
        angles = math.pi / 2 * time * torch.arange(1, _FREQUENCIES + 1, device=x.device)
        timed = self.time(torch.cat([angles.sin(), angles.cos()], dim=1)).float()[:, None]
        bias_t, gain_t, message_bias_t, message_gain_t, pull = timed.split(self.time_parts, dim=2)

        offset = x[..., None] - time[..., None] * centre
        sent = silu(
            torch.addcmul(message_bias + message_bias_t, message_gain + message_gain_t, offset)
        )
        sent = sent.unflatten(2, (HEADS, MESSAGE_SIZE)).transpose(1, 2)
        with torch.autocast(x.device.type, enabled=False):
            received = (weights @ sent).transpose(1, 2).flatten(2)
        gain = gain + gain_t
        first = torch.addcmul(bias + bias_t + self.from_messages(received), gain, offset)
        second = self.hidden(silu(first))
        velocity = centre + pull * offset + self.out(silu(second))
        if not with_slope:
            return velocity[..., 0], torch.zeros_like(x)
        slope = _through_silu(_through_silu(gain, first) @ self.hidden.weight.T, second)
        return velocity[..., 0], (pull + slope @ self.out.weight.T)[..., 0]


def _through_silu(slope: Tensor, inputs: Tensor) -> Tensor:
    """The chain rule: `slope` times the derivative of SiLU at `inputs`."""
    return torch.ops.aten.silu_backward(slope, inputs)


def _normal_log_prob(noise: Tensor, sd: float) -> Tensor:
    return torch.distributions.Normal(0.0, sd, validate_args=False).log_prob(noise).sum(dim=1)
