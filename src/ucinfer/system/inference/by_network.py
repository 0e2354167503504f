"""A trained network's answer for a user's days. Only this part of the analysis needs torch."""

from collections.abc import Sequence
from pathlib import Path

from ucinfer.arrays import HOURS
from ucinfer.bnpe.checkpoint import load_network
from ucinfer.bnpe.densities.density import DensityNetwork
from ucinfer.bnpe.densities.posterior import Posterior
from ucinfer.errors import UcinferError
from ucinfer.system.inference.estimates import Estimate
from ucinfer.system.inference.trust import against_training
from ucinfer.system.market.case import Case
from ucinfer.system.market.day import Observation
from ucinfer.system.networks.batch import observations_to_batch
from ucinfer.system.simulator.simulator import SystemSimulator

DRAWS = 4096


def by_network(
    case: Case, days: Sequence[Observation], checkpoint: Path, seed: int, own: str | None = None
) -> tuple[list[Estimate], list[str]]:
    """One estimate per day, and warnings that concern them all. `own` names a user's class."""
    simulator = SystemSimulator(case)
    network, header = load_network(checkpoint, simulator, own)
    assert isinstance(network, DensityNetwork)
    for day in days:
        if day.day.hours != HOURS:
            raise UcinferError(
                f"{day.label} has {day.day.hours} hours and the network takes {HOURS}; "
                "use --method mcmc"
            )
    varied_start = header.network.kind != "paper" and header.varied_initial_state
    warnings = against_training(case, days, varied_start=varied_start)
    if days[0].price is not None:
        warnings.append("The network does not use prices; --method mcmc does.")
    if days[0].outages_known and not network.uses_outages:
        warnings.append("This network does not use outages.")
    posterior = Posterior(network, observations_to_batch(simulator, days), days[0].outages_known)
    if not posterior.context.isfinite().all():
        raise UcinferError(f"{checkpoint}: the network gives no finite answer; use --method mcmc")
    estimates = []
    for day, costs in zip(days, posterior.sample(DRAWS, seed)[0], strict=True):
        outside = case.prior.excludes(costs).mean()
        diagnostics: dict[str, float | str] = {"draws outside the prior": f"{outside:.1%}"}
        estimates.append(Estimate(day.label, [day], costs[None], diagnostics=diagnostics))
    return estimates, warnings
