"""The CO2 mask: publish what the reports imply, unless the real air is bad. docs/masks.md has the reasons."""

import math
from typing import NamedTuple

from hushcount.masks.air import ZoneAir, co2_loop, due_l_s, reported_heads
from hushcount.masks.state import MaskState

LOWEST_PPM, HIGHEST_PPM = 200.0, 50_000.0  # beyond these a reading is a fault's code, such as 0 or 65535
STEP_PPM = 10.0
GUARD_STEP_PPM = 100.0
GUARD_MARGIN_PPM = 300.0  # people who breathe out a quarter more than the model's stay within it
_RELEASE_PPM = 100.0  # a spell ends this far below where it begins, so that the box does not flutter
# Guideline 36 alarms 10% over the setpoint: with a limit of 1,000 ppm, this suits an office's 894 ppm too.
_CEILING_SHARE = 0.97
# It also alarms below 300 ppm, and above 600 ppm after two hours in Unoccupied Mode.
_FLOOR_PPM, _QUIET_PPM, _QUIET_AFTER_H = 310.0, 590.0, 2
_RESTING_H = 72.0  # many sensors show no less than outdoor air, and rest there through a weekend


class Co2Mask(NamedTuple):
    """One zone's CO2 balance and its guard.

    Attributes:
        volume_m3: The zone's air.
        leak_l_s: Outdoor air by leaks.
        co2_per_person_l_s: What a person breathes out.
        outdoor_ppm: CO2 outdoors.
        outdoor_share: The share of outdoor air in a supply beyond what is due.
        limit_ppm: The guard acts only above this. It is also the setpoint of a CO2 loop.
        has_loop: Whether a CO2 loop runs the box. If not, it gives the air that the reported people are due.
        opens_h: The hour of opening on a workday.
        closes_h: The hour of closing.
        frozen_h: A reading that stays the same for this many hours is a fault.
    """

    volume_m3: float
    leak_l_s: float
    co2_per_person_l_s: float
    outdoor_ppm: float
    outdoor_share: float
    limit_ppm: float
    has_loop: bool
    opens_h: int
    closes_h: int
    frozen_h: float


def advance_co2(
    mask: Co2Mask, air: ZoneAir, state: MaskState, minutes: float, reported: float, flow_l_s: float
) -> None:
    """Step the balance of the reported people. It reads neither the true count nor the sensor."""
    people, implied_ppm = reported_heads(air, reported), state.implied_ppm
    due, loop = due_l_s(air, people), 0.0
    if mask.has_loop and people > 0:  # it knows no head count, and asks for the people's air as CO2 rises
        loop = co2_loop(mask.outdoor_ppm + implied_ppm, mask.limit_ppm)
        due = air.area_l_s + loop * air.person_l_s * air.max_occupants
    if not 0 <= flow_l_s < math.inf:
        flow_l_s = due + loop * max(air.box_l_s - due, 0.0)
    fresh_l_s = max(min(flow_l_s, due), mask.outdoor_share * flow_l_s) + mask.leak_l_s
    per_l_s = minutes * 60 / (mask.volume_m3 * 1000)  # the air changes that 1 L/s makes
    changes = fresh_l_s * per_l_s
    kept = math.exp(-changes)
    breathed_ppm = people * mask.co2_per_person_l_s * per_l_s * 1e6
    state.implied_ppm = kept * implied_ppm + breathed_ppm * ((1 - kept) / changes if changes > 1e-9 else 1)
    state.empty_min = 0.0 if people else state.empty_min + minutes


def publish_co2(mask: Co2Mask, state: MaskState, minute: int, slot: int, reading_ppm: float) -> float:
    """The CO2 to publish [ppm]. It sets `state.guard`.

    It goes on without a reading, since a sensor may fall silent or stand still just because the room is empty.
    A spell of the guard ends only on a reading, so a room that loses its sensor in bad air keeps a full zone's air.
    """
    implied_ppm = min(mask.outdoor_ppm + state.implied_ppm, _CEILING_SHARE * mask.limit_ppm)
    if LOWEST_PPM <= reading_ppm <= HIGHEST_PPM:
        if reading_ppm != state.last_ppm:
            state.last_ppm, state.last_ppm_minute = reading_ppm, minute
        trip_ppm = max(mask.limit_ppm, implied_ppm + GUARD_MARGIN_PPM)
        state.guard = 1.0 if reading_ppm > trip_ppm - _RELEASE_PPM * state.guard else 0.0
    if state.guard:
        return math.ceil(state.last_ppm / GUARD_STEP_PPM) * GUARD_STEP_PPM
    is_closed = not mask.opens_h <= slot < min(mask.closes_h + _QUIET_AFTER_H, 24)
    if is_closed or state.empty_min >= 60 * _QUIET_AFTER_H:
        implied_ppm = min(implied_ppm, _QUIET_PPM)
    return max(math.floor(implied_ppm / STEP_PPM + 0.5) * STEP_PPM, _FLOOR_PPM)


def is_co2_frozen(mask: Co2Mask, state: MaskState, minute: int, reading_ppm: float) -> bool:
    """Whether the reading just published on has stood still for too long. That is as secret as the count."""
    if reading_ppm != state.last_ppm or state.guard:  # a sensor at the end of its range stands still too
        return False
    is_resting = reading_ppm <= mask.outdoor_ppm + STEP_PPM
    return minute - state.last_ppm_minute >= 60 * max(mask.frozen_h, _RESTING_H if is_resting else 0.0)
