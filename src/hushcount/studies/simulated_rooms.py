"""What the simulated rooms' temperature, CO2 and air flow give away, without masks and with them."""

import operator
from dataclasses import asdict, dataclass, replace
from functools import reduce

from hushcount.attacks.side.attack import InsiderScore
from hushcount.attacks.side.logs import Logging
from hushcount.attacks.side.plant import RoomSums
from hushcount.attacks.side.survey import RoomAttack, SideAttack, SideSurvey
from hushcount.masks.zone import KINDS
from hushcount.occupancy.clock import DAY_MIN
from hushcount.privacy.mechanism import Mechanism
from hushcount.studies.experiment import Experiment
from hushcount.studies.mask_choice import first_reports, leaks_more, without_kinds, without_masks
from hushcount.studies.side_results import InsiderResult, LoggingResult, RoomFigures, RoomResult, SideResult
from hushcount.studies.summary import attendance_result, zone_guess
from hushcount.tasks.runner import Runner

_MOST_ZONES = 8


@dataclass(frozen=True)
class RoomsAttack:
    """What the attack on the simulated rooms adds to a study."""

    result: SideResult | None  # None if no zone was in use
    harmful: dict[str, list[str]]  # by kind of mask: the zones in which it leaked more than the raw signal


def attack_rooms(experiment: Experiment, mechanism: Mechanism, runner: Runner) -> RoomsAttack:
    """Attack the rooms under `mechanism`, in zones of all sizes. The masked figures are without harmful masks."""
    used = [zone for zone in experiment.test.zones if (experiment.test.column(zone) > 0).any()]
    if not used:
        return RoomsAttack(None, {})
    zones = experiment.of_all_sizes(used, _MOST_ZONES)
    tasks = [(experiment.only(zone), mechanism.select((zone,))) for zone in zones]
    surveys, dropped = zip(*runner.map(_survey, tasks, "Attacking side channels"), strict=True)
    harmful = {
        kind: [zone for zone, kinds in zip(zones, dropped, strict=True) if kind in kinds] for kind in KINDS
    }
    survey: SideSurvey = reduce(operator.add, surveys)
    quiet, masked = survey.quiet_logging(), survey.masked or survey.unmasked

    def logged(logging: Logging) -> LoggingResult:
        attack = zone_guess([survey.sweep[logging]])
        return LoggingResult(label=logging.label, settings=asdict(logging), attack=attack)

    result = SideResult(
        zones=zones,
        reports_alone=zone_guess([survey.reports.zone]),
        usual=logged(Logging()),
        channels={name: zone_guess([score]) for name, score in survey.unmasked.channels.items()},
        sweep=[logged(logging) for logging in survey.sweep],
        quiet=logged(quiet) if quiet else None,
        controller=experiment.building.system.controller,
        reports=insider_result(survey.reports),
        true_counts=_figures(survey.true_counts, survey.true_counts),
        unmasked=_room(survey.unmasked, survey.true_counts),
        masked=_room(masked, survey.true_counts) if without_masks(mechanism, harmful).masks else None,
        dropped_masks={kind: len(own) for kind, own in harmful.items() if own},
    )
    return RoomsAttack(result, harmful)


def _survey(task: tuple[Experiment, Mechanism]) -> tuple[SideSurvey, list[str]]:
    """One zone's survey, and the kinds of mask that had to go."""
    experiment, mechanism = task
    (zone,) = experiment.test.zones
    reports = first_reports(experiment, mechanism, zone)
    attack = SideAttack(
        experiment.building, experiment.train, experiment.test, zone, reports, seed=experiment.train_seed
    )
    survey, masks, dropped = attack.survey(), mechanism.masks.get(zone), list[str]()
    while masks is not None:
        masked = attack.attack(masks)
        worse = [kind for kind in masks.kinds if _is_harmful(kind, masked, survey.unmasked)]
        if not worse:
            return replace(survey, masked=masked), dropped
        masks, dropped = without_kinds(masks, worse), dropped + worse
    return survey, dropped


def _is_harmful(kind: str, masked: RoomAttack, raw: RoomAttack) -> bool:
    """A thermostat answers whatever a mask writes into the temperature, so its commands count too."""
    hidden, plain = masked.channels[kind], raw.channels[kind]
    if kind == "temperature" and not leaks_more(hidden.brier, plain.brier):
        hidden, plain = hidden.or_better(masked.channels["vav"]), plain.or_better(raw.channels["vav"])
    return leaks_more(hidden.brier, plain.brier)


def insider_result(score: InsiderScore) -> InsiderResult:
    """An attack on every question, as the results hold it."""
    return InsiderResult(zone_attack=zone_guess([score.zone]), attendance=attendance_result(score.attendance))


def _room(attack: RoomAttack, true_counts: RoomSums) -> RoomResult:
    channels = {name: zone_guess([score]) for name, score in attack.channels.items()}
    return RoomResult(
        insider=insider_result(attack.insider), channels=channels, figures=_figures(attack.sums, true_counts)
    )


def _figures(sums: RoomSums, true_counts: RoomSums) -> RoomFigures:
    zone_days = sums.minutes / DAY_MIN
    return RoomFigures(
        cost=sums.cost,
        extra_cost=sums.cost / true_counts.cost - 1 if true_counts.cost > 0 else None,
        discomfort_kh_day=sums.discomfort_kh / zone_days,
        co2_excess_ppmh_day=sums.co2_excess_ppmh / zone_days,
        guard_share=sums.guard_min / sums.minutes,
        occupied_guard_share=sums.occupied_guard_min / sums.occupied_min,
    )
