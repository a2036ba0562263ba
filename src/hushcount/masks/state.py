"""What a zone's masks remember from minute to minute.

The masks are plain functions of a mask, a state and numbers. The gateway calls them as they stand, and
hushcount.masks.compiled gives the very same functions to Numba.
"""

import math
from dataclasses import astuple, dataclass, fields
from typing import Any

import numpy as np
from numpy.typing import NDArray


@dataclass(slots=True, repr=False)
class MaskState:
    """It begins as that of a zone that has long been empty. It has no repr, so that no log can show it."""

    # Public: these follow from the reports and the flow, or were published.
    implied_ppm: float = 0.0  # above outdoors
    empty_min: float = 0.0  # for how long the zone has been reported empty
    shown_c: float = math.nan  # the last temperature that was published
    shown_minute: float = 0.0
    resuming: float = 0.0  # 1 while the offset is still to be found from `shown_c`
    guard: float = 0.0  # 1 during a spell of the CO2 guard
    # As secret as the count.
    air_k: float = 0.0  # the offset of each node
    mass_k: float = 0.0
    wander_k: float = 0.0  # the slow noise
    extra_people: float = 0.0  # s V − Y
    last_ppm: float = math.nan  # each sensor's last reading, and the minute at which it changed to that
    last_ppm_minute: float = 0.0
    last_c: float = math.nan
    last_c_minute: float = 0.0


def as_records(state: Any) -> NDArray[Any]:
    """A dataclass of floats as an array of one record, whose fields a kernel reads by the same names."""
    return np.array([astuple(state)], [(field.name, "f8") for field in fields(state)])
