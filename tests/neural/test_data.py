from pathlib import Path

import numpy as np
import torch
from systems import three_units

from ucinfer.dataset.days import Recipe, simulate_days
from ucinfer.dataset.store import Store
from ucinfer.dataset.writer import StoreWriter
from ucinfer.neural import data
from ucinfer.neural.settings import TrainSettings


def test_streaming_gives_the_batches_that_memory_does_and_devices_share_them(monkeypatch):
    monkeypatch.setattr(data, "SHUFFLE_DAYS", 32)
    case = three_units()
    writer = StoreWriter(Path("days.zarr"), case, Recipe(solver={"name": "highs"}), 90)
    store = Store("days.zarr")
    for chunk in store.chunks():
        writer.write(chunk, simulate_days(case, Recipe(), chunk))

    def startup_costs(memory, epoch=0, device=0, devices=1):
        days, settings = data.Days(store, 90, memory), TrainSettings(batch_size=10, devices=devices)
        batches = data.MarketDataModule(case, days, days, settings).train_batches(epoch, device)
        costs = torch.cat([batch["costs"][:, -1] for batch in batches]).tolist()
        assert len(days.kept) == (6 if memory else 0)
        return costs

    assert startup_costs(0) == startup_costs(1e9) != startup_costs(0, epoch=1)
    assert sorted(startup_costs(0)) == np.sort(store.read()["startup_cost"][:, -1]).tolist()
    assert startup_costs(0, device=1, devices=2) == startup_costs(0)[1::2]
