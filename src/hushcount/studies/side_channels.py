"""The study of the room's other signals, and the masks that it leaves in the mechanism."""

import logging
from collections.abc import Mapping
from dataclasses import dataclass

from hushcount.attacks.side.readings import ZoneReadings
from hushcount.designs.design import add_masks
from hushcount.privacy.mechanism import Mechanism
from hushcount.studies.experiment import Experiment
from hushcount.studies.mask_choice import dropped_warnings, without_masks
from hushcount.studies.real_readings import attack_real_readings, harmful_masks
from hushcount.studies.side_results import ReadingsResult, SideResult
from hushcount.studies.simulated_rooms import attack_rooms
from hushcount.tasks.runner import Runner

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class SideStudy:
    """What the attacks on temperature, CO2 and air flow add to a study."""

    mechanism: Mechanism  # with each mask that leaked no more than the raw signal
    rooms: SideResult | None
    readings: list[ReadingsResult]
    warnings: list[str]


def study_side_channels(
    experiment: Experiment,
    mechanism: Mechanism,
    kinds: tuple[str, ...],
    readings: Mapping[str, list[ZoneReadings]],
    runner: Runner,
) -> SideStudy:
    """Give the mechanism these kinds of mask, and try them: on real readings, and then in simulated rooms.

    The experiment's counts are as they were counted. A presence sensor hides how many people warm a room, but
    the room still feels each of them.
    """
    mechanism = add_masks(mechanism, experiment.building, kinds, experiment.train, experiment.seed)
    real = attack_real_readings(experiment, readings, mechanism, runner)
    harmful = harmful_masks(real)
    mechanism = without_masks(mechanism, harmful)
    rooms = attack_rooms(experiment, mechanism, runner)
    warnings = dropped_warnings(harmful, "on your readings")
    warnings += dropped_warnings(rooms.harmful, "in the simulated room")
    for warning in warnings:
        log.warning("%s", warning)
    mechanism = without_masks(mechanism, rooms.harmful)
    return SideStudy(mechanism, rooms.result, [attack.result(mechanism) for attack in real], warnings)
