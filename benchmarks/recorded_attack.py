"""The study's insider, set on signals that were recorded: the logs of EnergyPlus, or what a gateway published."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from hushcount.arrays import FloatArray, IntArray
from hushcount.attacks.side.attack import InsiderScore, SignalAttack, ZoneReports
from hushcount.attacks.side.balances import Balances
from hushcount.attacks.side.features import Signals, without_gaps
from hushcount.errors import InputError
from hushcount.hvac.building import Building
from hushcount.occupancy.counts import Counts
from hushcount.privacy.mechanism import Mechanism

POINTS = ("temperature_c", "co2_ppm", "flow_kg_s", "supply_c")  # what the controller reads and commands


@dataclass(frozen=True, eq=False)
class Recording:
    """Some days of one zone, by minute.

    Attributes:
        counts: The true counts.
        reports: [minute]: the counts that the controller saw.
        signals: [minute] by name, with NaN where there is no value. The insider also solves the zone's balances
            with those that are called `temperature_c`, `co2_ppm`, `flow_kg_s` and `supply_c`.
    """

    counts: Counts
    reports: IntArray
    signals: Mapping[str, FloatArray]


@dataclass(frozen=True, eq=False)
class RecordingScore:
    """What a recording gives away. Scores of zones pool with `+`.

    Attributes:
        reports: The attack on the reports alone.
        together: The attack on the reports and the signals, which is never the weaker.
    """

    reports: InsiderScore
    together: InsiderScore

    def __add__(self, other: "RecordingScore") -> "RecordingScore":
        return RecordingScore(self.reports + other.reports, self.together + other.together)


def attack_recording(
    building: Building,
    zone: str,
    train: Recording,
    test: Recording,
    mechanism: Mechanism | None = None,
    *,
    seed: int = 0,
) -> RecordingScore:
    """Attack a zone's recorded signals on every question. Nothing is simulated.

    Args:
        building: The insider's model of the zone, with its calendar and opening hours.
        zone: The zone's name.
        train: The days that the insider learns from, with their true counts.
        test: The days that it is scored on, with the same signals.
        mechanism: What made the reports, with its masks if the signals passed through them. Without it, the
            insider learns the reports' law from `train`.
        seed: For the learners.

    Returns:
        The scores with the reports alone, and with the signals too.
    """
    if set(train.signals) != set(test.signals):
        raise InputError(
            f'Zone "{zone}": the two recordings have different signals. Record the same in both.'
        )
    for recording in (train, test):
        for name, values in {**recording.signals, "reports": recording.reports}.items():
            if np.shape(values) != (len(recording.counts),):
                raise InputError(
                    f'Zone "{zone}": "{name}" has the shape {list(np.shape(values))}, and the counts have '
                    f"{len(recording.counts)} minutes. Give one value a minute."
                )
    reports, masks = ZoneReports(train.reports, test.reports), None
    if mechanism is not None:
        reports = replace(
            reports, rule=mechanism.select((zone,)).rules[zone], period_min=mechanism.period_min
        )
        masks = mechanism.masks.get(zone)
    signals = []
    for recording in (train, test):
        series = {name: without_gaps(recording.signals[name]) for name in train.signals}
        points = {name: series.pop(name) for name in POINTS if name in series}
        own: Signals = Balances(building, recording.counts, zone, recording.reports).signals(
            points, masks=masks
        )
        signals.append(replace(own, levels=[*own.levels, *series.values()]))
    attack = SignalAttack(building, train.counts, test.counts, zone, reports, seed=seed)
    return RecordingScore(attack.alone_on_all, attack.on_all(signals))
