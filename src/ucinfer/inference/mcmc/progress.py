"""The sampler's progress bar. The rounds' number is not known ahead, but their goal is."""

import math
from typing import Self

from ucinfer.runtime.progress import progress_bar

# Where the bar stands when the cuts are complete, and when the draws are.
CUT, DRAWN = 70, 85
# The most that a round can be from its goal: all draws refuted, where one in fifty may be.
_FURTHEST = 50


class Progress:
    """From 0 to 100 %, and never backwards."""

    def __init__(self, shown: bool) -> None:
        layout = "{desc}: {percentage:3.0f}%|{bar}| {elapsed}<{remaining}{postfix}"
        self.bar = progress_bar(None, "MCMC", shown, total=100, bar_format=layout, leave=False)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.bar.close()

    def cutting(self, rounds_used: float, excess: float, cuts: int) -> None:
        """After a round that refuted `excess` times as many draws as may be."""
        closeness = 1 - math.log(min(max(excess, 1), _FURTHEST)) / math.log(_FURTHEST)
        self._move("MCMC, adding cuts", CUT * max(closeness, rounds_used), f"{cuts} cuts")

    def drawing(self) -> None:
        self._move("MCMC, final draws", CUT)

    def confirming(self) -> None:
        self._move("MCMC, confirming", DRAWN)

    def _move(self, stage: str, percent: float, remark: str = "") -> None:
        self.bar.set_description_str(stage, refresh=False)
        self.bar.set_postfix_str(remark, refresh=False)
        self.bar.update(max(0, int(percent) - self.bar.n))
        self.bar.refresh()
