"""What a building management system does with a report: the least air of each box, and its setpoints."""

from dataclasses import dataclass

import numpy as np

from hushcount.arrays import BoolArray, FloatArray, IntArray
from hushcount.energyplus.model import ModelZone
from hushcount.energyplus.period import STEP_MIN
from hushcount.hvac.air import outdoor_air_l_s
from hushcount.hvac.parts import AIR_KG_L, Zone

_WARM_UP_MIN = 60  # the setback ends this long before opening


@dataclass(frozen=True, eq=False)
class Commands:
    """One zone's inputs, by time step. Flows are for all copies of the zone."""

    zone: ModelZone
    people: FloatArray
    outdoor_m3_s: FloatArray  # requested
    least_m3_s: FloatArray
    heating_c: FloatArray
    cooling_c: FloatArray


def command(settings: Zone, zone: ModelZone, true: IntArray, seen: IntArray, is_open: BoolArray) -> Commands:
    """From the people in the zone, the count that the controller acts on and the hours, each by minute."""
    seen, soon = seen[::STEP_MIN], np.minimum(np.arange(0, len(seen), STEP_MIN) + _WARM_UP_MIN, len(seen) - 1)
    in_standby = settings.standby & (seen == 0)
    widening_k = in_standby * np.where(
        is_open[::STEP_MIN] | is_open[soon], settings.standby_k, settings.setback_k
    )
    outdoor_l_s = outdoor_air_l_s(settings, seen)
    least_l_s = np.maximum(outdoor_l_s, ~in_standby * settings.min_flow_kg_s / AIR_KG_L)
    return Commands(
        zone=zone,
        people=true.reshape(-1, STEP_MIN).mean(axis=1),
        outdoor_m3_s=np.minimum(outdoor_l_s / 1000 * zone.copies, zone.box_m3_s),
        least_m3_s=np.minimum(least_l_s / 1000 * zone.copies, zone.box_m3_s),
        heating_c=settings.comfort_low_c - widening_k,
        cooling_c=settings.comfort_high_c + widening_k,
    )
