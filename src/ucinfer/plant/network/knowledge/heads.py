"""A head of the second stage: a mixture of products of guides, and the weights it starts with."""

from collections.abc import Sequence
from typing import NamedTuple

import torch
from torch import Tensor, nn

from ucinfer.plant.network.layers import zero_initialised

STARTS = ("startup_cost", "start_hurdle")


class Guides(NamedTuple):
    """The weight of each guide of a cost, in the order of `stage._cost_guides`, and a `bias`."""

    bias: float = 0
    typical_cost: float = 0
    lower_tail: float = 0
    upper_tail: float = 0
    fuel_cost: float = 0
    cost_belief: float = 0
    fuel_belief: float = 0
    above_belief: float = 0


class DayGuides(NamedTuple):
    """Likewise for a day's cost: the first stage's answer for that day, the typical cost's
    posterior, and how knowledge moved that."""

    bias: float = 0
    own_answer: float = 0
    typical_cost: float = 0
    moved: float = 0


class MarkupGuides(NamedTuple):
    """The cost acted on less the cost of production: if the two are independent, and in step."""

    bias: float = 0
    independent: float = 0
    in_step: float = 0


class PlainGuides(NamedTuple):
    """The first stage's answer, and the belief's likelihood."""

    bias: float = 0
    first_stage: float = 0
    belief: float = 0


COST_GUIDES = len(Guides._fields) - 1
_BELIEVED = {"cost_belief": 1.0, "fuel_belief": 1.0}
# The weights that each component of a head has before training. A cost's first component is a
# plant without a markup, its second one with, and its third is for surprises.
COMPONENTS: dict[str, list[tuple[float, ...]]] = {
    "production_cost": [
        Guides(typical_cost=1, **_BELIEVED),
        Guides(-3, upper_tail=1, **_BELIEVED),
        Guides(-5),
    ],
    "marginal_cost": [
        Guides(typical_cost=1, **_BELIEVED),
        Guides(-3, typical_cost=1, above_belief=1),
        Guides(-7, **_BELIEVED),
    ],
    "heat_rate": [
        Guides(fuel_cost=1, **_BELIEVED),
        Guides(-3, upper_tail=1, **_BELIEVED),
        Guides(-5),
    ],
    "markup": [MarkupGuides(independent=0.5), MarkupGuides(-1, in_step=0.5)],
    **{n: [PlainGuides(first_stage=1, belief=1), PlainGuides(-4, belief=1)] for n in STARTS},
    # No belief is about it.
    "nonfuel_cost": [PlainGuides(first_stage=0.5)[:2], PlainGuides(-1)[:2]],
    "daily_cost": [DayGuides(own_answer=1, moved=0.7), DayGuides(-4, typical_cost=1)],
}
# Two components with a bias alone.
UNGUIDED: list[tuple[float, ...]] = [(0,), (-1,)]


class ProductHead(nn.Module):
    """A mixture of products. With coefficients a, b and c that it reads from a context,

        density[k] = sum over components of exp(a + b . guides[k] + c . shapes[k])

    Guides are log densities or likelihoods, and shapes are features of about unit size.
    """

    start: Tensor

    def __init__(self, width: int, start: Sequence[tuple[float, ...]], shapes: int) -> None:
        super().__init__()
        self.register_buffer("start", torch.tensor(start, dtype=torch.float32), persistent=False)
        self.sizes = [1, len(start[0]) - 1, shapes]
        self.read = zero_initialised(nn.Linear(width, len(start) * sum(self.sizes)))

    def coefficients(self, context: Tensor) -> tuple[Tensor, Tensor, Tensor]:
        """a, b and c, each (..., components, count)."""
        a, b, c = self.read(context).unflatten(-1, (len(self.start), -1)).split(self.sizes, dim=-1)
        return a + self.start[:, :1], b / 5 + self.start[:, 1:], c

    def forward(self, context: Tensor, guides: Tensor | None, shapes: Tensor) -> Tensor:
        """(..., width), (..., bins, guides) and (..., bins, shapes) -> log density."""
        a, b, c = self.coefficients(context)
        parts = a + c @ shapes.mT
        return (parts if guides is None else parts + b @ guides.mT).logsumexp(dim=-2)
