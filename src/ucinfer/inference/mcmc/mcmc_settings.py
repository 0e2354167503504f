"""Settings of the sampler."""

from pydantic import Field

from ucinfer.settings import Settings


class McmcSettings(Settings):
    """`draws` is per chain. A MILP checks `confirm` draws in full (at most 2 on a large case)."""

    chains: int = Field(default=4, ge=2, le=64)
    draws: int = Field(default=500, ge=8, le=100_000)
    max_rounds: int = Field(default=40, ge=1)
    confirm: int = Field(default=8, ge=0)
    threads: int | None = Field(default=None, ge=1)
