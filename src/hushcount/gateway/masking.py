"""Runs each zone's masks once a minute. Readings and offsets stay in memory; only what was published is saved."""

import logging
import math
import os
from collections.abc import Mapping
from pathlib import Path

import numpy as np

from hushcount.errors import InputError
from hushcount.formats.versioned import damaged, read_versioned, write_versioned
from hushcount.gateway.inputs.evidence import Fault
from hushcount.gateway.inputs.intake import Intake, SensorFault
from hushcount.gateway.inputs.rooms import Presence
from hushcount.gateway.names import listed
from hushcount.gateway.plan import Plan
from hushcount.gateway.state import Reports
from hushcount.masks.live import LiveMasks, Published
from hushcount.masks.temperature import PERIOD_MIN
from hushcount.occupancy.counts import UNKNOWN

log = logging.getLogger(__name__)

FORMAT_VERSION = 1
_WHAT = "gateway mask state"
_FROZEN = "the sensor's reading has not changed for hours"


def read_mask_state(folder: Path) -> dict[str, dict[str, float]]:
    """What each zone's masks last published, if that was saved."""
    if not os.path.lexists(path := folder / "masks.json"):
        return {}
    document = read_versioned(path, _WHAT, FORMAT_VERSION)
    try:
        zones = {zone: {k: float(v) for k, v in saved.items()} for zone, saved in document["zones"].items()}
    except (KeyError, ValueError, TypeError, AttributeError, OverflowError) as error:
        raise damaged(path, _WHAT, "its zones are not tables of numbers") from error
    if not all(math.isfinite(value) for saved in zones.values() for value in saved.values()):
        raise damaged(path, _WHAT, "a number is not finite")
    return zones


class LiveMasking:
    """Turns the intake's readings into derived values."""

    def __init__(self, plan: Plan, intake: Intake, folder: Path) -> None:
        self._intake, self._path = intake, folder / "masks.json"
        self.saved = True  # whether the last save worked
        self.faults: dict[str, str] = {}  # why a zone has no derived temperature, which anybody can see
        self.frozen: list[SensorFault] = []  # for the trusted side
        self._live: dict[str, LiveMasks] = {}
        self.replan(plan)
        earlier = read_mask_state(folder)
        self.earlier_zones = tuple(earlier)
        for zone in earlier.keys() & self._live.keys():
            self._live[zone].resume(earlier[zone])
        self._saved_c: Mapping[str, float] = {}
        self._saved_period: int | None = None
        self._started = False

    def replan(self, plan: Plan) -> None:
        """Use a new plan. A zone keeps its offset even if its masks change, or the change would show it."""
        self._plan, live = plan, {}
        for zone, points in plan.points.items():
            if points.signals:
                live[zone] = self._live.get(zone) or LiveMasks(plan.mechanism.masks[zone])
                live[zone].masks = plan.mechanism.masks[zone]
        self._live = live

    def step(self, minute: int, reports: Reports | None) -> dict[str, Published]:
        """The derived values for this minute, by zone."""
        if not self._live:
            self.faults, self.frozen = {}, []
            return {}
        plan = self._plan
        slot = int(plan.mechanism.calendar.slots(np.array([plan.local_minute(minute)]))[0])
        counts, readings = self._intake.sample(delayed=False), self._intake.sample_signals()

        def reading(zone: str, signal: str) -> float:
            found = readings.get((zone, signal), math.nan)
            return math.nan if isinstance(found, Fault) else found

        derived, faults, self.frozen = {}, {}, []
        for zone, live in self._live.items():
            points, true = plan.points[zone], counts[zone]
            flow_l_s = reading(zone, "airflow")
            derived[zone] = published = live.step(
                minute,
                slot,
                reports.counts.get(zone, points.fallback) if reports else points.fallback,
                UNKNOWN if isinstance(true, Fault) else true,
                co2_ppm=reading(zone, "co2"),
                temperature_c=reading(zone, "temperature"),
                flow_l_s=0.0 if flow_l_s < 0 else flow_l_s,
                is_presence=isinstance(true, Presence),
            )
            if "co2" in points.signals and published.co2_frozen:
                self._note_frozen(zone, "co2")
            if "temperature" in points.signals and math.isnan(published.temperature_c):
                if not isinstance(cause := readings[zone, "temperature"], Fault):
                    self._note_frozen(zone, "temperature")
                faults[zone] = cause if isinstance(cause, Fault) else _FROZEN
        if self._started:  # at the start, no sensor has had the time to speak
            self._note_faults(faults)
        self._started = True
        self._save(minute, derived)
        return derived

    def _save(self, minute: int, derived: Mapping[str, Published]) -> None:
        """Before a new temperature leaves, so that a restart goes on from it and draws no second noise."""
        shown_c = {zone: p.temperature_c for zone, p in derived.items() if not math.isnan(p.temperature_c)}
        if self.saved and minute // PERIOD_MIN == self._saved_period and shown_c == self._saved_c:
            return
        zones = {zone: live.public_state() for zone, live in self._live.items()}
        try:
            write_versioned(self._path, _WHAT, FORMAT_VERSION, {"zones": zones})
        except InputError as error:
            if self.saved:
                log.error("%s The masks go on, but a restart may show as a step.", error)
            self.saved = False
        else:
            self.saved, self._saved_period, self._saved_c = True, minute // PERIOD_MIN, shown_c

    def _note_frozen(self, zone: str, signal: str) -> None:
        origin = self._plan.config.zones[zone].signals[signal].origin
        self.frozen.append(SensorFault(zone, signal, str(origin), _FROZEN))

    def _note_faults(self, faults: dict[str, str]) -> None:
        news: dict[str, list[str]] = {}
        for zone, cause in faults.items():
            if zone not in self.faults:
                news.setdefault(cause, []).append(zone)
        for cause, zones in news.items():
            log.warning("There is no temperature for %s: %s.", listed(zones), cause)
        self.faults = faults
