"""Inverse optimization and MCMC on test days. No network is involved, so results are shared."""

import io
import time
import zipfile
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from ucinfer.arrays import join_chains
from ucinfer.bnpe.simulator import Block
from ucinfer.bnpe.store.reader import Store
from ucinfer.runtime.files import write_bytes
from ucinfer.runtime.progress import step
from ucinfer.runtime.workers import Workers
from ucinfer.settings import digest
from ucinfer.system.inverse import inverse_estimate
from ucinfer.system.market.case import Case
from ucinfer.system.market.day import Observation
from ucinfer.system.mcmc.mcmc_settings import McmcSettings
from ucinfer.system.mcmc.sampler import sample_posterior
from ucinfer.system.settings import EvaluateSettings
from ucinfer.system.simulator.days import day_of, observe
from ucinfer.version import __version__


@step("running inverse optimization and MCMC on the test days")
def run_baselines(case: Case, store: Store, settings: EvaluateSettings, workers: Workers) -> Block:
    """One array per field of `_one_day`, days first.

    They are kept in results/baselines/, and read from there for the same days and settings.
    """
    count = settings.baseline_days
    key = digest(
        [
            store.fingerprint(count),
            case.fingerprint,
            settings.seed,
            settings.mcmc_draws,
            __version__,
        ]
    )
    path = Path("results", "baselines", f"{key}.npz")
    try:
        with np.load(path, allow_pickle=False) as saved:
            return dict(saved)
    except (OSError, ValueError, EOFError, zipfile.BadZipFile):
        pass
    block = store.read(count)
    days = [observe(day_of(block, i), str(i), outages_known=False) for i in range(count)]
    results = workers.map(partial(_one_day, case, settings), days, "baselines")
    arrays: dict[str, Any] = {name: np.array([r[name] for r in results]) for name in results[0]}
    buffer = io.BytesIO()
    np.savez(buffer, **arrays)
    write_bytes(path, buffer.getvalue())
    return arrays


def _one_day(case: Case, settings: EvaluateSettings, day: Observation) -> Block:
    """Both methods' answers and times. The day's label is its number in the store."""
    seed = int(np.random.SeedSequence([settings.seed, int(day.label)]).generate_state(1)[0])
    point = inverse_estimate(case, day, seed)
    began = time.perf_counter()
    mcmc = McmcSettings(draws=settings.mcmc_draws, confirm=1, threads=1)
    result = sample_posterior(case, [day], mcmc, seed)
    return {
        "inverse": point.costs,
        "inverse_status": point.status,
        "inverse_iterations": point.iterations,
        "inverse_seconds": point.seconds,
        "mcmc": join_chains(result.costs),
        "mcmc_converged": not result.convergence.faults,
        "mcmc_confirmed": result.convergence.confirmed_days,
        "mcmc_seconds": time.perf_counter() - began,
    }
