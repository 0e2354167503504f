"""Inverse optimization and MCMC on test days. No network is involved, so results are shared."""

import io
import time
import zipfile
from collections.abc import Callable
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


def run_baselines(case: Case, store: Store, settings: EvaluateSettings, workers: Workers) -> Block:
    """Both methods' answers and times on the first `baseline_days` days, days first."""
    count = settings.baseline_days
    inverse = run_inverse(case, store, count, settings.seed, workers)
    with step("running MCMC on the test days"):
        return inverse | _kept(
            _mcmc, (settings.seed, settings.mcmc_draws), case, store, count, workers
        )


@step("running inverse optimization on the test days")
def run_inverse(case: Case, store: Store, count: int, seed: int, workers: Workers) -> Block:
    """The part of `run_baselines` that is the paper's baseline."""
    return _kept(_inverse, (seed,), case, store, count, workers)


def _kept(
    method: Callable[..., Block],
    arguments: tuple,
    case: Case,
    store: Store,
    count: int,
    workers: Workers,
) -> Block:
    """`method` on each day. The results stay in results/baselines/, for any other network."""
    name = method.__name__.lstrip("_")
    key = digest([store.fingerprint(count), case.fingerprint, arguments, __version__])
    path = Path("results", "baselines", f"{name}-{key}.npz")
    try:
        with np.load(path, allow_pickle=False) as saved:
            return dict(saved)
    except (OSError, ValueError, EOFError, zipfile.BadZipFile):
        pass
    block = store.read(count)
    days = [observe(day_of(block, i), str(i), outages_known=False) for i in range(count)]
    results = workers.map(partial(method, case, *arguments), days, name)
    arrays: dict[str, Any] = {field: np.array([r[field] for r in results]) for field in results[0]}
    buffer = io.BytesIO()
    np.savez(buffer, **arrays)
    write_bytes(path, buffer.getvalue())
    return arrays


def _inverse(case: Case, seed: int, day: Observation) -> Block:
    point = inverse_estimate(case, day, _seed_of(day, seed))
    return {
        "inverse": point.costs,
        "inverse_status": point.status,
        "inverse_iterations": point.iterations,
        "inverse_seconds": point.seconds,
    }


def _mcmc(case: Case, seed: int, draws: int, day: Observation) -> Block:
    began = time.perf_counter()
    mcmc = McmcSettings(draws=draws, confirm=1, threads=1)
    result = sample_posterior(case, [day], mcmc, _seed_of(day, seed))
    return {
        "mcmc": join_chains(result.costs),
        "mcmc_converged": not result.convergence.faults,
        "mcmc_confirmed": result.convergence.confirmed_days,
        "mcmc_seconds": time.perf_counter() - began,
    }


def _seed_of(day: Observation, seed: int) -> int:
    """The day's label is its number in the store."""
    return int(np.random.SeedSequence([seed, int(day.label)]).generate_state(1)[0])
