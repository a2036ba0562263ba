"""A zone's count from its doors: all who came in less all who left, since it was last known to be empty."""

from collections.abc import Sequence
from typing import Any

from hushcount.gateway.config_zones import DoorSettings
from hushcount.gateway.inputs.evidence import LATEST_NEWS_MIN, Fault, Freshness, Moment, SensorFeed
from hushcount.gateway.inputs.payloads import as_count, values_in
from hushcount.occupancy.clock import DAY_MIN

_LARGEST_STEP = 1000  # more people than this do not pass one door between two messages
_CLEAR_FALL = 50  # a smaller total that falls and returns may as well be people, or a late message
_WRAPS = (2**16, 2**32)
# Daylight saving can skip a reset's time by an hour. After a longer leap of the clock people may be in.
_LATEST_RESET_MIN = 60

Passes = tuple[tuple[int, ...], tuple[int, ...]]  # in and out, each a batch


class DoorCounter(SensorFeed[Passes]):
    """Says how many people went in and out."""

    __slots__ = ("balance", "complete", "entries_heard")
    settings: DoorSettings

    def __init__(self, settings: DoorSettings, now: Moment) -> None:
        super().__init__(settings, now)
        self.balance = 0  # in less out, since the reset
        self.complete = False  # whether it has seen everyone pass since the reset
        self.entries_heard = 0  # messages that told how many came in

    @property
    def lag_s(self) -> float:
        """How long it may take to tell of somebody."""
        return 60 * LATEST_NEWS_MIN if self.settings.on_change else self.patience_s

    def reset(self, now_s: float) -> None:
        """Start from an empty zone. A door that is silent now may later tell of people who passed earlier."""
        self.balance, self.complete = 0, not self.fault(now_s)

    def _parse(self, message: Any) -> Passes | None:
        ins, outs = (tuple(map(as_count, values_in(field, message))) for field in self.settings.fields)
        return (ins, outs) if ins or outs else None


class IntervalDoor(DoorCounter):
    """Counts since its last message, so it never makes up for one that was lost."""

    __slots__ = ()
    default_id_field = "not_null(fCnt, uplink_message.f_cnt)"  # of ChirpStack and The Things Stack

    def hear(self, message: Any, retained: bool, now: Moment) -> Any:
        """A retained interval is long over, or was counted when it was new."""
        return None if retained else super().hear(message, retained, now)

    def doubt(self, cause: Fault, now: Moment) -> None:
        """Have no count until the next reset."""
        super().doubt(cause, now)
        self.complete = False

    def _admits(self, reading: Passes, freshness: Freshness, now: Moment) -> bool:
        if freshness not in (Freshness.DUPLICATE, Freshness.RESENT) and any(map(any, reading)):
            self.complete = False  # these people may have passed before the reset
        return False

    def _take(self, reading: Passes, now: Moment) -> None:
        if self.fault(now.steady_s):
            self.complete = False
        self.balance += sum(reading[0]) - sum(reading[1])
        self.entries_heard += bool(reading[0])

    def _is_idle(self, reading: Passes) -> bool:
        return reading == self.last and not any(map(any, reading))


class RunningDoor(DoorCounter):
    """Counts since it started."""

    __slots__ = ("_current", "_moved", "_peaks", "_totals")

    def __init__(self, settings: DoorSettings, now: Moment) -> None:
        super().__init__(settings, now)
        # Each is [in, out].
        self._totals: list[int | None] = [None, None]
        self._peaks: list[int | None] = [None, None]  # before a fall, until the total next moves
        self._current = [False, False]  # whether it was heard since the last doubt
        self._moved = True  # whether a total has changed since the reset

    def fault(self, now_s: float) -> Fault | None:
        """Why it cannot be believed now. An uplink may hold one total only."""
        return super().fault(now_s) or (None if all(self._current) else Fault.CUT_OFF)

    def doubt(self, cause: Fault, now: Moment) -> None:
        """The next totals make up for lost messages, but not for people whom the sensor did not see."""
        super().doubt(cause, now)
        self._current = [False, False]
        self.complete &= cause is not Fault.ALARM

    def reset(self, now_s: float) -> None:
        """Start from an empty zone. Some sensors start again from zero each night, too."""
        super().reset(now_s)
        self._moved = False
        self._peaks = [peak if (peak or 0) >= _CLEAR_FALL else None for peak in self._peaks]

    def remember(self) -> list[Any]:
        """What `recall` takes."""
        return [self.balance, self.complete, self._alarm, list(self._totals), list(self._peaks)]

    def recall(self, saved: list[Any]) -> None:
        """Go on from the totals of an earlier process, once the door has spoken."""
        balance, complete, alarm, totals, peaks = saved
        self._totals, self._peaks = ([n if n is None else int(n) for n in (a, b)] for a, b in (totals, peaks))
        self.balance, self.complete, self._alarm = int(balance), bool(complete), bool(alarm)
        self._moved = self.balance != 0

    def _admits(self, reading: Passes, freshness: Freshness, now: Moment) -> bool:
        steps = [new[-1] - (old or 0) for old, new in zip(self._totals, reading, strict=True) if new]
        if freshness is Freshness.COPY:
            return min(steps) >= 0 and (max(steps) > 0 or self._missing is Fault.UNHEARD)
        if max(steps) > 0:  # newer than what is known, yet perhaps not the newest
            self.doubt(Fault.CUT_OFF, now)
        return False

    def _confirm(self) -> None:
        super()._confirm()
        self._current = [bool(totals) for totals in self.last or ((), ())]

    def _take(self, reading: Passes, now: Moment) -> None:
        if not self._moved:
            self._follow_nightly_clearing(reading)
        # Both totals falling from just under a wrap may be two wraps or one restart.
        both_fell = all(new and new[0] < (old or 0) for old, new in zip(self._totals, reading, strict=True))
        for way, sign in enumerate((1, -1)):
            for total in reading[way]:
                passed = self._passed(way, total, both_fell)
                self._moved |= passed != 0
                self._totals[way], self._current[way] = total, True
                self.complete &= passed is not None
                self.balance += sign * (passed or 0)
        self.entries_heard += bool(reading[0])

    def _follow_nightly_clearing(self, reading: Passes) -> None:
        """Small totals that fall before anybody has passed since the reset were both cleared in the night."""
        came, left = (total or 0 for total in self._totals)
        firsts = [(new[0], old) for new, old in zip(reading, (came, left), strict=True) if new]
        highest = max(new for new, _ in firsts)
        are_small = max(highest, min(came, left)) < _CLEAR_FALL and max(came, left) <= _LARGEST_STEP
        if are_small and any(new < old for new, old in firsts):
            # If zeros are a glitch, the old totals will return, and more out than in would hide people.
            self._peaks = [came, left] if highest == 0 and came < left else [None, None]
            self._totals = [None if total is None else 0 for total in self._totals]

    def _passed(self, way: int, new: int, both_fell: bool) -> int | None:
        """The people who passed since the last total, or None where that cannot be told."""
        old, peak = self._totals[way], self._peaks[way]
        if old is None:
            return None
        if new == old:
            return 0
        self._peaks[way] = None
        if peak is not None and new >= peak:  # the fall was a glitch, so take back what was counted from it
            return new - peak - old if peak >= _CLEAR_FALL and new - peak <= _LARGEST_STEP else None
        if new > old:
            return new - old if new - old <= _LARGEST_STEP else None
        for wrap in _WRAPS:
            if old < wrap and wrap - old + new <= _LARGEST_STEP:
                return None if both_fell else wrap - old + new
        # A total that fell only a little is an old message that came late, or a fault.
        if new > min(old // 2, _LARGEST_STEP) or (new and old < _CLEAR_FALL):
            return None
        self._peaks[way] = old
        return new


class DoorTally:
    """The sum over all of a zone's doors.

    Doors speak at different times, so a sum that falls to zero or below is unsettled until the others have told
    who came in. What then remains below zero is the counters' error. Kept, it would hide the next to come.
    """

    doors: tuple[DoorCounter, ...]
    _sum: int
    _heard: list[int]
    _awaited: dict[DoorCounter, float] | None  # and until when; None once it is settled

    def __init__(self, doors: Sequence[DoorSettings], reset_at: str, now: Moment) -> None:
        self.doors = tuple((RunningDoor if d.totals == "running" else IntervalDoor)(d, now) for d in doors)
        hour, minute = map(int, reset_at.split(":"))
        self._reset_minute = 60 * hour + minute
        self._day: int | None = None  # days begin at the reset
        self._day_reset: int | None = None
        self._clear()

    @property
    def longest_wait_s(self) -> float:
        """How long a sum that has fallen to zero may stay unsettled, with the minute in which that is seen."""
        return 60 + max(door.lag_s for door in self.doors) if len(self.doors) > 1 else 0

    def advance(self, local_minute: int, now_s: float) -> bool:
        """Reset, once, when the wall clock passes the time. Says whether it did."""
        day, late_min = divmod(local_minute - self._reset_minute, DAY_MIN)
        passed = self._day is not None and day > self._day
        self._day = day
        if not passed or late_min > _LATEST_RESET_MIN or day == self._day_reset:
            return False
        self._day_reset = day
        for door in self.doors:
            door.reset(now_s)
        self._clear()
        return True

    def fault(self, now_s: float) -> Fault | None:
        """Why there is no count."""
        if not all(door.complete for door in self.doors):
            return Fault.UNRESET
        return next(filter(None, (door.fault(now_s) for door in self.doors)), None)

    def count(self, now_s: float) -> int:
        """The people inside. Call it after each message too."""
        heard = [door.entries_heard for door in self.doors]
        spoke = {door for door, new, old in zip(self.doors, heard, self._heard, strict=True) if new != old}
        self._heard = heard
        self._settle(now_s, set())  # a wait that ran out did so before this message
        before, self._sum = self._sum, sum(door.balance for door in self.doors)
        self._settle(now_s, spoke)
        net = self._sum + self._forgiven
        if net > 0:
            self._shown, self._awaited = net, None
        elif self._awaited is None and (net < 0 or self._sum < before):
            self._deficit = -net
            self._awaited = {door: now_s + door.lag_s for door in self.doors if door not in spoke}
            self._settle(now_s, set())
        return self._shown

    def remember(self) -> list[Any] | None:
        """What `recall` takes, or None if a door counts by interval, since a restart loses its messages."""
        running = [door.remember() for door in self.doors if isinstance(door, RunningDoor)]
        return [self._day, self._forgiven, running] if len(running) == len(self.doors) else None

    def recall(self, saved: list[Any], local_minute: int) -> None:
        """Go on from an earlier process, unless a reset was due since."""
        day, forgiven, running = saved
        if day == (local_minute - self._reset_minute) // DAY_MIN:
            for door, totals in zip(self.doors, running, strict=True):
                assert isinstance(door, RunningDoor)
                door.recall(totals)
            self._day, self._day_reset, self._forgiven = day, day, int(forgiven)

    def _clear(self) -> None:
        self._sum = self._forgiven = self._deficit = self._shown = 0
        self._awaited = None
        self._heard = [door.entries_heard for door in self.doors]

    def _settle(self, now_s: float, spoke: set[DoorCounter]) -> None:
        if self._awaited is None:
            return
        self._awaited = {d: end_s for d, end_s in self._awaited.items() if d not in spoke and now_s < end_s}
        if not self._awaited:
            self._forgiven += max(0, min(self._deficit, -self._sum - self._forgiven))
            self._awaited, self._shown = None, 0
