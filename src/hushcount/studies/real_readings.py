"""What a building's own readings give away: by themselves, and through their masks."""

import operator
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import reduce

from hushcount.attacks.side.attack import InsiderScore, ZoneReports
from hushcount.attacks.side.readings import ReadingsScore, ZoneReadings
from hushcount.attacks.zones.metrics import ZoneScore
from hushcount.errors import InputError, Option
from hushcount.masks.readings import as_celsius, as_ppm, matched
from hushcount.masks.zone import ZoneMasks
from hushcount.occupancy.counts import Minutes
from hushcount.privacy.mechanism import Mechanism
from hushcount.studies.experiment import Experiment
from hushcount.studies.mask_choice import first_reports, leaks_more
from hushcount.studies.side_results import InsiderResult, MaskResult, ReadingsResult
from hushcount.studies.simulated_rooms import insider_result
from hushcount.studies.summary import zone_guess
from hushcount.tasks.runner import Runner

_IN_MASK_UNITS = {"co2": as_ppm, "temperature": as_celsius}


@dataclass(frozen=True)
class QuantityAttack:
    """The attacks on the readings of one quantity."""

    quantity: str
    alone: Sequence[ZoneScore]  # of each zone, without any report
    scores: Mapping[str, ReadingsScore]  # by zone, beside the reports

    @property
    def harmed_zones(self) -> list[str]:
        """Those in which the mask leaked more than the raw readings."""
        trials = {zone: score.trial for zone, score in self.scores.items() if score.trial}
        return [zone for zone, trial in trials.items() if leaks_more(trial.masked, trial.raw)]

    def result(self, mechanism: Mechanism) -> ReadingsResult:
        """For the mechanism that is recommended in the end, which may have lost masks that were tried."""
        kind = self.quantity.lower()
        masked_zones = {zone for zone, masks in mechanism.masks.items() if kind in masks.kinds}
        published = [
            score.masked if score.masked and zone in masked_zones else score.raw
            for zone, score in self.scores.items()
        ]
        return ReadingsResult(
            quantity=self.quantity,
            zones=list(self.scores),
            attack=zone_guess(self.alone),
            mask=self._mask_result(),
            reports=_pooled(score.reports for score in self.scores.values()),
            raw=_pooled(score.raw for score in self.scores.values()),
            published=_pooled(published),
            published_by_zone=[score.advantages for score in published],
        )

    def _mask_result(self) -> MaskResult | None:
        if not (trials := [score.trial for score in self.scores.values() if score.trial]):
            return None
        trial = reduce(operator.add, trials)
        return MaskResult(
            reports_skill=trial.reports.advantage,
            raw_skill=trial.raw.advantage,
            masked_skill=trial.masked.advantage,
            masked_skill_throughout=trial.masked_throughout.advantage,
            guard_share=trial.guard_share,
            dropped=len(self.harmed_zones),
        )


def line_up_readings(
    experiment: Experiment,
    readings: Mapping[str, Minutes],
    masked: Collection[str],
    airflow: Minutes | None = None,
) -> dict[str, list[ZoneReadings]]:
    """By quantity, the zones that have it. A quantity that is called as a kind in `masked` must suit that mask."""
    if airflow is not None:
        if not any(quantity.lower() in masked for quantity in readings):
            raise InputError(
                Option("airflow"),
                " is for the masks on real readings. Give readings of CO2 or temperature, and ask for their mask.",
            )
        airflow = matched(airflow, Option("airflow"), experiment.test.zones)
    lined_up, sides = {}, (experiment.building, experiment.train, experiment.test)
    for quantity, table in readings.items():
        flows = None
        if quantity.lower() in masked:
            table, flows = _IN_MASK_UNITS[quantity.lower()](table, f"The {quantity} readings"), airflow
        zones = (ZoneReadings.of(*sides, zone, table, flows) for zone in experiment.test.zones)
        lined_up[quantity] = list(filter(None, zones))
        if not lined_up[quantity]:
            raise InputError(
                f"The {quantity} readings have no zone of the counts with values on both the earlier and the later "
                "days. Give readings of the same days, in columns that are named as the zones are."
            )
    return lined_up


def attack_real_readings(
    experiment: Experiment, readings: Mapping[str, list[ZoneReadings]], mechanism: Mechanism, runner: Runner
) -> list[QuantityAttack]:
    """Attack each quantity alone, and beside the reports: raw, and masked where the mechanism masks it."""
    attacks = []
    for quantity, zones in readings.items():
        tasks = [
            (
                one,
                first_reports(experiment, mechanism, one.zone),
                mechanism.masks.get(one.zone),
                quantity.lower(),
                experiment.train_seed,
            )
            for one in zones
        ]
        alone, scores = zip(*runner.map(_attack, tasks, f"Attacking {quantity} readings"), strict=True)
        attacks.append(
            QuantityAttack(
                quantity, alone, {one.zone: score for one, score in zip(zones, scores, strict=True)}
            )
        )
    return attacks


def harmful_masks(attacks: Sequence[QuantityAttack]) -> dict[str, list[str]]:
    """By kind of mask: the zones in which it leaked more than the raw readings."""
    harmful: dict[str, list[str]] = {}
    for attack in attacks:
        zones = harmful.setdefault(attack.quantity.lower(), [])
        zones += [zone for zone in attack.harmed_zones if zone not in zones]
    return {kind: zones for kind, zones in harmful.items() if zones}


def _attack(
    task: tuple[ZoneReadings, ZoneReports, ZoneMasks | None, str, int],
) -> tuple[ZoneScore, ReadingsScore]:
    return task[0].attack(), task[0].attack_with_reports(*task[1:])


def _pooled(scores: Iterable[InsiderScore]) -> InsiderResult:
    return insider_result(reduce(operator.add, scores))
