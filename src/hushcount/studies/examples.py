"""Single days to look at. They hold real counts and locations, so they stay out of the results."""

from collections.abc import Sequence
from dataclasses import dataclass

from hushcount.arrays import FloatArray, IntArray
from hushcount.display import Displayed, Row
from hushcount.hvac.loop import ZoneLoop
from hushcount.occupancy.clock import to_datetime
from hushcount.privacy.mechanism import Mechanism
from hushcount.studies.experiment import Experiment
from hushcount.studies.results import ZoneResult
from hushcount.studies.split import busiest_days
from hushcount.tasks.runner import Runner


@dataclass(frozen=True)
class ZoneDay(Displayed):
    """One zone by the minute. Each pair is with true counts, then with the mechanism's first run.

    Attributes:
        zone: The zone's name.
        local_minutes: The building's wall clock at each minute, in minutes since 1970.
        counts: What the controller saw [people].
        temperature_c: The zone's temperature [°C].
        co2_ppm: Its CO2 [ppm].
    """

    zone: str
    local_minutes: IntArray
    counts: tuple[IntArray, IntArray]
    temperature_c: tuple[FloatArray, FloatArray]
    co2_ppm: tuple[FloatArray, FloatArray]

    def _facts(self) -> Row:
        return {"zone": self.zone, "day": to_datetime(self.local_minutes[0]).date()}


@dataclass(frozen=True)
class PersonDay(Displayed):
    """One person's place by the minute: as it was, as inferred from true counts, and from the reports.

    Attributes:
        person: The person's name.
        local_minutes: The building's wall clock at each minute, in minutes since 1970.
        places: The name of each place. The three series are indices into it, or -1 for unknown.
        truth: Where the person was.
        before: Where the attacker put them, from true counts.
        after: Where it put them, from the reports.
    """

    person: str
    local_minutes: IntArray
    places: tuple[str, ...]
    truth: IntArray
    before: IntArray
    after: IntArray

    def _facts(self) -> Row:
        return {"person": self.person, "day": to_datetime(self.local_minutes[0]).date()}


def example_days(
    experiment: Experiment, mechanism: Mechanism, zones: Sequence[ZoneResult], runner: Runner
) -> list[ZoneDay]:
    """The busiest scored day and week of the zone whose use is hardest to guess, so that its counts tell the most."""
    scored = [zone for zone in zones if zone.occupied_share is not None]
    zone = min(scored, key=lambda z: (z.attack.presence.blind_accuracy, z.attack.count.blind_accuracy)).name
    # A worker has the plant's compiled code loaded already, and this process does not.
    return runner.map(
        _busiest_days, [(experiment.only(zone), mechanism.select((zone,)))], "Simulating a day"
    )[0]


def _busiest_days(task: tuple[Experiment, Mechanism]) -> list[ZoneDay]:
    experiment, mechanism = task
    test, calendar, (zone,) = experiment.test, experiment.building.calendar, experiment.test.zones
    loop = ZoneLoop(experiment.building, test, zone)
    true, reported = test.column(zone), mechanism.apply(test, seed=experiment.seed).column(zone)
    honest, ours = loop.run(true, series=True), loop.run(reported, series=True)

    def stretch(days: int) -> ZoneDay:
        rows = slice(*busiest_days(test, calendar, days))
        temperature_c, co2_ppm = (
            (getattr(honest, series)[rows], getattr(ours, series)[rows])
            for series in ("temperature_c", "co2_ppm")
        )
        return ZoneDay(
            zone, test.local_minutes(calendar)[rows], (true[rows], reported[rows]), temperature_c, co2_ppm
        )

    return [stretch(1), stretch(7)]
