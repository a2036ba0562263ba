"""When to draw, and the promise that no interval gets two different reports.

The promise rests on three rules.

1. An interval is drawn for only if it is free, and is marked as used on disk before its reports leave.
2. Reports that cannot be marked are fallbacks, which follow no count.
3. The interval in which the process starts is never drawn for. It gets the saved reports again, or fallbacks,
   which is all that can have left unmarked. So even a lost state brings no second draw, if the clock holds.
"""

import logging
import math
from collections.abc import Mapping

import numpy as np

from hushcount.errors import InputError
from hushcount.gateway.clock import GatewayClock
from hushcount.gateway.drift import Drift
from hushcount.gateway.inputs.evidence import Fault
from hushcount.gateway.inputs.intake import Intake
from hushcount.gateway.inputs.rooms import Presence
from hushcount.gateway.names import listed
from hushcount.gateway.plan import Plan
from hushcount.gateway.state import Reports, State, Store
from hushcount.masks.air import heads

log = logging.getLogger(__name__)

# In periods of steady time since the last reports.
_SOONEST_DRAW = 0.5  # a clock that keeps leaping ahead must not yield many draws of one count
_LONGEST_WAIT = 1.5  # for a clock that was set back; above 1, so that the clock catches up


class Reporter:
    """Turns the intake's counts into reports, once an interval."""

    def __init__(self, plan: Plan, intake: Intake, store: Store, state: State, clock: GatewayClock) -> None:
        self._plan, self._intake, self._store, self._state, self._clock = plan, intake, store, state, clock
        self.drift = Drift(plan.mechanism)
        self.saved = True  # whether the last save worked
        self.ahead = False  # whether reports bear later times than the clock
        self.missed = 0  # intervals that passed without reports
        self.reported_s = clock.steady_s()
        self._drawn_s = -math.inf
        self._minute: int | None = None  # the last that the intake was told of
        self._faults: dict[str, Fault] = {}
        self._presence_zones: set[str] = set()  # whose sensors have turned out to tell only of presence

    def replan(self, plan: Plan) -> None:
        """Use a new plan from the next interval on."""
        if not self.drift.watches(plan.mechanism):
            self.drift = Drift(plan.mechanism)
        self._plan = plan

    def start(self) -> Reports | None:
        """The reports for the interval that is under way, unless it has had some that were not saved."""
        now = int(self._clock.wall_s() // 60)
        last, period = self._state.last, self._plan.mechanism.period_min
        if last and last.minute <= now < last.minute + last.period_min:
            return last
        minute = self._state.first_free(now - now % period, period)
        if now < minute <= now + period:
            return None
        return self._issue(minute, now, starting=True)

    def poll(self) -> Reports | None:
        """New reports, if they are due."""
        now = int(self._clock.wall_s() // 60)
        if now != self._minute:
            self._minute = now
            self._intake.advance(self._plan.local_minute(now))
        last, period = self._state.last, self._plan.mechanism.period_min
        minute = self._state.first_free(now - now % period, period)
        now_s = self._clock.steady_s()
        waited_min = (now_s - self.reported_s) / 60
        if minute > now and waited_min < _LONGEST_WAIT * max(period, last.period_min if last else 0):
            return None
        if (now_s - self._drawn_s) / 60 < _SOONEST_DRAW * period:
            return None
        if last and last.period_min == period:
            self.missed += max(0, min((minute - last.minute) // period, math.ceil(waited_min / period)) - 1)
        self._drawn_s = now_s
        return self._issue(minute, now)

    def _issue(self, minute: int, now: int, starting: bool = False) -> Reports:
        self.reported_s = self._clock.steady_s()
        self._note_clock(minute > now)
        mechanism, state = self._plan.mechanism, self._state
        local_minute = self._plan.local_minute(now - now % mechanism.period_min)
        slot = mechanism.calendar.slots(np.array([local_minute]))
        samples, sealed = self._intake.sample_for_draw(slot[0])
        if starting:
            samples, sealed = dict.fromkeys(samples, Fault.STARTING), set()
        true: dict[str, int] = {}
        drawn: dict[str, int] = {}
        shown: dict[str, int] = {}  # all but the fallbacks that are flagged
        for zone, sample in samples.items():
            if sample is Fault.AFTER_SEAL:
                drawn[zone] = shown[zone] = self._plan.points[zone].capacity
            elif isinstance(sample, Fault):
                if sample not in (Fault.STARTING, Fault.DEAD) and self._plan.hides_presence[zone][slot[0]]:
                    drawn[zone] = shown[zone] = self._plan.fallbacks[zone]  # in the state too, as any report
            else:
                air = mechanism.air.get(zone)
                designed_for_presence = air is not None and air.presence_only
                # A design that did not know of presence saw it as a count of 1, so that is the row which it hides.
                true[zone] = int(heads(air, sample) if air else sample)
                rule, before = mechanism.rules[zone], state.previous.get(zone, 0)
                drawn[zone] = shown[zone] = int(rule.draw(np.array([true[zone]]), slot, before)[0])
                if drawn[zone] and (designed_for_presence or isinstance(sample, Presence)):
                    shown[zone] = self._plan.points[zone].capacity
        self._note_presence_sensors(samples)
        faults = {zone: s for zone, s in samples.items() if isinstance(s, Fault) and zone not in shown}

        previous = state.previous
        state.use(minute, minute + mechanism.period_min)
        state.last, state.previous = self._assemble(minute, shown), previous | drawn
        if not self._save():
            state.last, state.previous = self._assemble(minute, {}), previous
            faults = dict.fromkeys(samples, Fault.UNSAVED)
        self.drift.observe(local_minute, int(slot[0]), true, sealed)
        self._note_faults(faults)
        return state.last

    def _assemble(self, minute: int, drawn: Mapping[str, int]) -> Reports:
        counts = self._plan.fallbacks | dict(drawn)
        return Reports(
            minute, self._plan.mechanism.period_min, counts, frozenset(counts.keys() - drawn.keys())
        )

    def _save(self) -> bool:
        """Whether the interval is now marked as used on disk."""
        try:
            self._store.save(self._state)
        except InputError as error:
            if self.saved:
                log.error("%s Reports go on meanwhile.", error)
            self.saved = False
            return self._store.save_spare(self._state)
        if not self.saved:
            log.info("The state is being saved again.")
        self.saved = True
        return True

    def _note_presence_sensors(self, samples: Mapping[str, int | Fault]) -> None:
        """Nothing but a sensor's messages may show that it tells of presence."""
        zones = [zone for zone, sample in samples.items() if isinstance(sample, Presence)]
        zones = [z for z in zones if z not in self._presence_zones and not self._plan.declares_presence(z)]
        self._presence_zones.update(zones)
        for warning in self._plan.presence_warnings(zones):
            log.warning("%s", warning)

    def _note_clock(self, ahead: bool) -> None:
        if ahead and not self.ahead:
            log.warning(
                "The clock was set back, into intervals that have had their reports. Until it catches up, "
                "reports come a third less often and bear later times than it shows."
            )
        elif self.ahead and not ahead:
            log.info("The clock has caught up with the reports.")
        self.ahead = ahead

    def _note_faults(self, faults: dict[str, Fault]) -> None:
        """Log a sensor's fault only as its flag goes up: a later change of cause tells when it spoke."""
        told = {zone for zone, fault in self._faults.items() if fault not in (Fault.STARTING, Fault.UNSAVED)}
        news = {z: fault for z, fault in faults.items() if z not in told and self._faults.get(z) is not fault}
        for fault in Fault:
            if zones := [zone for zone in news if news[zone] is fault]:
                level = logging.INFO if fault is Fault.STARTING else logging.WARNING
                log.log(level, "Reporting the fallback for %s: %s.", listed(zones), fault)
        if zones := [zone for zone in self._faults if zone not in faults and zone in self._plan.fallbacks]:
            log.info("No fallback is flagged for %s any more.", listed(zones))
        self._faults = faults
