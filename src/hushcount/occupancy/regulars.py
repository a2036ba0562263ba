"""How many people share a zone, guessed from its counts. It guesses low: a crowd that is not there hides nobody."""

import numpy as np

from hushcount.occupancy.clock import Calendar
from hushcount.occupancy.counts import Counts

_PEAK_MIN, _HALF_DAY_MIN = 60, 240
_SPREAD = (
    1.5  # a room of desks seldom holds more at its peak than this many times what it holds for half a day
)


def estimate_regulars(counts: Counts, zone: str, calendar: Calendar) -> int:
    """The count that the zone holds for an hour of a usual day of use, unless that looks like a meeting.

    In a meeting, the count is far above that of the rest of the day's four busiest hours. So a private office that
    holds meetings of eight has one regular.
    """
    column, days = counts.column(zone), counts.days(calendar)
    occupied = column > 0
    if not occupied.any():
        return 1
    people, day = column[occupied].astype(int), np.unique(days[occupied], return_inverse=True)[1]
    minutes = np.zeros((day.max() + 1, people.max() + 1), int)
    np.add.at(minutes, (day, people), 1)
    at_least = minutes[:, :0:-1].cumsum(axis=1)  # [day, count from the highest down to 1]
    # A short visit on a day off must not count as a day of use.
    used = at_least[at_least[:, -1] >= np.quantile(at_least[:, -1], 0.75) / 2]
    peak, half_day = (np.median((used >= held).sum(axis=1)) for held in (_PEAK_MIN, _HALF_DAY_MIN))
    return max(int(min(peak, _SPREAD * half_day)), 1)
