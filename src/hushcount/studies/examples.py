"""Single days to look at. They hold real counts and locations, so they stay out of the results."""

from collections.abc import Sequence
from dataclasses import dataclass

from hushcount.arrays import FloatArray, IntArray
from hushcount.files.results_file import ZoneResult
from hushcount.hvac.loop import ZoneLoop
from hushcount.privacy.mechanism import Mechanism
from hushcount.studies.setting import Setting
from hushcount.studies.split import busiest_days


@dataclass(frozen=True)
class ZoneDay:
    """One zone by the minute. Each pair is with true counts, then with the mechanism's first run."""

    zone: str
    local_minutes: IntArray
    counts: tuple[IntArray, IntArray]
    temperature_c: tuple[FloatArray, FloatArray]
    co2_ppm: tuple[FloatArray, FloatArray]


@dataclass(frozen=True)
class PersonDay:
    """One person's place by the minute: as it was, as inferred from true counts, and from the reports."""

    person: str
    local_minutes: IntArray
    places: tuple[str, ...]
    truth: IntArray
    before: IntArray
    after: IntArray


def least_predictable(zones: Sequence[ZoneResult]) -> str:
    """The zone whose use is hardest to guess from habits, so that its counts tell the most."""
    return min(zones, key=lambda z: (z.attack.presence.blind_accuracy, z.attack.count.blind_accuracy)).name


def zone_day(setting: Setting, mechanism: Mechanism, zone: str) -> ZoneDay:
    """The zone's busiest scored day."""
    test, calendar = setting.test.select([zone]), setting.building.calendar
    day = slice(*busiest_days(test, calendar))
    loop = ZoneLoop(setting.building, test, zone)
    true, reported = test.column(zone), mechanism.apply(test, seed=setting.seed).column(zone)
    honest, ours = loop.run(true, series=True), loop.run(reported, series=True)

    def pair(series: str) -> tuple[FloatArray, FloatArray]:
        return getattr(honest, series)[day], getattr(ours, series)[day]

    minutes = test.local_minutes(calendar)[day]
    return ZoneDay(zone, minutes, (true[day], reported[day]), pair("temperature_c"), pair("co2_ppm"))
