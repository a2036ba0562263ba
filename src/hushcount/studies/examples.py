"""Single days to look at. They hold real counts and locations, so they stay out of the results."""

from collections.abc import Sequence
from dataclasses import dataclass

from hushcount.arrays import FloatArray, IntArray
from hushcount.hvac.loop import ZoneLoop
from hushcount.privacy.mechanism import Mechanism
from hushcount.studies.experiment import Experiment
from hushcount.studies.results import ZoneResult
from hushcount.studies.split import busiest_days
from hushcount.tasks.runner import Runner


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


def example_day(
    experiment: Experiment, mechanism: Mechanism, zones: Sequence[ZoneResult], runner: Runner
) -> ZoneDay:
    """The busiest scored day of the zone whose use is hardest to guess, so that its counts tell the most."""
    scored = [zone for zone in zones if zone.occupied_share is not None]
    zone = min(scored, key=lambda z: (z.attack.presence.blind_accuracy, z.attack.count.blind_accuracy)).name
    # A worker has the plant's compiled code loaded already, and this process does not.
    return runner.map(_busiest_day, [(experiment.only(zone), mechanism.select((zone,)))], "Simulating a day")[
        0
    ]


def _busiest_day(task: tuple[Experiment, Mechanism]) -> ZoneDay:
    experiment, mechanism = task
    test, calendar, (zone,) = experiment.test, experiment.building.calendar, experiment.test.zones
    day = slice(*busiest_days(test, calendar))
    loop = ZoneLoop(experiment.building, test, zone)
    true, reported = test.column(zone), mechanism.apply(test, seed=experiment.seed).column(zone)
    honest, ours = loop.run(true, series=True), loop.run(reported, series=True)

    def pair(series: str) -> tuple[FloatArray, FloatArray]:
        return getattr(honest, series)[day], getattr(ours, series)[day]

    minutes = test.local_minutes(calendar)[day]
    return ZoneDay(zone, minutes, (true[day], reported[day]), pair("temperature_c"), pair("co2_ppm"))
