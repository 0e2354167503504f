"""The table that compares the methods."""

import numpy as np

from ucinfer.bnpe.evaluation.markdown import markdown_table
from ucinfer.bnpe.evaluation.posteriors import Posteriors
from ucinfer.bnpe.evaluation.scores import Scores, cell
from ucinfer.bnpe.prior import Prior
from ucinfer.bnpe.simulator import Block
from ucinfer.system.evaluation.scores import (
    distance_scores,
    network_scores,
    point_scores,
    posterior_scores,
    prior_scores,
)

METHODS = {
    "prior": "prior mean",
    "inverse": "inverse optimization",
    "mcmc": "MCMC",
    "bnpe": "BNPE",
    "bnpe_outages_known": "BNPE, outages known",
}
COLUMNS = {
    "marginal_cost_rmse": ("marginal RMSE", "{:.2f}"),
    "marginal_cost_mae": ("MAE", "{:.2f}"),
    "marginal_cost_width90": ("90 % width", "{:.1f}"),
    "marginal_cost_cover90": ("covers", "{:.1%}"),
    "startup_cost_rmse": ("start-up RMSE", "{:.0f}"),
    "startup_cost_mae": ("MAE", "{:.0f}"),
    "startup_cost_width90": ("90 % width", "{:.0f}"),
    "startup_cost_cover90": ("covers", "{:.1%}"),
    "gain": ("gain (nats)", "{:.2f}"),
    "seconds_per_day": ("s per day", "{:.2g}"),
}


def compare(prior: Prior, network: dict[str, Posteriors], baselines: Block) -> dict[str, Scores]:
    """Rows "comparison/<method>" share the baselines' days; rows "test/<method>" use all days."""
    count, costs = baselines["inverse"].shape
    truth = network["bnpe"].truth[:, :costs]
    inverse = {
        "seconds_per_day": baselines["inverse_seconds"].mean(),
        "iterations": baselines["inverse_iterations"].mean(),
        "converged": np.mean(baselines["inverse_status"] == "converged"),
    }
    shared = {
        "prior": prior_scores(truth[:count], prior.first(costs)),
        "inverse": point_scores(truth[:count], baselines["inverse"]) | inverse,
    }
    if "mcmc" in baselines:
        shared["mcmc"] = posterior_scores(truth[:count], baselines["mcmc"]) | {
            "seconds_per_day": baselines["mcmc_seconds"].mean(),
            "converged": baselines["mcmc_converged"].mean(),
            "confirmed": baselines["mcmc_confirmed"].mean(),
        }
    shared["bnpe"] = network_scores(network["bnpe"], prior, count, costs)
    every = {"prior": prior_scores(truth, prior.first(costs))}
    every |= {name: network_scores(test, prior, costs=costs) for name, test in network.items()}
    for end in ("", "_se"):
        every["bnpe"][f"inverse_rmse{end}"] = float(shared["inverse"][f"marginal_cost_rmse{end}"])
    rows = {f"comparison/{name}": {"days": count, **scores} for name, scores in shared.items()}
    return rows | {f"test/{name}": {"days": len(truth), **scores} for name, scores in every.items()}


def distances_to_mcmc(network: Posteriors, baselines: Block) -> dict[str, Scores]:
    """The distance between MCMC's own two halves shows how much of the network's is noise."""
    mcmc = baselines["mcmc"]
    return {
        "yardstick/bnpe_to_mcmc": distance_scores(
            network.draws[: len(mcmc), :, : mcmc.shape[-1]], mcmc
        ),
        "yardstick/mcmc_to_itself": distance_scores(*np.split(mcmc, 2, axis=1)),
    }


def as_markdown(rows: dict[str, Scores], distances: dict[str, Scores]) -> str:
    """The rows of `compare` as a table; below it, convergence and `distances_to_mcmc`."""
    body = [
        [METHODS[key.split("/")[1]], f"{scores['days']:.0f}"]
        + [cell(scores, name, style) for name, (_, style) in COLUMNS.items()]
        for key, scores in rows.items()
    ]
    header = ["method", "days", *(title for title, _ in COLUMNS.values())]
    table = markdown_table(header, body)
    inverse, mcmc = rows["comparison/inverse"], rows["comparison/mcmc"]
    to_mcmc, between_halves = (scores["marginal_cost_distance"] for scores in distances.values())
    return (
        f"{table}\n\n± is one standard error. Outages are unknown unless stated.\n"
        f"Inverse optimization took {inverse['iterations']:.0f} iterations a day and converged on "
        f"{inverse['converged']:.0%} of days; MCMC converged on {mcmc['converged']:.0%}.\n"
        f"BNPE's marginal costs are {to_mcmc:.2f} per MWh from MCMC's (Wasserstein-1); "
        f"MCMC's two halves are {between_halves:.2f} apart.\n"
    )
