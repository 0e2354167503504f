"""The per-unit network: a transformer over units that steers a small flow inside the prior."""

import torch
from nflows import transforms
from torch import Tensor, nn

from ucinfer.bnpe.densities.flow import Flow, in_float32
from ucinfer.bnpe.densities.transforms import Correlate, Marginals, NormalScores
from ucinfer.bnpe.hyperparameters import NetworkSettings
from ucinfer.bnpe.network import Batch
from ucinfer.bnpe.prior import Prior
from ucinfer.system.market.case import Case
from ucinfer.system.networks.features import PAIR_FEATURES, Features

HEADS = 4
# Of the matrix in `Correlate`.
RANK = 8
# Numbers per cost that the coupling layers see.
SUMMARY = 4


def units_network(case: Case, settings: NetworkSettings, prior: Prior | None = None) -> Flow:
    """The context has one row per cost: parameters for Marginals, for Correlate, and a summary."""
    prior = prior or case.prior
    size = len(prior.low)
    marginals = slice(0, 3 * settings.bins + 1)
    correlate = slice(marginals.stop, marginals.stop + 2 * RANK + 1)
    steps = [NormalScores(prior), Marginals(marginals), Correlate(correlate)]
    for k in range(settings.transforms):
        steps.append(
            transforms.AffineCouplingTransform(
                (torch.arange(size) + k) % 2,
                lambda given, out: _Conditioner(given + size * SUMMARY, settings.width, out),
            )
        )
    embedding = UnitEmbedding(case, settings, correlate.stop + SUMMARY, size)
    return Flow(embedding, transforms.CompositeTransform(steps), prior)


class UnitEmbedding(nn.Module):
    """A transformer with one token per unit: days -> (n, size, row_size), a row per unknown."""

    def __init__(self, case: Case, settings: NetworkSettings, row_size: int, size: int) -> None:
        super().__init__()
        units = len(case.units)
        width = settings.width
        self.features = Features(case)
        self.identity = nn.Parameter(0.3 * torch.randn(units, width))
        self.unit = nn.Linear(self.features.unit_size + units * PAIR_FEATURES, width)
        self.system = nn.Linear(self.features.system_size, width)
        self.blocks = nn.ModuleList(_Layer(width) for _ in range(settings.depth))
        self.norm = nn.LayerNorm(width)
        self.head = nn.Linear(width, 2 * row_size)
        # Small, so that training starts near the prior.
        nn.init.normal_(self.head.weight, std=0.05 / width**0.5)
        nn.init.zeros_(self.head.bias)
        in_float32(self.head)
        extra = size - 2 * units
        self.extra = _ExtraRows(extra, units, width, row_size) if extra else None

    def forward(self, batch: Batch) -> Tensor:
        """Each token gives two rows. Those of marginal costs come first, as in the prior."""
        with torch.autocast(self.identity.device.type, enabled=False):
            unit, pairs, system = self.features(batch)
        tokens = self.identity + self.unit(torch.cat([unit, pairs.flatten(2)], dim=-1))
        tokens = tokens + self.system(system)[:, None]
        for block in self.blocks:
            tokens = block(tokens, pairs)
        tokens = self.norm(tokens)
        rows = self.head(tokens).chunk(2, dim=-1)
        return torch.cat(rows if self.extra is None else (*rows, self.extra(tokens)), dim=1)


class _ExtraRows(nn.Module):
    """The rows of unknowns beyond the costs, each read from its own weighted sum of the tokens.

    If there are as many as units, or a multiple, each starts from its unit's token. Otherwise all
    start from the tokens' mean.
    """

    def __init__(self, count: int, units: int, width: int, row_size: int) -> None:
        super().__init__()
        own = torch.eye(units).repeat(count // units, 1)
        self.mix = nn.Parameter(torch.full((count, units), 1 / units) if count % units else own)
        self.weight = nn.Parameter(0.05 / width**0.5 * torch.randn(count * row_size, width))
        self.bias = nn.Parameter(torch.zeros(count * row_size))

    def forward(self, tokens: Tensor) -> Tensor:
        count, width = len(self.mix), tokens.shape[-1]
        with torch.autocast(tokens.device.type, enabled=False):
            pooled = self.mix @ tokens.float()
            rows = torch.einsum("nkw,krw->nkr", pooled, self.weight.view(count, -1, width))
        return rows + self.bias.view(count, -1)


class _Layer(nn.Module):
    """A pre-norm transformer layer whose attention is biased by the pair features."""

    def __init__(self, width: int) -> None:
        super().__init__()
        self.attend = nn.Sequential(nn.LayerNorm(width), nn.Linear(width, 3 * width))
        self.pair_bias = nn.Linear(PAIR_FEATURES, HEADS, bias=False)
        self.merge = nn.Linear(width, width)
        self.mlp = nn.Sequential(
            nn.LayerNorm(width), nn.Linear(width, 2 * width), nn.ReLU(), nn.Linear(2 * width, width)
        )

    def forward(self, tokens: Tensor, pairs: Tensor) -> Tensor:
        """Tokens (n, units, width), attending by softmax(q k' / sqrt(d) + bias(pairs))."""
        query, key, value = self.attend(tokens).unflatten(2, (3, HEADS, -1)).permute(2, 0, 3, 1, 4)
        bias = self.pair_bias(pairs).permute(0, 3, 1, 2)
        # Mixed precision is slower on matrices this small.
        with torch.autocast(tokens.device.type, enabled=False):
            scores = query.float() @ key.float().mT / query.shape[-1] ** 0.5 + bias
            attended = scores.softmax(dim=-1) @ value.float()
        tokens = tokens + self.merge(attended.transpose(1, 2).flatten(2))
        return tokens + self.mlp(tokens)


class _Conditioner(nn.Module):
    """A coupling layer's shifts and scales, from the costs it keeps and every cost's summary."""

    def __init__(self, inputs: int, width: int, outputs: int) -> None:
        super().__init__()
        last = nn.Linear(width, outputs)
        nn.init.zeros_(last.weight)
        nn.init.zeros_(last.bias)
        hidden = [nn.Linear(inputs, width), nn.SiLU(), nn.Linear(width, width), nn.SiLU()]
        self.layers = nn.Sequential(*hidden, in_float32(last))

    def forward(self, given: Tensor, context: Tensor) -> Tensor:
        return self.layers(torch.cat([given, context[..., -SUMMARY:].flatten(1)], dim=1))
