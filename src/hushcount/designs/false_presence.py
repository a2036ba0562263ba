"""False presence that follows the real: an empty zone is shown occupied so many times as often as it really is.

If a zone is shown occupied at 21:00 twice as often as anybody is there, such a report is wrong half of the time, and
no longer moves a manager's guess.
"""

import numpy as np

from hushcount.arrays import FloatArray, IntArray
from hushcount.occupancy.slot_laws import slot_transitions

_HOURS = 24
_STAYS = np.linspace(0, 1, 65)  # the chances that are tried of going on showing an empty zone as occupied
_UNSEEN = 0.1  # arrivals added to each hour's, so that enough false presence fills any hour


class FalsePresence:
    """For a zone's workdays [day, draw], as rows of its rule. In the `sealed` hours it is shown occupied anyway."""

    def __init__(self, days: IntArray, row_count: int, sealed: range) -> None:
        now = days > 0
        before = np.pad(now[:, :-1], ((0, 0), (1, 0)))
        # [hour, draw of the hour]: shares of the days
        self._occupied, self._were_empty, self._came, self._left = (
            np.mean(moves, axis=0).reshape(_HOURS, -1)
            for moves in (now, ~before, now & ~before, before & ~now)
        )
        unseen = _UNSEEN / len(days)
        self._arrival = (self._came.sum(axis=1) + unseen) / (self._were_empty.sum(axis=1) + unseen)
        self._sealed = sealed
        hours = np.tile(np.arange(days.shape[1]) * _HOURS // days.shape[1], len(days))
        self._moves = slot_transitions(days.ravel(), hours, row_count)[
            ..., 1:
        ]  # [slot, row, next occupied row]

    def added(self, table: FloatArray, ratios: FloatArray) -> FloatArray:
        """The table [slot, previous level, row, level] with, in each hour, `ratios` false presences to a real one.

        A false presence begins that many times as often as a real one. It goes on at the chance that leaves that
        many at the end of the hour, and it reports what real people would after the same report.
        """
        table, false_share = table.copy(), 0.0
        for hour, ratio in enumerate(ratios):
            start, shares = 1 - (1 - self._arrival[hour]) ** ratio, np.full(len(_STAYS), false_share)
            for were_empty, came, left in zip(
                self._were_empty[hour], self._came[hour], self._left[hour], strict=True
            ):
                still_empty = 1 - came / max(were_empty, 1e-9)
                shares = _STAYS * (shares * still_empty + left) + start * (were_empty - shares) * still_empty
            wanted = ratio * self._occupied[hour, -1]
            stay = min(int(np.searchsorted(shares, wanted)), len(_STAYS) - 1)
            false_share = 1 - self._occupied[hour, -1] if hour in self._sealed else shares[stay]
            shown = np.where(np.arange(table.shape[1]) == 0, start, _STAYS[stay])
            like_real = np.einsum("py,pyv->pv", self._moves[hour], table[hour, :, 1:, 1:])
            table[hour, :, 0, 1:] = shown[:, None] * like_real / like_real.sum(axis=-1, keepdims=True)
            table[hour, :, 0, 0] = 1 - shown
        return table
