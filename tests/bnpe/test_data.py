from pathlib import Path

import numpy as np
import torch
from systems import three_units

from ucinfer.bnpe import data
from ucinfer.bnpe.densities.flow import Flow
from ucinfer.bnpe.hyperparameters import TrainSettings
from ucinfer.bnpe.store.reader import Store
from ucinfer.bnpe.store.writer import StoreWriter
from ucinfer.system.simulator.days import SystemRecipe, simulate_days
from ucinfer.system.simulator.simulator import SystemSimulator


def test_streaming_gives_the_batches_that_memory_does_and_devices_share_them(monkeypatch):
    monkeypatch.setattr(data, "SHUFFLED_AT_ONCE", 32)
    case = three_units()
    simulator = SystemSimulator(case, SystemRecipe(solver={"name": "highs"}))
    writer = StoreWriter(Path("days.zarr"), simulator, 90)
    store = Store("days.zarr")
    for chunk in store.chunks():
        writer.write(chunk, simulate_days(case, SystemRecipe(), chunk))

    def startup_costs(memory, epoch=0, device=0, devices=1):
        days = data.StoredSamples(store, simulator, 90, memory)
        settings = TrainSettings(batch_size=10, devices=devices)
        module = data.MarketDataModule(simulator, Flow, days, days, settings)
        batches = module.train_batches(epoch, device)
        costs = torch.cat([batch["costs"][:, -1] for batch in batches]).tolist()
        assert len(days.kept) == (6 if memory else 0)
        return costs

    assert startup_costs(0) == startup_costs(1e9) != startup_costs(0, epoch=1)
    assert sorted(startup_costs(0)) == np.sort(store.read()["startup_cost"][:, -1]).tolist()
    assert startup_costs(0, device=1, devices=2) == startup_costs(0)[1::2]
