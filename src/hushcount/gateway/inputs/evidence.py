"""The one rule for all sensors: when what a sensor last said is still evidence. All of it stays in memory.

A reading holds until it is too old, or until anything happens that could have hidden a change: a break, junk,
an absence, an alarm. Then there is none until the sensor speaks again. A message that may be old never lowers
a count.

A doubt ends a reading whatever its value, and a message that may be old ends no doubt whatever its value.
Otherwise the fallback would tell who was out.
"""

import math
from datetime import tzinfo
from enum import Enum, StrEnum, auto
from typing import Any, Generic, NamedTuple, TypeVar

from hushcount.gateway.config_zones import SensorSettings
from hushcount.gateway.inputs.payloads import Disowned, Junk, Reason, as_time, pick, says_fault
from hushcount.gateway.inputs.senders import Senders

DEFAULT_STALE_MIN = 60
LATEST_NEWS_MIN = 5  # by then a change has been sensed and, unless it waits for a timer, has arrived
REPEATS = 2  # a sensor that has repeated a reading so often in a row speaks on a timer
_SLEEPLESS_S = 3 * 3600  # one that has gone on so long with nobody about does not sleep in an empty room
_CLOCK_ERROR_S = 300  # a message from further in the future is junk
_BIRTH_S = 60  # a sensor that returns may send its reading so long before it says that it is online
_REMEMBERED_IDS = 16  # a duplicate follows within a few messages, and a counter that restarts must not clash

Value = TypeVar("Value")


class Fault(StrEnum):
    """Why a zone has no count, or a signal no value, as the log says it."""

    STARTING = "the gateway started within this interval"
    UNSAVED = "no report can be saved"
    AFTER_SEAL = "sealed hours have just ended"
    NO_COUNT = "its sensors give no count (health_file tells why)"
    UNVOUCHED = "the sensor has not spoken outside sealed hours since a start, a break or a fault"
    AMBIGUOUS = "several devices send these messages (give each zone a filter, or set shared if it is one)"
    UNHEARD = "the sensor has sent no reading yet (if this lasts, check its topic and field)"
    DISOWNED = "the sensor says that it has no reading"
    GARBLED = "the sensor's last message could not be used (if this lasts, check its fields and unit)"
    ALARM = "the sensor tells of a fault"
    OFFLINE = "the sensor is offline"
    STALE = "the sensor's last reading is too old"
    DEAD = "a sensor that answers even in an empty room has stopped"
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
    RESENT = auto()  # a duplicate that is late as well, and so cannot be a new message that looks the same


class SensorFeed(Generic[Value]):
    """One sensor's last reading, and whether it can be believed."""

    __slots__ = (
        *("_alarm", "_copy", "_deadline_s", "_doubted_s", "_heard_s", "_ids", "_missing", "_newest_s"),
        *("_idle_since_s", "_offline", "_repeats", "_sleepless", "_spoke", "last", "senders", "settings"),
        *("in_seal", "spoke_s", "vouched"),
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
        self._idle_since_s, self._sleepless = math.inf, False
        self.senders: Senders | None = None  # where another zone reads the same messages
        # For `SealCover`.
        self.in_seal = False  # whether a message at this moment may tell of sealed hours
        self.vouched = False  # whether it would be believed even if it had kept silent in them
        self.spoke_s = -math.inf  # when its last reading came that was not the broker's copy

    @property
    def patience_s(self) -> float:
        """The age at which a timer's reading is stale."""
        return 60 * (self.settings.stale_after_min or self.default_stale_min)

    @property
    def is_timer(self) -> bool:
        """Whether it speaks whoever is there, as its settings say or its messages have shown."""
        settings = self.settings
        declared = settings.stale_after_min or settings.time_field or settings.bacnet
        return not settings.on_change and bool(declared or self._repeats >= REPEATS)

    @property
    def is_trusted(self) -> bool:
        """Whether believing it tells nothing of sealed hours."""
        return self.vouched or self.is_timer

    def fault(self, now_s: float) -> Fault | None:
        """Why it cannot be believed now."""
        if self._offline:
            return Fault.OFFLINE
        if self.senders and self.senders.several:
            return Fault.AMBIGUOUS
        return self._missing or (Fault.STALE if now_s > self._deadline_s else None)

    def is_surely_dead(self, now_s: float) -> bool:
        """Whether it is silent in a way that the people cannot have caused."""
        if self.settings.bacnet:
            return self._missing is Fault.OFFLINE
        return self._sleepless and now_s > self._deadline_s and self._missing in (None, Fault.CUT_OFF)

    def hear(self, message: Any, retained: bool, now: Moment) -> Reason | None:
        """Take in a decoded message, or the Junk that it was. Says why it was dropped, if it was."""
        if retained and (self._missing is None or self._offline):
            return None  # every message since that copy was heard, or else it is from before the absence
        try:
            if isinstance(message, Junk):
                raise Junk(message.reason)
            for part in self._own_parts(message):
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
        # Junk or an alarm comes when somebody moves, so within a seal it must leave no trace once it is over.
        self.vouched &= self.in_seal and cause not in (Fault.CUT_OFF, Fault.OFFLINE)
        if self._missing is None or cause is not Fault.CUT_OFF:
            self._missing = cause

    def share_with(self, zones: int) -> None:
        """Say how many zones read these messages, without having said that it is one sensor."""
        self.senders = (self.senders or Senders(self.settings)) if zones > 1 else None

    def concerns(self, message: Any) -> bool:
        """Whether its filter lets any part of a message through."""
        try:
            return bool(self._own_parts(message))
        except Exception:  # as in `hear`
            return True

    def set_online(self, topic: str, online: bool, now: Moment) -> None:
        """Follow an availability topic. What was read before or in an absence does not hold after it."""
        was_offline = topic in self._offline
        self._offline = (*(other for other in self._offline if other != topic), *([] if online else [topic]))
        if not online or (was_offline and now.steady_s - self._heard_s > _BIRTH_S):
            self.doubt(Fault.OFFLINE, now)

    def _own_parts(self, message: Any) -> list[Any]:
        if self.settings.filter is None:
            return [message]
        parts = message if isinstance(message, list) else [message]
        return [part for part in parts if pick(self.settings.filter, part)]

    def _parse(self, message: Any) -> Value | None:
        """The reading in a message, if it has one. May raise Junk or Disowned."""
        raise NotImplementedError

    def _admits(self, reading: Value, freshness: Freshness, now: Moment) -> bool:
        """Whether to believe a reading that may be old."""
        raise NotImplementedError

    def _take(self, reading: Value, now: Moment) -> None:
        """Act on a reading that is believed, just before it becomes the last."""

    def _is_idle(self, reading: Value) -> bool:
        """Whether only a timer would send this reading next. Others repeat themselves too, while people move."""
        return reading == self.last

    def _expires(self, reading: Value) -> bool:
        """Whether this reading, which is about to become the last, goes stale. Learns of an undeclared timer."""
        if self._repeats < REPEATS and self.in_seal:
            self._repeats = -1  # so that the next reading is no repeat, whatever this one is
        elif self._repeats < REPEATS:
            self._repeats = self._repeats + 1 if self._is_idle(reading) else 0
        return self.is_timer

    def _note_idling(self, reading: Value, now_s: float) -> None:
        is_idle = self._is_idle(reading) and not (self.in_seal or self.fault(now_s))
        self._idle_since_s = min(self._idle_since_s, now_s) if is_idle else math.inf
        self._sleepless |= self.is_timer and now_s - self._idle_since_s >= _SLEEPLESS_S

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
        if self.senders:
            self.senders.note(message)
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
        patience_s = self.patience_s
        outdated = not retained and age_s > patience_s
        if freshness is Freshness.NEWS or self._admits(reading, freshness, now):
            self._note_idling(reading, now.steady_s)
            self._take(reading, now)
            expires = outdated or ((retained or self._expires(reading)) and not settings.on_change)
            if retained:  # the first copy comes whoever is there, but a later one is believed by its value
                self.vouched |= settings.on_change and self._missing is Fault.UNHEARD
            else:
                self.vouched, self.spoke_s = self.vouched or not self.in_seal, now.steady_s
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
        duplicate = Freshness.DUPLICATE
        if self.settings.time_field:
            time_s = as_time(pick(self.settings.time_field, message), now.timezone)
            if time_s > now.wall_s + _CLOCK_ERROR_S:
                raise Junk
            identity, age_s = (identity, time_s), max(now.wall_s - time_s, 0)
            # An equal time with a new reading is news: a timeout's message bears the time of the last motion.
            if time_s < self._newest_s:
                freshness, duplicate = Freshness.LATE, Freshness.RESENT
            elif time_s > self._newest_s or not retained:
                self._newest_s = time_s
                freshness = Freshness.NEWS if retained or time_s >= self._doubted_s else Freshness.DELAYED
        if identity is not None:
            key = hash(repr((identity, reading)))
            if key not in self._ids:
                self._ids = (key, *self._ids[: _REMEMBERED_IDS - 1])
            elif not retained:
                freshness = duplicate
        return freshness, age_s
