"""Settings of the sampler."""

from pydantic import Field

from ucinfer.settings import Settings


class McmcSettings(Settings):
    """How long MCMC runs and how it is checked. Pass it to `infer` as `mcmc`."""

    chains: int = Field(
        default=4, ge=2, le=64, description="Chains, each started from its own draw of the prior."
    )
    draws: int = Field(
        default=500, ge=8, le=100_000, description="Draws kept per chain, after thinning."
    )
    max_rounds: int = Field(
        default=40, ge=1, description="Most rounds of adding cuts before the final draws."
    )
    confirm: int = Field(
        default=8,
        ge=0,
        description="Final draws that a MILP checks on every day; at most 2 on a large case.",
    )
    threads: int | None = Field(
        default=None, ge=1, description="Threads, by default one per core. They change no draw."
    )
