"""From a user's schedule to costs."""

from dataclasses import replace
from pathlib import Path
from typing import get_args

from tqdm import tqdm

from ucinfer import shipped
from ucinfer.analysis.estimates import Estimate, by_inverse, by_mcmc
from ucinfer.analysis.result import REPORT_FORMAT, Inference, Method
from ucinfer.analysis.trust import against_case, against_optimality
from ucinfer.errors import UcinferError
from ucinfer.inverse.settings import McmcSettings
from ucinfer.market.case import HOURS, Case
from ucinfer.market.case_files import load_case, read_case
from ucinfer.market.day import Observation
from ucinfer.observed.options import ReadOptions
from ucinfer.observed.read import read_observed
from ucinfer.tables import Source
from ucinfer.version import __version__
from ucinfer.workflows.experiment import file_digest


def infer(
    schedule: Source,
    *,
    load: "Source | None" = None,
    outages: "Source | None" = None,
    prices: "Source | None" = None,
    case: Case | Path | str | None = None,
    checkpoint: Path | str | None = None,
    method: Method | None = None,
    each_day: bool = False,
    seed: int = 0,
    options: ReadOptions | None = None,
    mcmc: McmcSettings | None = None,
    progress: bool = False,
) -> Inference:
    """Estimate each unit's costs. Every table is a path or a DataFrame.

    Without `method`, a `checkpoint` is used if given. Otherwise single days go to the shipped
    network where it fits (its case, 24 hours, no prices), and all else to MCMC, which pools the
    days unless `each_day` is set. Raises UcinferError for input that cannot be used.
    """
    if method not in (None, *get_args(Method)):
        raise UcinferError(f"method: {method!r} is not one of {', '.join(get_args(Method))}")
    if checkpoint is not None and method not in (None, "bnpe"):
        raise UcinferError(f"{checkpoint}: --method {method} uses no checkpoint")
    options, mcmc = options or ReadOptions(), mcmc or McmcSettings()
    system, notes = (case, []) if isinstance(case, Case) else read_case(case, options)
    observed = read_observed(
        system, schedule, load=load, outages=outages, prices=prices, options=options
    )
    days = [_running_units_available(day) for day in observed.days]
    warnings = against_case(system, observed.days) + against_optimality(system, days)
    notes = notes + observed.notes
    method = method or ("bnpe" if checkpoint or _network_fits(system, days, each_day) else "mcmc")
    made_with = {"format_version": REPORT_FORMAT, "package_version": __version__}
    made_with |= {"case_fingerprint": system.fingerprint, "method": method, "seed": seed}
    made_with |= options.model_dump(exclude_none=True)

    estimates: list[Estimate]
    if method == "bnpe":
        from ucinfer.analysis.network import by_network

        model = Path(checkpoint or shipped.MODEL)
        estimates, unlike_training = by_network(system, days, model, seed)
        warnings += unlike_training
        made_with["model"] = file_digest(model)
    elif method == "inverse":
        estimates = [by_inverse(system, d, seed) for d in tqdm(days, "days", disable=not progress)]
        if prices is not None:
            warnings.append("Inverse optimization does not use prices; --method mcmc does.")
    else:
        groups = [[day] for day in days] if each_day else [days]
        bar = tqdm(groups, "days", disable=not (progress and each_day))
        estimates = [by_mcmc(system, group, mcmc, seed, progress) for group in bar]
        made_with |= mcmc.model_dump(exclude={"threads"})
    if method != "mcmc" and len(days) > 1:
        notes.append("Each day is estimated alone; only --method mcmc pools days.")
    warnings += [warning for estimate in estimates for warning in estimate.warnings]
    notes += [note for estimate in estimates for note in estimate.notes]
    return Inference(method, system, estimates, warnings, notes, observed.must_take, made_with)


def _network_fits(case: Case, days: list[Observation], each_day: bool) -> bool:
    plain = all(day.day.hours == HOURS and day.price is None for day in days)
    return plain and (each_day or len(days) == 1) and case == load_case()


def _running_units_available(observation: Observation) -> Observation:
    available = observation.day.unit_available | observation.ran
    return replace(observation, day=replace(observation.day, unit_available=available))
