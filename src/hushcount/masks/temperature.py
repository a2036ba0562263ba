"""The temperature mask: the reading, plus the room's response to the heat of (reported − true) people.

With the same supply air, the room as reported and the real room differ by an offset that obeys

    C_a dδ_a/dt = c_o (s V − Y) − (U + m) δ_a − H (δ_a − δ_m)        C_m dδ_m/dt = H (δ_a − δ_m)

Sun, weather and the controller's heat drop out. docs/masks.md has the reasons for the rest.
"""

import math
from typing import NamedTuple

from hushcount.masks.air import ZoneAir, due_l_s, heads, reported_heads
from hushcount.masks.state import MaskState

LOWEST_C, HIGHEST_C = -40.0, 60.0  # beyond these a reading is a fault's code (85, -127), or is not in °C
PERIOD_MIN = 15  # one value a control interval: more would let a reader average the noise away
NOISE_K, STEP_K = 0.12, 0.25  # they cover the offset's kinks, which stand out of a smooth reading
_WANDER_MIN = 60.0  # how long the slow noise remembers. Over hours or days it hid less for its size
_MOST_NOISE = 3.0  # standard deviations
_AIR_W_K_PER_L_S = 1.2
_UNKNOWN_FADE_MIN = 120.0  # without a count, the last known difference fades over about a stay at a desk
# After a longer break the room has drifted, so the last published value says ever less of the offset.
_BREAK_MIN, _BREAK_FADE_MIN = 60.0, 180.0


class TemperatureMask(NamedTuple):
    """One zone's response to heat, and the limits of its offset.

    Attributes:
        person_w: The heat of a person, c_o. Behind a presence sensor, the mean heat of a seat while anybody is there.
        air_kj_k: The heat capacity of the air node, C_a.
        mass_kj_k: That of the mass node, C_m.
        coupling_w_k: The conductance between them, H.
        envelope_w_k: The loss to outdoors, U.
        bound_k: The most offset that is published, either way.
        cold_c: A reading at or below this is published without offset or noise.
        hot_c: So is one at or above this.
        frozen_h: A reading that stays the same for this many hours is a fault.
        present_share: s, the share of the reported people who are really there, over many days. The mask adds
            the heat of only that share, so that the offset swings about 0 and the room is not left cold.
        wander_k: The standard deviation of a slow noise, which hides what people do to a real room besides
            warming it, such as opening a window. It is part of the offset, and costs comfort and energy.
    """

    person_w: float
    air_kj_k: float
    mass_kj_k: float
    coupling_w_k: float
    envelope_w_k: float
    bound_k: float
    cold_c: float
    hot_c: float
    frozen_h: float
    present_share: float = 1.0
    wander_k: float = 0.0


def advance_temperature(
    mask: TemperatureMask,
    air: ZoneAir,
    state: MaskState,
    minutes: float,
    reported: float,
    true: float,
    flow_l_s: float,
) -> None:
    """Step the offset, implicitly, so that no fitted room is too fast for it. `true` is below 0 if unknown."""
    people = reported_heads(air, reported)
    if true >= 0:
        state.extra_people = mask.present_share * people - heads(air, true)
    else:
        state.extra_people *= math.exp(-minutes / _UNKNOWN_FADE_MIN)
    if not 0 <= flow_l_s < math.inf:
        flow_l_s = due_l_s(air, people)
    air_w_k, mass_w_k = mask.air_kj_k / (0.06 * minutes), mask.mass_kj_k / (0.06 * minutes)
    follows = mask.coupling_w_k / (mass_w_k + mask.coupling_w_k)
    heat_w = mask.person_w * state.extra_people + air_w_k * state.air_k
    loss_w_k = air_w_k + mask.envelope_w_k + _AIR_W_K_PER_L_S * flow_l_s
    state.air_k = (heat_w + follows * mass_w_k * state.mass_k) / (loss_w_k + follows * mass_w_k)
    state.mass_k += follows * (state.air_k - state.mass_k)


def publish_temperature(
    mask: TemperatureMask, state: MaskState, minute: int, reading_c: float, noise: float
) -> float:
    """The temperature to publish [°C], or NaN for a fault. `noise` is a fresh standard normal number."""
    if not LOWEST_C <= reading_c <= HIGHEST_C:
        return math.nan
    if reading_c != state.last_c:
        state.last_c, state.last_c_minute = reading_c, minute
    if minute - state.last_c_minute >= 60 * mask.frozen_h:
        return math.nan
    if state.resuming:
        _recover_offset(mask, state, minute, reading_c)
    # The bound narrows to nothing towards each extreme, so that the offset does not end in a step there.
    bound_k = min(mask.bound_k, min(reading_c - mask.cold_c, mask.hot_c - reading_c))
    is_held = minute // PERIOD_MIN == state.shown_minute // PERIOD_MIN
    if bound_k <= 0:
        shown_c = reading_c
    elif is_held and not math.isnan(state.shown_c):
        return float(state.shown_c)
    else:
        noise = max(-_MOST_NOISE, min(noise, _MOST_NOISE))
        kept = 0.0 if math.isnan(state.shown_c) else math.exp(-abs(minute - state.shown_minute) / _WANDER_MIN)
        state.wander_k = kept * state.wander_k + math.sqrt(1 - kept * kept) * mask.wander_k * noise
        offset_k = max(-bound_k, min(state.air_k + state.wander_k, bound_k))
        shown_c = reading_c + offset_k + NOISE_K * noise
    state.shown_c, state.shown_minute = math.floor(shown_c / STEP_K + 0.5) * STEP_K, minute
    return float(state.shown_c)


def _recover_offset(mask: TemperatureMask, state: MaskState, minute: int, reading_c: float) -> None:
    """After a restart: the offset that continues from the last published value, and a mass that holds it there."""
    trust = math.exp(-max(minute - state.shown_minute - _BREAK_MIN, 0.0) / _BREAK_FADE_MIN)
    air_k = trust * max(-mask.bound_k, min(state.shown_c - reading_c, mask.bound_k))
    surplus_w = mask.person_w * state.extra_people - mask.envelope_w_k * air_k
    mass_k = air_k - trust * surplus_w / mask.coupling_w_k if mask.coupling_w_k > 0 else 0.0
    state.air_k, state.mass_k = air_k, max(-mask.bound_k, min(mass_k, mask.bound_k))
    state.resuming = 0.0
