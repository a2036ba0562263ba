"""Sensors: what each last said, and whether that can still be believed. All of it stays in memory."""

import math
from enum import StrEnum
from typing import Any

from hushcount.gateway.config import DoorSettings, SensorSettings
from hushcount.gateway.inputs.payloads import Selector

DEFAULT_STALE_MIN = 60
_REPEATS = 2  # a sensor that has repeated a reading so often in a row speaks on a timer
_LARGEST_STEP = 1000  # more people than this do not pass one door between two messages
_WRAPS = (2**16, 2**32)


class Fault(StrEnum):
    """Why a zone has no count, as the log says it."""

    STARTING = "the gateway started within this interval"
    UNSAVED = "no report can be saved"
    UNHEARD = "the sensor has sent no reading yet (if this lasts, check its topic and field)"
    DISOWNED = "the sensor says that it has no count"
    OFFLINE = "the sensor is offline"
    STALE = "the sensor has been silent for too long"
    CUT_OFF = "the input broker was out of reach, and the sensor has not spoken since"
    UNRESET = "the doors' totals are unknown until a reset at which every door has been heard and works"


class SensorFeed:
    """What counters of heads and of doors share."""

    __slots__ = ("_deadline_s", "_last", "_missing", "_online", "_repeats", "_retained", "settings", "topic")

    def __init__(self, topic: str, settings: SensorSettings) -> None:
        self.topic = topic
        self.settings = settings
        self._missing: Fault | None = Fault.UNHEARD
        self._online = True
        self._deadline_s = math.inf
        self._last: object = None
        self._retained: object = None
        self._repeats = 0

    def read(self, message: Any, retained: bool, now_s: float) -> None:
        """Take in a decoded message. May raise Junk or Disowned, and then changes nothing."""
        raise NotImplementedError

    def fault(self, now_s: float) -> Fault | None:
        """Why it cannot be believed now."""
        if not self._online:
            return Fault.OFFLINE
        return self._missing or (Fault.STALE if now_s > self._deadline_s else None)

    def forget(self, cause: Fault) -> None:
        """Have no reading until the next one."""
        if self._missing in (None, Fault.CUT_OFF):
            self._missing = cause

    def set_online(self, online: bool) -> None:
        """Follow the availability topic. What was read before an absence does not hold after it."""
        self._online = online
        if not online:
            self.forget(Fault.OFFLINE)

    def doubt(self, now_s: float) -> None:
        """After junk, which may have been a change, a reading does not last for ever."""
        if not self.settings.on_change:
            self._deadline_s = min(self._deadline_s, now_s + self._patience_s)

    @property
    def _patience_s(self) -> float:
        return 60 * (self.settings.stale_after_min or DEFAULT_STALE_MIN)

    def _accept(self, reading: object, retained: bool, now_s: float) -> bool:
        """Note a reading, and say whether it is news."""
        if retained:
            # The broker hands over its copy at each connection, however old it is: that is no sign of life.
            seen_before, self._retained = reading == self._retained, reading
            if reading == self._last and self._missing is Fault.CUT_OFF:
                self._missing = None
            if reading == self._last or seen_before:
                return False
        elif self._repeats < _REPEATS:
            self._repeats = self._repeats + 1 if reading == self._last else 0
        timed = retained or self.settings.stale_after_min or self._repeats >= _REPEATS
        self._deadline_s = now_s + self._patience_s if timed and not self.settings.on_change else math.inf
        self._last, self._missing = reading, None
        return True


class HeadCounter(SensorFeed):
    """Says how many people are in a zone."""

    __slots__ = ("_select", "count")

    def __init__(self, topic: str, field: str | None, settings: SensorSettings) -> None:
        super().__init__(topic, settings)
        self._select = Selector(field)
        self.count = 0  # means nothing while there is a fault

    def read(self, message: Any, retained: bool, now_s: float) -> None:
        if (readings := self._select(message)) and self._accept(readings[-1], retained, now_s):
            self.count = readings[-1]


class DoorCounter(SensorFeed):
    """Says how many people went in and out: since it started, or since its last message."""

    __slots__ = ("_running", "_selectors", "_totals", "balance", "complete")

    def __init__(self, settings: DoorSettings) -> None:
        super().__init__(settings.topic, settings)
        self._selectors = Selector(settings.in_field), Selector(settings.out_field)
        self._running = settings.totals == "running"
        self._totals: list[int | None] = [None, None]  # in, out
        self.balance = 0  # in less out, since the reset
        self.complete = False  # whether it has seen everyone pass since the reset

    def read(self, message: Any, retained: bool, now_s: float) -> None:
        ins, outs = (select(message) for select in self._selectors)
        if not (ins or outs):
            return
        if self._running:
            if self._accept((ins, outs), retained, now_s):
                self._follow_totals(ins, outs)
        elif not retained:  # a retained interval is long over, or was counted when it was new
            if self.fault(now_s):
                self.complete = False
            # One person after another is no repeat: only a timer says again and again that nobody passed.
            self._accept(object() if any(ins + outs) else 0, retained, now_s)
            self.balance += sum(ins) - sum(outs)

    def reset(self, now_s: float) -> None:
        """Start from an empty zone. A door that is silent now may later tell of people who passed earlier."""
        self.balance = 0
        self.complete = not self.fault(now_s) and not (self._running and None in self._totals)

    def miss_messages(self) -> None:
        """Running totals make up for a lost message. Totals for an interval never do."""
        self.complete &= self._running

    def _follow_totals(self, ins: list[int], outs: list[int]) -> None:
        # Both totals falling from just under a wrap may be two wraps or one restart.
        both_fell = all(
            new and new[0] < (old or 0) for old, new in zip(self._totals, (ins, outs), strict=True)
        )
        for way, (sign, totals) in enumerate(((1, ins), (-1, outs))):
            for total in totals:
                passed = _passed(self._totals[way], total, both_fell)
                self._totals[way] = total
                if passed is None:
                    self.complete = False
                else:
                    self.balance += sign * passed


def _passed(old: int | None, new: int, both_fell: bool) -> int | None:
    """The people who passed between two running totals, or None where that cannot be told."""
    if old is None:
        return None
    if new >= old:
        return new - old if new - old <= _LARGEST_STEP else None
    for wrap in _WRAPS:
        if old < wrap and wrap - old + new <= _LARGEST_STEP:
            return None if both_fell else wrap - old + new
    # A total that fell only a little is an old message that came late, or a fault.
    return new if new <= min(old // 2, _LARGEST_STEP) else None
