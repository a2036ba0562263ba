"""A room of four desks with both masks, and ways to run them."""

import numpy as np

from hushcount.hvac.building import Building
from hushcount.hvac.masking import masks_for
from hushcount.masks.live import LiveMasks
from hushcount.occupancy.clock import Calendar
from tests.hvac.cases import MONDAY, counts_of

DAY = np.arange(1440)
NOON = MONDAY + 720


def masks_of(**settings):
    return masks_for(Building.for_counts(counts_of([4]), settings=settings))["a"]


def slots_of(minutes, start=MONDAY):
    return Calendar().slots(start + np.arange(minutes))


def alive(level, minutes):
    """The readings of a working sensor in a steady room."""
    return level + 1e-3 * (np.arange(minutes) % 2)


def run_live(live, start, reported, true, co2=np.nan, temperature=np.nan, flow=np.nan):
    """Published CO2, temperature and guard by minute. A flow is that of the minute that follows."""
    reported, true, co2, temperature, flow = np.broadcast_arrays(reported, true, co2, temperature, flow)
    steps = zip(slots_of(len(true), start), reported, true, co2, temperature, np.roll(flow, 1), strict=True)
    found = [
        live.step(start + row, slot, v, y, co2_ppm=ppm, temperature_c=c, flow_l_s=l_s)[:3]
        for row, (slot, v, y, ppm, c, l_s) in enumerate(steps)
    ]
    return np.array(found).T


def seeded(masks, seed=0):
    return LiveMasks(masks, np.random.default_rng(seed))
