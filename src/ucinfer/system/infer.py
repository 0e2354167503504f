"""From a user's schedule to costs, by the system model's methods."""

import logging
from dataclasses import replace

from ucinfer import shipped
from ucinfer.arrays import HOURS
from ucinfer.errors import UcinferError
from ucinfer.model import Request
from ucinfer.report.result import REPORT_FORMAT
from ucinfer.runtime.files import file_digest
from ucinfer.runtime.progress import progress_bar
from ucinfer.system.cases.dropped_costs import dropped_cost_warnings
from ucinfer.system.cases.folder import load_case, read_case
from ucinfer.system.inference.estimates import Estimate, by_inverse, by_mcmc, few_hours_notes
from ucinfer.system.inference.result import SystemInference
from ucinfer.system.inference.trust import against_case, against_optimality
from ucinfer.system.inputs.observations import read_observed
from ucinfer.system.market.case import Case
from ucinfer.system.market.day import Observation
from ucinfer.system.mcmc.mcmc_settings import McmcSettings
from ucinfer.version import __version__

log = logging.getLogger(__name__)


def infer_system(request: Request) -> SystemInference:
    """One estimate for each of the request's days, or one for them all."""
    if request.plants is not None or request.fuel is not None:
        raise UcinferError("--plants and --fuel serve only --method plant and --method fleet")
    case, options, seed = request.case, request.options, request.seed
    each_day, progress = request.each_day, request.progress
    mcmc = request.mcmc or McmcSettings()
    tables = {"load": request.load, "outages": request.outages, "prices": request.prices}
    system, notes = (case, []) if isinstance(case, Case) else read_case(case, options)
    observed = read_observed(system, request.schedule, **tables, options=options)
    days = [_running_units_available(day) for day in observed.days]
    method = request.method or ("bnpe" if _network_fits(system, days, each_day) else "mcmc")
    log.info("method %s, with %s", method, "the case of RTS-24" if case is None else "your case")
    warnings = dropped_cost_warnings(system.units) + observed.warnings
    warnings += against_case(system, observed.days)
    warnings += against_optimality(system, days)
    if system.units.drafted:
        warnings.append(
            f"The case's {', '.join(system.units.drafted)} are drafted from a schedule, which "
            "shows only the limits that units reached. Check them, then clear `drafted`."
        )
    notes = notes + observed.notes
    made_with = {"format_version": REPORT_FORMAT, "package_version": __version__}
    made_with |= {"case_fingerprint": system.fingerprint, "method": method, "seed": seed}
    made_with |= options.model_dump(mode="json", exclude_none=True)

    estimates: list[Estimate]
    if method == "bnpe":
        from ucinfer.system.inference.by_network import by_network

        model = request.checkpoint or shipped.MODEL
        estimates, unlike_training = by_network(system, days, model, seed, request.network)
        warnings += unlike_training
        made_with["model"] = file_digest(model)
    elif method == "inverse":
        estimates = [by_inverse(system, d, seed) for d in progress_bar(days, "days", progress)]
        if request.prices is not None:
            warnings.append("Inverse optimization does not use prices; --method mcmc does.")
    else:
        groups = [[day] for day in days] if each_day else [days]
        bar = progress_bar(groups, "days", progress and each_day)
        estimates = [by_mcmc(system, group, mcmc, seed, progress) for group in bar]
        made_with |= mcmc.model_dump(exclude={"threads"})
    if method != "mcmc" and len(days) > 1:
        notes.append("Each day is estimated alone; only --method mcmc pools days.")
    if method != "inverse":
        notes += few_hours_notes(system, estimates)
    warnings += [warning for estimate in estimates for warning in estimate.warnings]
    notes += [note for estimate in estimates for note in estimate.notes]
    return SystemInference(
        method, warnings, notes, observed.must_take, made_with, system, estimates
    )


def _network_fits(case: Case, days: list[Observation], each_day: bool) -> bool:
    """Whether the shipped network serves: single days of RTS-24, of 24 hours and without prices."""
    plain = all(day.day.hours == HOURS and day.price is None for day in days)
    return plain and (each_day or len(days) == 1) and case == load_case()


def _running_units_available(observation: Observation) -> Observation:
    """A unit that ran was available, whatever the list of outages says."""
    available = observation.day.unit_available | observation.ran
    return replace(observation, day=replace(observation.day, unit_available=available))
