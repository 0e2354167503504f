"""From a user's schedule to costs: choosing the method."""

from contextlib import nullcontext
from dataclasses import replace
from pathlib import Path
from typing import Any, get_args

from ucinfer.errors import UcinferError
from ucinfer.model import Request
from ucinfer.readers.series.options import ReadOptions
from ucinfer.readers.tables import Source
from ucinfer.report.repeat import command_of, input_hashes
from ucinfer.report.result import Inference, Method
from ucinfer.runtime.progress import messages_shown
from ucinfer.system.market.case import Case
from ucinfer.system.mcmc.mcmc_settings import McmcSettings
from ucinfer.workflows.default_case import unless_rts24
from ucinfer.workflows.models import MARKET_MODELS, model_of_method


def infer(
    schedule: Source,
    *,
    load: "Source | None" = None,
    outages: "Source | None" = None,
    prices: "Source | None" = None,
    plants: "Source | None" = None,
    fuel: "Source | None" = None,
    fuel_unit: str | None = None,
    case: Case | Path | str | None = None,
    checkpoint: Path | str | None = None,
    network: str | None = None,
    method: Method | None = None,
    each_day: bool = False,
    seed: int = 0,
    options: ReadOptions | None = None,
    mcmc: McmcSettings | None = None,
    progress: bool = False,
) -> Inference:
    """Estimate each unit's costs. Every table is a path or a DataFrame.

    Without `method`, a `checkpoint` is used if given. A schedule that has no `case` and is not
    RTS-24's goes to the plant method if it has `prices`, and else to the fleet method. Otherwise
    single days go to the shipped system network where it fits (its case, 24 hours, no prices), and
    all else to MCMC, which pools the days unless `each_day` is set. `network` is FILE.py:Class, for
    a checkpoint of a class of your own. `fuel_unit` is MMBtu, MWh, GJ or therm. Raises UcinferError
    for input that cannot be used.

    >>> from ucinfer import shipped
    >>> result = infer(shipped.EXAMPLES / "one-day" / "schedule.csv")
    >>> costs = result.summary.query("parameter == 'marginal_cost'").set_index("unit")
    >>> result.method, costs.loc["G8", "verdict"]
    ('bnpe', 'bounded above')
    """
    if method not in (None, *get_args(Method)):
        raise UcinferError(f"method: {method!r} is not one of {', '.join(get_args(Method))}")
    if checkpoint is not None and method not in (None, "bnpe", "plant", "fleet"):
        raise UcinferError(f"{checkpoint}: --method {method} uses no checkpoint")
    if network is not None and checkpoint is None:
        raise UcinferError(f"{network}: --network names the class of a --checkpoint; give one")
    request = Request(
        schedule=schedule,
        load=load,
        outages=outages,
        prices=prices,
        plants=plants,
        fuel=fuel,
        case=case,
        checkpoint=None if checkpoint is None else Path(checkpoint),
        network=network,
        method=method,
        each_day=each_day,
        seed=seed,
        options=ReadOptions.of(options, fuel_unit),
        mcmc=mcmc,
        progress=progress,
    )
    flags = _as_flags(request)
    with messages_shown() if progress else nullcontext():
        if method is None:
            request = _with_method(request)
        result = model_of_method(request.method).infer(request)
    return replace(result, command=command_of("infer", flags), inputs=input_hashes(flags))


def _as_flags(request: Request) -> dict[str, Any]:
    """Its arguments as the command takes them, less those that change no number."""
    flags = {k: v for k, v in vars(request).items() if k not in ("options", "mcmc", "progress")}
    if request.mcmc is not None:
        flags |= request.mcmc.model_dump(exclude={"threads"}, exclude_defaults=True)
    return flags | request.options.model_dump(mode="json")


def _with_method(request: Request) -> Request:
    """The request with the method that its checkpoint or its tables call for, if they do."""
    if request.checkpoint is not None:
        from ucinfer.bnpe.checkpoint import read_checkpoint

        model = MARKET_MODELS.get(read_checkpoint(request.checkpoint)[0].simulator)
        return replace(request, method=model.methods[0] if model else "bnpe")
    if request.case is not None:
        return request
    caseless: Method = "fleet" if request.prices is None else "plant"
    if request.plants is not None or request.fuel is not None:
        return replace(request, method=caseless)
    already_read = unless_rts24(request.schedule, request.options, request.load is not None)
    if already_read is not None:
        return replace(request, method=caseless, schedule=already_read)
    return request
