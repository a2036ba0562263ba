"""The one rule for all sensors: when what a sensor last said is still evidence. All of it stays in memory.

A reading holds until it is too old, or until anything happens that could have hidden a change: a break, junk,
an absence, an alarm. Then there is none until the sensor speaks again. A message that may be old never lowers
a count.

A doubt ends a reading whatever its value. If it ended only zeros, the fallback would tell who was out.
"""

import math
from datetime import tzinfo
from enum import Enum, StrEnum, auto
from typing import Any, Generic, NamedTuple, TypeVar

from hushcount.gateway.config_zones import SensorSettings
from hushcount.gateway.inputs.payloads import Disowned, Junk, Reason, as_time, pick, says_fault

DEFAULT_STALE_MIN = 60
_REPEATS = 2  # a sensor that has repeated a reading so often in a row speaks on a timer
_CLOCK_ERROR_S = 300  # a message from further in the future is junk
_BIRTH_S = 60  # a sensor that returns may send its reading so long before it says that it is online
_REMEMBERED_IDS = 16  # a duplicate follows within a few messages, and a counter that restarts must not clash

Value = TypeVar("Value")


class Fault(StrEnum):
    """Why a zone has no count, or a signal no value, as the log says it."""

    STARTING = "the gateway started within this interval"
    UNSAVED = "no report can be saved"
    AMBIGUOUS = "another zone reads the same messages"
    UNHEARD = "the sensor has sent no reading yet (if this lasts, check its topic and field)"
    DISOWNED = "the sensor says that it has no reading"
    GARBLED = "the sensor's last message could not be used (if this lasts, check its fields and unit)"
    ALARM = "the sensor tells of a fault"
    OFFLINE = "the sensor is offline"
    STALE = "the sensor's last reading is too old"
    CUT_OFF = "messages may have been lost, and the sensor has not spoken since"
    UNRESET = "the doors' totals are unknown until a reset at which every door has been heard and works"


class Moment(NamedTuple):
    """The gateway's clocks as a message arrives."""

    steady_s: float
    wall_s: float
    timezone: tzinfo | None = None  # of a time that names none


class Freshness(Enum):
    """What is known of a message's place among the sensor's others."""

    NEWS = auto()  # it is the last that the sensor said
    COPY = auto()  # the broker's retained copy, of unknown age
    DELAYED = auto()  # the newest that was heard, but from before a doubt that may have hidden a newer one
    LATE = auto()  # by its own time, a newer one was heard
    DUPLICATE = auto()


class SensorFeed(Generic[Value]):
    """One sensor's last reading, and whether it can be believed."""

    __slots__ = (
        *("_alarm", "_copy", "_deadline_s", "_doubted_s", "_heard_s", "_ids", "_missing", "_newest_s"),
        *("_offline", "_repeats", "_spoke", "last", "settings"),
    )
    default_stale_min = DEFAULT_STALE_MIN
    default_id_field: str | None = None

    def __init__(self, settings: SensorSettings, now: Moment) -> None:
        self.settings = settings
        self.last: Value | None = None  # means nothing while there is a fault
        self._missing: Fault | None = Fault.UNHEARD
        self._alarm = False
        self._offline: tuple[str, ...] = ()  # the availability topics that say so
        self._deadline_s, self._heard_s = math.inf, -math.inf  # on the steady clock
        self._newest_s, self._doubted_s = -math.inf, now.wall_s  # on the wall clock
        self._ids: tuple[int, ...] = ()
        self._copy: Value | None = None  # the broker's, when it was last seen
        self._spoke = False  # since then
        self._repeats = 0

    def fault(self, now_s: float) -> Fault | None:
        """Why it cannot be believed now."""
        if self._offline:
            return Fault.OFFLINE
        return self._missing or (Fault.STALE if now_s > self._deadline_s else None)

    def hear(self, message: Any, retained: bool, now: Moment) -> Reason | None:
        """Take in a decoded message, or the Junk that it was. Says why it was dropped, if it was."""
        if retained and (self._missing is None or self._offline):
            return None  # every message since that copy was heard, or else it is from before the absence
        try:
            if isinstance(message, Junk):
                raise Junk(message.reason)
            if self.settings.filter is None:
                self._read(message, retained, now)
            else:
                for part in message if isinstance(message, list) else [message]:
                    if pick(self.settings.filter, part):
                        self._read(part, retained, now)
        except Disowned:
            self.doubt(Fault.DISOWNED, now)
        except Exception as error:  # its text could quote the message
            self.doubt(Fault.GARBLED, now)
            return error.reason if isinstance(error, Junk) else Reason.NOT_A_COUNT
        return None

    def doubt(self, cause: Fault, now: Moment) -> None:
        """Have no reading until the next one."""
        self._doubted_s = now.wall_s
        if self._missing is None or cause is not Fault.CUT_OFF:
            self._missing = cause

    def set_online(self, topic: str, online: bool, now: Moment) -> None:
        """Follow an availability topic. What was read before or in an absence does not hold after it."""
        was_offline = topic in self._offline
        self._offline = (*(other for other in self._offline if other != topic), *([] if online else [topic]))
        if not online or (was_offline and now.steady_s - self._heard_s > _BIRTH_S):
            self.doubt(Fault.OFFLINE, now)

    def _parse(self, message: Any) -> Value | None:
        """The reading in a message, if it has one. May raise Junk or Disowned."""
        raise NotImplementedError

    def _admits(self, reading: Value, freshness: Freshness, now: Moment) -> bool:
        """Whether to believe a reading that may be old."""
        raise NotImplementedError

    def _take(self, reading: Value, now: Moment) -> None:
        """Act on a reading that is believed, just before it becomes the last."""

    def _on_timer(self, reading: Value) -> bool:
        """For a sensor that was not declared: whether this reading, with those before it, shows a timer."""
        if self._repeats < _REPEATS:
            self._repeats = self._repeats + 1 if reading == self.last else 0
        return self._repeats >= _REPEATS

    def _read(self, message: Any, retained: bool, now: Moment) -> None:
        settings = self.settings
        alarm = pick(settings.fault_field, message)
        if alarm is not None and says_fault(alarm):
            self._alarm = True
            self.doubt(Fault.ALARM, now)
            return
        reading = self._parse(message)
        if reading is None and (alarm is None or not self._alarm):
            return
        freshness, age_s = self._place(message, reading, retained, now)
        if alarm is not None and freshness is Freshness.NEWS:
            self._alarm = False
        if reading is None or self._alarm:
            return

        # A copy that has not changed while the sensor spoke may be one that the sensor no longer replaces.
        abandoned = self._spoke and reading == self._copy
        if retained:
            self._copy, self._spoke = reading, abandoned
        else:
            self._spoke = True
        patience_s = 60 * (settings.stale_after_min or self.default_stale_min)
        outdated = not retained and age_s > patience_s
        if freshness is Freshness.NEWS or self._admits(reading, freshness, now):
            self._take(reading, now)
            timed = retained or settings.stale_after_min or settings.time_field or self._on_timer(reading)
            expires = outdated or (timed and not settings.on_change)
            self._deadline_s = now.steady_s + patience_s - age_s if expires else math.inf
            self.last, self._missing, self._heard_s = reading, None, now.steady_s
        elif freshness is Freshness.COPY:
            if reading == self.last and self._missing is Fault.CUT_OFF and not abandoned:
                self._confirm()
        elif outdated and now.wall_s - self._newest_s > patience_s:  # a cache speaks for a dead sensor
            self.doubt(Fault.STALE, now)

    def _confirm(self) -> None:
        """The broker's copy shows that nothing changed in a break. That is no sign of life."""
        self._missing = None

    def _place(self, message: Any, reading: object, retained: bool, now: Moment) -> tuple[Freshness, float]:
        """How fresh a message is, and its age [s] if it tells its own time."""
        freshness, age_s = Freshness.COPY if retained else Freshness.NEWS, 0.0
        identity = pick(self.settings.id_field or self.default_id_field, message)
        if self.settings.time_field:
            time_s = as_time(pick(self.settings.time_field, message), now.timezone)
            if time_s > now.wall_s + _CLOCK_ERROR_S:
                raise Junk
            identity, age_s = (identity, time_s), max(now.wall_s - time_s, 0)
            if time_s > self._newest_s:
                self._newest_s = time_s
                freshness = Freshness.NEWS if retained or time_s >= self._doubted_s else Freshness.DELAYED
            elif time_s < self._newest_s or not retained:
                freshness = Freshness.LATE
        if identity is not None:
            key = hash(repr((identity, reading)))
            if key not in self._ids:
                self._ids = (key, *self._ids[: _REMEMBERED_IDS - 1])
            elif not retained:
                freshness = Freshness.DUPLICATE
        return freshness, age_s
