"""Outdoor air."""

import numpy as np
from numpy.typing import ArrayLike

from hushcount.arrays import FloatArray
from hushcount.hvac.parts import Zone

# ASHRAE 62.1, table 6-1: L/s a person, and L/s a m².
RATES_L_S = {"office": (2.5, 0.3), "meeting": (2.5, 0.3), "lecture": (3.8, 0.3), "classroom": (5.0, 0.6)}


def outdoor_air_l_s(zone: Zone, people: ArrayLike) -> FloatArray:
    """Outdoor air due to a zone [L/s], by the ASHRAE 62.1 ventilation rate procedure.

    None is due to an empty zone. An unknown count (below 0) is ventilated as a full zone.
    """
    people = np.asarray(people)
    people = np.where(people < 0, zone.max_occupants, people)
    return np.where(people > 0, zone.air_per_person_l_s * people + zone.air_per_m2_l_s * zone.area_m2, 0.0)
