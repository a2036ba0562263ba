"""A made-up campus, for the benchmarks that need many unlike zones."""

from datetime import datetime, time

import numpy as np

from hushcount.occupancy.clock import DAY_MIN, to_minute
from hushcount.occupancy.counts import Counts
from hushcount.occupancy.synth import START, draw_floor, room_names


def synthetic_campus(zones: int, days: int = 28, seed: int = 0) -> Counts:
    """The counts of many teams, of 3 to 60 people each, with hours and rooms of their own."""
    values = np.empty((days * DAY_MIN, zones), np.int16)
    kinds: list[str] = []
    rng = np.random.default_rng(seed)
    while len(kinds) < zones:
        floor = draw_floor(round(3 * 20 ** rng.random()), days, START, rng)
        for place, kind in enumerate(floor.kinds[: zones - len(kinds)], 1):
            values[:, len(kinds)] = (floor.places == place).sum(axis=1)
            kinds.append(kind)
    return Counts(to_minute(datetime.combine(START, time())), tuple(room_names(kinds)), values)
