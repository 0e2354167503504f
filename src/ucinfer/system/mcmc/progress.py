"""The sampler's progress bar. The rounds' number is not known ahead, but their goal is."""

import math
from typing import Self

from ucinfer.runtime.progress import progress_bar

# Where the bar stands when the cuts are complete, and when the draws are.
CUTS_DONE_PERCENT = 70
DRAWS_DONE_PERCENT = 85
# The most that a round can be from its goal: all draws refuted, where one in fifty may be.
_MAX_EXCESS = 50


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
        """After a round that refuted `excess` times too many draws. `rounds_used` is a share."""
        closeness = 1 - math.log(min(max(excess, 1), _MAX_EXCESS)) / math.log(_MAX_EXCESS)
        percent = CUTS_DONE_PERCENT * max(closeness, rounds_used)
        self._move("MCMC, adding cuts", percent, f"{cuts} cuts")

    def drawing(self) -> None:
        """The rounds are over, and the chains run for the draws that are kept."""
        self._move("MCMC, final draws", CUTS_DONE_PERCENT)

    def confirming(self) -> None:
        """The draws are complete, and only the MILP's checks remain."""
        self._move("MCMC, confirming", DRAWS_DONE_PERCENT)

    def _move(self, stage: str, percent: float, remark: str = "") -> None:
        self.bar.set_description_str(stage, refresh=False)
        self.bar.set_postfix_str(remark, refresh=False)
        self.bar.update(max(0, int(percent) - self.bar.n))
        self.bar.refresh()
