"""How finely an attacker works in time: no finer than the counts and the reports can change."""

from dataclasses import dataclass

import numpy as np

from hushcount.arrays import IntArray
from hushcount.attacks.zones.evidence import Clock
from hushcount.occupancy.resolution import chain_step

_LONGEST_GUESS_MIN = 10


@dataclass(frozen=True)
class Steps:
    """For a scheme's period, on counts that change only each `data_step_min`."""

    period_min: int
    data_step_min: int = 1

    @property
    def chain_min(self) -> int:
        """Between two looks at the count. Draws that share their count make one look."""
        return chain_step(self.period_min, self.data_step_min)

    @property
    def still_min(self) -> int:
        """How long a look holds: until the next, where the counts have that very step."""
        return self.chain_min if self.chain_min == self.data_step_min else 1

    @property
    def guess_min(self) -> int:
        """Between guesses. The end of a period is better told by the next draw than by its own."""
        longest = min(max(1, self.chain_min // 3), _LONGEST_GUESS_MIN)
        return max(self.still_min, *(step for step in range(1, longest + 1) if self.chain_min % step == 0))

    def middles(self, clock: Clock) -> IntArray:
        """The minute in the middle of each guess."""
        starts = clock.starts(self.guess_min)
        return starts + np.diff(starts, append=len(clock)) // 2
