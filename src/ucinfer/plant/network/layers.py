"""The layers that mix a window's image of days by costs, and the windows of one plant.

Three streams are kept, each with channels last: `cells` (windows, days, bins), which is thin
because it is large; `days` (windows, days); and `bins` (windows, bins).
"""

import torch
from torch import Tensor, nn
from torch.nn.functional import conv2d, relu

from ucinfer.bnpe.network import Batch


class Pooling:
    """Means over a window's days and over a plant's windows, and moves between their grids.

    A window's weight in its plant's mean is proportional to

        0.001 + (share of its hours that are known) (0.5 + sqrt(days run))

    `owner` (windows,) is each window's plant, and `member` (plants, windows) the same as ones and
    zeros. Invariant: another plant's windows have weight 0, so no answer depends on the rest of the
    batch.
    """

    def __init__(self, batch: Batch) -> None:
        self.owner = batch["owner"]
        self.present = batch["present"]
        ran = batch["ran"]
        # A mean over all days, and one over the days run.
        self.day_weights = torch.stack([_shares(self.present), _shares(ran)], dim=1)
        plants = torch.arange(len(batch["record_bins"]), device=ran.device)
        self.member = (self.owner == plants[:, None]).float()
        # Windows in which the plant ran say most about it.
        weights = 1e-3 + batch["known"] * (0.5 + ran.sum(dim=1).sqrt())
        self.window_weights = _shares(self.member * weights)
        self.to_record = _interpolation(batch["to_record"])
        self.from_record = _interpolation(batch["from_record"])

    def over_days(self, values: Tensor) -> Tensor:
        """(windows, days, ..., c) -> (windows, ..., 2 c): the mean over the days present, then
        that over the days run, which is 0 if there are none."""
        means = (self.day_weights @ values.flatten(2)).unflatten(2, values.shape[2:])
        return means.movedim(1, -2).flatten(-2)

    def over_windows(self, values: Tensor) -> Tensor:
        """(windows, ...) -> (plants, ...): the weighted mean of each plant's windows."""
        return (self.window_weights @ values.flatten(1)).unflatten(1, values.shape[1:])

    def on_record_grid(self, bins: Tensor) -> Tensor:
        """(windows, bins, c) -> (plants, 2, bins, c / 2): the windows' mean on the record's bins.

        Each window has its own bins, so it is interpolated linearly first. Half the channels are
        matched at equal costs, and half at equal costs after scaling to the record's usual price of
        fuel, or else of power.
        """
        return self.over_windows(self.to_record @ bins.unflatten(2, (2, -1)).transpose(1, 2))

    def across_windows(self, bins: Tensor) -> Tensor:
        """(windows, bins, c), in and out: `on_record_grid`, back on each window's own bins."""
        return (self.from_record @ self.on_record_grid(bins)[self.owner]).transpose(1, 2).flatten(2)


def _shares(weights: Tensor) -> Tensor:
    return weights / weights.sum(dim=-1, keepdim=True).clamp(min=1e-6)


def _interpolation(places: Tensor) -> Tensor:
    """(..., n) fractional indices -> (..., n, n) weights."""
    return relu(1 - (places[..., None] - torch.arange(places.shape[-1]).to(places)).abs())


def zero_initialised(layer: nn.Linear) -> nn.Linear:
    """Zeroes `layer` in place and returns it, so that it adds nothing until it is trained."""
    nn.init.zeros_(layer.weight)
    nn.init.zeros_(layer.bias)
    return layer


def convolved(layer: nn.Linear, image: Tensor, dilation: int = 1) -> Tensor:
    """`layer` at each place of `image` (n, rows, columns, channels). One with three times as many
    inputs also reads the columns `dilation` before and after, with zeros beyond the ends.

    On some processors torch's convolutions are twice as fast as its matrix products.
    """
    kernel = layer.weight.unflatten(1, (1, -1, image.shape[-1])).permute(0, 3, 1, 2)
    padding = (0, dilation * (kernel.shape[-1] // 2))
    found = conv2d(image.permute(0, 3, 1, 2), kernel, layer.bias, 1, padding, (1, dilation))
    return found.permute(0, 2, 3, 1)


class Neighbours(nn.Module):
    """A residual convolution along axis 1, with zeros beyond the ends. With z = norm(x):

    y[i] = x[i] + out(relu(mix(z[i - dilation], z[i], z[i + dilation]) + context[i]))
    """

    def __init__(self, width: int, dilation: int) -> None:
        super().__init__()
        self.dilation = dilation
        self.norm = nn.LayerNorm(width)
        self.mix = nn.Linear(3 * width, width)
        self.out = zero_initialised(nn.Linear(width, width))

    def forward(self, stream: Tensor, context: Tensor | float = 0) -> Tensor:
        """(n, steps, width), in and out. `context` has that shape too, or broadcasts to it."""
        mixed = convolved(self.mix, self.norm(stream)[:, None], self.dilation)[:, 0]
        return stream + self.out(relu(mixed + context))


class MixingBlock(nn.Module):
    """One residual step of all three streams. Leaving out the linear maps:

        hidden = relu(dilated 3 x 3 convolution of cells + their day + their bin)
        cells += hidden
        days = Neighbours(days, hidden pooled over bins + summary)
        bins = Neighbours(bins, hidden pooled over days + the plant's windows at that bin + summary)

    `summary` describes the window, and the mean of its plant's windows. Invariant: every branch
    ends in a layer that starts at zero, so an untrained block changes nothing.
    """

    def __init__(self, width: int, day_dilation: int, bin_dilation: int) -> None:
        super().__init__()
        wide = 2 * width
        dilation = (day_dilation, bin_dilation)
        self.convolution = nn.Conv2d(width, width, 3, 1, dilation, dilation, bias=False)
        self.day_to_cell = nn.Sequential(nn.LayerNorm(wide), nn.Linear(wide, width))
        self.bin_to_cell = nn.Sequential(nn.LayerNorm(wide), nn.Linear(wide, width))
        self.cell_out = nn.Linear(width, width, bias=False)
        nn.init.zeros_(self.cell_out.weight)
        self.cell_to_day = nn.Linear(width, wide)
        self.cell_to_bin = nn.Linear(2 * width, wide)
        self.share = nn.Linear(wide, width)
        self.shared_to_bin = nn.Linear(width, wide)
        self.summarise = nn.Sequential(nn.LayerNorm(3 * wide), nn.Linear(3 * wide, wide), nn.ReLU())
        self.summary_out = nn.Linear(2 * wide, 2 * wide)
        self.day_step = Neighbours(wide, day_dilation)
        self.bin_step = Neighbours(wide, bin_dilation)

    def forward(
        self, cells: Tensor, days: Tensor, bins: Tensor, pool: Pooling
    ) -> tuple[Tensor, Tensor, Tensor]:
        """The streams in the shapes given: `cells` has `width` channels, the others twice that.

        Where no gradient is kept, `cells` is changed in place.
        """
        # In place, and before the axes are moved back: in-place steps on a view are slow to undo.
        hidden = self.convolution(cells.permute(0, 3, 1, 2))
        hidden += self.day_to_cell(days).mT[:, :, :, None]
        hidden += self.bin_to_cell(bins).mT[:, :, None]
        hidden = hidden.relu_().permute(0, 2, 3, 1)
        window = self.summarise(torch.cat([pool.over_days(days), bins.mean(dim=1)], dim=-1))
        summary = torch.cat([window, pool.over_windows(window)[pool.owner]], dim=-1)
        for_days, for_bins = self.summary_out(summary)[:, None].chunk(2, dim=-1)
        days = self.day_step(days, self.cell_to_day(hidden.sum(dim=2) / 24) + for_days)
        from_cells = self.cell_to_bin(pool.over_days(hidden))
        shared = self.shared_to_bin(pool.across_windows(self.share(relu(bins + from_cells))))
        bins = self.bin_step(bins, from_cells + shared + for_bins)
        if torch.is_grad_enabled():
            return cells + self.cell_out(hidden), days, bins
        cells.view(-1, cells.shape[-1]).addmm_(
            hidden.flatten(0, 2), self.cell_out.weight.to(cells).T
        )
        return cells, days, bins
