"""What a schedule says about each unit and each pair of units."""

import numpy as np
import torch
from torch import Tensor, nn

from ucinfer.arrays import HOURS
from ucinfer.bnpe.network import Batch
from ucinfer.system.market.case import Case
from ucinfer.system.market.day import ON_MW
from ucinfer.system.market.rules import fleet_of

# Wide enough for output that was rounded to 0.1 MW.
_SLACK_MW = 0.11
PAIR_FEATURES = 10


class Features(nn.Module):
    """Scaled by the case's own limits, so they need no statistics.

    A case with optional rules also gets, per unit and hour, whether time owed holds the unit, and
    whether the reserve would fall short without it; and per hour, the reserve to spare.

    The buffers have a column per unit. The rows of `limits` are minimum, capacity, ramp up and ramp
    down; of `edges`, the most MW in a run's first hour, in its last, and before a stop in hour 0.
    """

    limits: Tensor
    edges: Tensor
    minimum_times: Tensor

    def __init__(self, case: Case) -> None:
        super().__init__()
        fleet = fleet_of(case.units)
        self.register_buffer(
            "limits", _rows(fleet.min_mw, fleet.max_mw, fleet.ramp_up, fleet.ramp_down)
        )
        edges = _rows(fleet.startup_mw, fleet.shutdown_mw, fleet.first_stop_mw)
        self.register_buffer("edges", edges, persistent=False)
        self.register_buffer("minimum_times", _rows(fleet.min_up, fleet.min_down), persistent=False)
        self.reserve_share = case.settings.reserve_share
        self.has_optional_rules = case.has_optional_rules
        self.unit_size = 5 * HOURS + 8 + 2 * HOURS * case.has_optional_rules
        self.system_size = HOURS + 1 + len(case.lines) + len(case.units)
        self.system_size += HOURS * case.has_optional_rules

    def forward(self, batch: Batch) -> tuple[Tensor, Tensor, Tensor]:
        """(n, units, unit_size), (n, units, units, PAIR_FEATURES) and (n, system_size)."""
        output = batch["generation"].mT.clamp(min=0)
        initial = batch["initial_mw"][..., None]
        capacity = self.limits[1, :, None]
        on = (output > ON_MW).float()
        was_on = (initial > 0).float()
        started = on * (1 - torch.cat([was_on, on[..., :-1]], dim=-1))
        rise, fall = self._can_rise_and_fall(output, initial)
        known = batch["outages_known"][:, None]
        unit_out, line_out = (known * (1 - batch[f"{x}_available"]) for x in ("unit", "line"))
        idle = 1 - on.amax(dim=-1)
        total = batch["load"].sum(dim=2)
        system = [5 * (total / capacity.sum() - 0.5), known, line_out, unit_out]
        hourly = [output / capacity, on, started, rise, fall]
        could_run = 1 - unit_out[..., None]
        if self.has_optional_rules:
            owed = self._hours_owed(was_on, batch["initial_h"][..., None])
            spare = (on * capacity).sum(dim=1) - (1 + self.reserve_share) * total
            hourly += [owed, on * (spare[:, None] < capacity)]
            system.append((spare / capacity.max()).tanh())
            could_run = could_run * (1 - owed)
        pairs, dearer = _pairs(on, rise, fall, output / capacity, could_run)

        summary = [unit_out, idle, idle * (1 - known), dearer.mean(2) * 2, dearer.mean(1) * 2]
        first = [was_on, initial / capacity, (initial > self.edges[2, :, None]).float()]
        unit = torch.cat([*hourly, *first, torch.stack(summary, dim=-1)], dim=-1)
        return unit, pairs, torch.cat(system, dim=1)

    def _hours_owed(self, was_on: Tensor, initial_h: Tensor) -> Tensor:
        """As in a `Fleet`: 1 in the hours that are owed. NaN compares as false, and owes none."""
        min_up, min_down = self.minimum_times[..., None]
        owed = torch.where(was_on > 0, min_up, min_down) - initial_h
        return (torch.arange(HOURS, device=owed.device) < owed).float()

    def _can_rise_and_fall(self, output: Tensor, initial: Tensor) -> tuple[Tensor, Tensor]:
        """Could the unit give a little more, or less, in this hour alone? As `rules.free_mw`."""
        minimum, capacity, up, down = self.limits[..., None]
        startup, shutdown, _ = self.edges[..., None]
        before = torch.cat([initial, output[..., :-1]], dim=-1)
        after = torch.cat([output[..., 1:], output[..., -1:]], dim=-1)
        was_on, stays_on = before > ON_MW, after > ON_MW
        free = (output > ON_MW) & (was_on | (startup > minimum)) & (stays_on | (shutdown > minimum))
        entering = torch.where(was_on, before + up, startup)
        leaving = torch.where(stays_on, after + down, shutdown)
        ceiling = torch.minimum(capacity, torch.minimum(entering, leaving))
        floor = torch.maximum(minimum, torch.maximum(before - down, after - up))
        rise, fall = output < ceiling - _SLACK_MW, output > floor + _SLACK_MW
        return (free & rise).float(), (free & fall).float()


def _rows(*columns: np.ndarray) -> Tensor:
    return torch.tensor(np.stack(columns)).float()


def _pairs(
    on: Tensor, rise: Tensor, fall: Tensor, loading: Tensor, could_run: Tensor
) -> tuple[Tensor, Tensor]:
    """Pair features (n, units, units, PAIR_FEATURES) and `dearer`, from (n, units, hours) inputs.

    If i could rise while j could fall, i bid more. `dearer[i, j]` is 1 if a chain of up to four
    such findings leads from i to j.
    """
    swaps = rise @ fall.mT
    dearer = (swaps > 0).float() * (1 - torch.eye(on.shape[1], device=on.device))
    for _ in range(2):
        dearer = (dearer + dearer @ dearer).clamp(max=1)
    off = (1 - on) * could_run
    counts = [swaps, off @ fall.mT, off @ loading.mT, rise @ (1 - on).mT]
    one_way = torch.stack([*(count.log1p() / 2 for count in counts), dearer], dim=-1)
    return torch.cat([one_way, one_way.transpose(1, 2)], dim=-1), dearer
