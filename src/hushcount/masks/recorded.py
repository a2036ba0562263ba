"""A zone's masks, run over a whole record of readings."""

import os
from dataclasses import dataclass
from typing import Any

import numpy as np

from hushcount.arrays import BoolArray, FloatArray, IntArray
from hushcount.masks.air import ZoneAir
from hushcount.masks.co2 import Co2Mask
from hushcount.masks.compiled import (
    advance_co2,
    advance_temperature,
    is_co2_frozen,
    publish_co2,
    publish_temperature,
)
from hushcount.masks.state import MaskState, as_records
from hushcount.masks.temperature import TemperatureMask
from hushcount.masks.zone import ZoneMasks
from hushcount.tasks.kernels import kernel


@dataclass(frozen=True, eq=False)
class MaskedCo2:
    """One zone's CO2 by minute."""

    published_ppm: FloatArray
    guard: BoolArray
    implied_ppm: FloatArray  # by the reports and the flow alone, before any ceiling
    is_frozen: BoolArray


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
    outputs, inputs = np.empty((4, len(slots))), _rows(slots, reported, readings_ppm, flow_l_s)
    _run_co2(masks.co2, masks.air, as_records(MaskState()), inputs, outputs)
    return MaskedCo2(outputs[0], outputs[1] > 0, outputs[2], outputs[3] > 0)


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
    outputs = np.empty((2, len(true)))
    inputs = _rows(reported, true, readings_c, flow_l_s, normal_noise(len(true), rng))
    _run_temperature(
        masks.temperature, masks.air, as_records(MaskState()), int(start_minute), inputs, outputs
    )
    return MaskedTemperature(*outputs)


def normal_noise(size: int, rng: np.random.Generator | None) -> FloatArray:
    """Standard normal numbers: without `rng`, from the system's secure generator, by Box and Muller."""
    if rng is not None:
        return rng.standard_normal(size)
    radius, angle = (np.frombuffer(os.urandom(8 * size), np.uint32).reshape(2, size) + 0.5) / 2**32
    return np.sqrt(-2 * np.log(radius)) * np.cos(2 * np.pi * angle)


def _rows(*series: Any) -> FloatArray:
    return np.array(np.broadcast_arrays(*series), np.float64)


@kernel()
def _run_co2(mask: Co2Mask, air: ZoneAir, states: Any, inputs: FloatArray, outputs: FloatArray) -> None:
    state = states[0]
    for row in range(inputs.shape[1]):
        outputs[0, row] = publish_co2(mask, state, row, int(inputs[0, row]), inputs[2, row])
        outputs[1, row], outputs[2, row] = state.guard, mask.outdoor_ppm + state.implied_ppm
        outputs[3, row] = is_co2_frozen(mask, state, row, inputs[2, row])
        advance_co2(mask, air, state, 1.0, inputs[1, row], inputs[3, row])


@kernel()
def _run_temperature(
    mask: TemperatureMask,
    air: ZoneAir,
    states: Any,
    start_minute: int,
    inputs: FloatArray,
    outputs: FloatArray,
) -> None:
    state = states[0]
    for row in range(inputs.shape[1]):
        outputs[0, row] = publish_temperature(mask, state, start_minute + row, inputs[2, row], inputs[4, row])
        outputs[1, row] = state.air_k
        advance_temperature(mask, air, state, 1.0, inputs[0, row], inputs[1, row], inputs[3, row])
