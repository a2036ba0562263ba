"""A zone's masks, run as time passes. This needs neither Numba nor SciPy."""

import math
import random
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from hushcount.masks.co2 import advance_co2, is_co2_frozen, publish_co2
from hushcount.masks.state import MaskState
from hushcount.masks.temperature import PERIOD_MIN, advance_temperature, publish_temperature
from hushcount.masks.zone import ZoneMasks
from hushcount.occupancy.counts import UNKNOWN

_SECURE = random.SystemRandom()
_MOST_STEPS = PERIOD_MIN  # a longer pause is crossed in longer steps
_PUBLIC = ("implied_ppm", "empty_min", "shown_c", "shown_minute")


class Published(NamedTuple):
    """What the controller may see.

    Attributes:
        co2_ppm: Derived CO2, which needs no reading. NaN without a mask.
        temperature_c: Derived temperature. NaN is a fault, or no mask.
        guard: Whether the CO2 is the real one. The zone must then get air as if full, whatever is reported.
        co2_frozen: Whether the CO2 sensor has stood still for too long. This one is for the trusted side only.
    """

    co2_ppm: float
    temperature_c: float
    guard: bool
    co2_frozen: bool = False


class LiveMasks:
    """One zone's masks with their secret state. Call `step` each minute.

    Args:
        masks: The zone's masks.
        rng: For experiments only, since it can undo the noise. By default, a secure generator.
    """

    __slots__ = ("_minute", "_reported", "_rng", "_state", "_warming", "masks")

    def __init__(self, masks: ZoneMasks, rng: np.random.Generator | None = None) -> None:
        self.masks, self._rng, self._state = masks, rng, MaskState()
        self._minute: int | None = None
        self._reported = 0.0
        self._warming = 0.0, float(UNKNOWN)  # the reported and the true count, for the temperature mask

    def step(
        self,
        minute: int,
        slot: int,
        reported: float,
        true: float,
        *,
        co2_ppm: float = math.nan,
        temperature_c: float = math.nan,
        flow_l_s: float = math.nan,
        is_presence: bool = False,
    ) -> Published:
        """Advance to `minute` with the counts of the last call, and publish.

        Args:
            minute: Minutes since 1970. Calls may repeat a minute or skip some.
            slot: Its time slot, from `Calendar.slots`.
            reported: The count that the controller sees from now on. UNKNOWN stands for a full zone.
            true: The true count from now on, or UNKNOWN.
            co2_ppm: The real reading, or NaN if there is no fresh one.
            temperature_c: The same.
            flow_l_s: The supply air since the last call, or NaN if it is not measured.
            is_presence: Whether `true` tells only that somebody is there. A temperature mask that was made for
                head counts then hides one person. With more, it would write the presence into the signal.
        """
        masks, state = self.masks, self._state
        if self._minute is not None and minute > self._minute:
            self._advance(minute - self._minute, flow_l_s)
        self._minute, self._reported, self._warming = minute, reported, (reported, true)
        if is_presence and not masks.air.presence_only:
            self._warming = float(reported != 0), min(true, 1)
        shown_ppm, shown_c, is_frozen = math.nan, math.nan, False
        if masks.co2 is not None:
            shown_ppm = publish_co2(masks.co2, state, minute, slot, co2_ppm)
            is_frozen = is_co2_frozen(masks.co2, state, minute, co2_ppm)
        if masks.temperature is not None:
            if state.resuming:  # the offset is recovered with the present counts
                advance_temperature(masks.temperature, masks.air, state, 1.0, *self._warming, flow_l_s)
            noise = _SECURE.normalvariate() if self._rng is None else self._rng.standard_normal()
            shown_c = publish_temperature(masks.temperature, state, minute, temperature_c, noise)
        return Published(float(shown_ppm), float(shown_c), bool(state.guard), bool(is_frozen))

    def public_state(self) -> dict[str, float]:
        """What may be saved for `resume`, as JSON values: nothing that the published values do not tell."""
        values = {name: float(getattr(self._state, name)) for name in _PUBLIC}
        values["minute"] = math.nan if self._minute is None else self._minute
        return {name: value for name, value in values.items() if math.isfinite(value)}

    def resume(self, saved: Mapping[str, float]) -> None:
        """Go on from a `public_state` without a step in what is published. Call it before the first `step`.

        Raises:
            ValueError: If a saved value is not a finite number.
        """
        values = {name: float(saved[name]) for name in (*_PUBLIC, "minute") if name in saved}
        if not all(map(math.isfinite, values.values())):
            raise ValueError("a mask's saved state holds a value that is not finite")
        self._minute = int(values.pop("minute")) if "minute" in values else None
        for name, value in values.items():
            setattr(self._state, name, value)
        self._state.resuming = float("shown_c" in values)

    def _advance(self, minutes: int, flow_l_s: float) -> None:
        masks, steps = self.masks, min(minutes, _MOST_STEPS)
        for _ in range(steps):
            if masks.co2 is not None:
                advance_co2(masks.co2, masks.air, self._state, minutes / steps, self._reported, flow_l_s)
            if masks.temperature is not None:
                advance_temperature(
                    masks.temperature, masks.air, self._state, minutes / steps, *self._warming, flow_l_s
                )
