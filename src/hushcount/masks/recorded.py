"""A zone's masks, run over a whole record of readings."""

import os
from dataclasses import dataclass
from typing import Any

import numpy as np

from hushcount.arrays import BoolArray, FloatArray, IntArray
from hushcount.masks.air import ZoneAir
from hushcount.masks.co2 import Co2Mask
from hushcount.masks.compiled import advance_co2, advance_temperature, publish_co2, publish_temperature
from hushcount.masks.state import MaskState, as_records
from hushcount.masks.temperature import TemperatureMask
from hushcount.masks.zone import ZoneMasks
from hushcount.tasks.kernels import kernel


@dataclass(frozen=True, eq=False)
class MaskedCo2:
    """One zone's CO2 by minute."""

    published_ppm: FloatArray  # NaN for a fault
    guard: BoolArray
    implied_ppm: FloatArray  # by the reports and the flow alone, before any ceiling


@dataclass(frozen=True, eq=False)
class MaskedTemperature:
    """One zone's temperature by minute."""

    published_c: FloatArray  # NaN for a fault
    offset_k: FloatArray  # before the bound. It is as secret as the count


def mask_co2(
    masks: ZoneMasks, slots: IntArray, reported: IntArray, readings_ppm: FloatArray, flow_l_s: Any = np.nan
) -> MaskedCo2:
    """Mask CO2. All arrays are by minute; a reading or a flow is NaN where there is none."""
    if masks.co2 is None:
        raise ValueError("These masks have none for CO2.")
    found, given = np.empty((3, len(slots))), _rows(slots, reported, readings_ppm, flow_l_s)
    _run_co2(masks.co2, masks.air, as_records(MaskState()), given, found)
    return MaskedCo2(found[0], found[1] > 0, found[2])


def mask_temperature(
    masks: ZoneMasks,
    start_minute: int,
    reported: IntArray,
    true: IntArray | FloatArray,
    readings_c: FloatArray,
    flow_l_s: Any = np.nan,
    rng: np.random.Generator | None = None,
) -> MaskedTemperature:
    """Mask temperatures, as `mask_co2` does CO2. `rng` is for experiments only: it can undo the noise."""
    if masks.temperature is None:
        raise ValueError("These masks have none for temperature.")
    found = np.empty((2, len(true)))
    given = _rows(reported, true, readings_c, flow_l_s, normal_noise(len(true), rng))
    _run_temperature(masks.temperature, masks.air, as_records(MaskState()), int(start_minute), given, found)
    return MaskedTemperature(*found)


def normal_noise(size: int, rng: np.random.Generator | None) -> FloatArray:
    """Standard normal numbers: without `rng`, from the system's secure generator, by Box and Muller."""
    if rng is not None:
        return rng.standard_normal(size)
    radius, angle = (np.frombuffer(os.urandom(8 * size), np.uint32).reshape(2, size) + 0.5) / 2**32
    return np.sqrt(-2 * np.log(radius)) * np.cos(2 * np.pi * angle)


def _rows(*series: Any) -> FloatArray:
    return np.array(np.broadcast_arrays(*series), np.float64)


@kernel()
def _run_co2(mask: Co2Mask, air: ZoneAir, states: Any, given: FloatArray, found: FloatArray) -> None:
    state = states[0]
    for row in range(given.shape[1]):
        found[0, row] = publish_co2(mask, state, row, int(given[0, row]), given[2, row])
        found[1, row], found[2, row] = state.guard, mask.outdoor_ppm + state.implied_ppm
        advance_co2(mask, air, state, 1.0, given[1, row], given[3, row])


@kernel()
def _run_temperature(
    mask: TemperatureMask, air: ZoneAir, states: Any, start_minute: int, given: FloatArray, found: FloatArray
) -> None:
    state = states[0]
    for row in range(given.shape[1]):
        found[0, row] = publish_temperature(mask, state, start_minute + row, given[2, row], given[4, row])
        found[1, row] = state.air_k
        advance_temperature(mask, air, state, 1.0, given[0, row], given[1, row], given[3, row])
