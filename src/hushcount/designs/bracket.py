"""The search for where a limit is just kept, when each try is dear."""

from dataclasses import dataclass

_MARGIN = 0.1  # of the bracket: a try nearer to an end would tell little


@dataclass
class Bracket:
    """Two points, with their excess over the limit: at most 0 where it is kept, and above 0 where it is lost.

    The method is false position with the Illinois rule, so that a bent curve does not hold one end still.
    """

    kept: float
    kept_excess: float
    lost: float
    lost_excess: float
    last_was_kept: bool | None = None

    def guess(self, excess: float) -> float:
        """Where a straight line between the two has this excess."""
        rise = self.lost_excess - self.kept_excess
        share = (excess - self.kept_excess) / rise if rise > 0 else 0.5
        return self.kept + min(max(share, _MARGIN), 1 - _MARGIN) * (self.lost - self.kept)

    def narrow(self, point: float, excess: float) -> None:
        """Put a point between the two in the place of one."""
        is_kept = excess <= 0
        fading = 0.5 if is_kept == self.last_was_kept else 1.0
        if is_kept:
            self.kept, self.kept_excess, self.lost_excess = point, excess, fading * self.lost_excess
        else:
            self.lost, self.lost_excess, self.kept_excess = point, excess, fading * self.kept_excess
        self.last_was_kept = is_kept
