"""What a zone's masks remember from minute to minute.

The masks are plain functions of a mask, a state and numbers. The gateway calls them as they stand, and
hushcount.masks.compiled gives the very same functions to Numba.
"""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

STATE = np.dtype(
    [
        (name, "f8")
        for name in (
            # Public: these follow from the reports and the flow, or were published.
            "implied_ppm",  # above outdoors
            "empty_min",  # for how long the zone has been reported empty
            "shown_c",  # the last temperature that was published
            "shown_minute",
            "resuming",  # 1 while the offset is still to be found from `shown_c`
            "guard",  # 1 during a spell of the CO2 guard
            # As secret as the count.
            "air_k",  # the offset of each node
            "mass_k",
            "extra_people",  # reported less true
            "last_ppm",  # each sensor's last reading, and the minute at which it changed to that
            "last_ppm_minute",
            "last_c",
            "last_c_minute",
        )
    ]
)
State = Any  # one record of STATE


def new_states() -> NDArray[Any]:
    """An array that holds one state, of a zone that has been empty for long."""
    states = np.zeros(1, STATE)
    states["shown_c"] = states["last_ppm"] = states["last_c"] = math.nan
    return states
