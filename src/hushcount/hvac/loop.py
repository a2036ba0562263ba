"""The closed loop of a building."""

import logging
from collections.abc import Mapping

from hushcount.convert import Data, as_counts
from hushcount.errors import expect
from hushcount.hvac.building import Building
from hushcount.hvac.masking import zone_air
from hushcount.hvac.outcome import Outcome, ZoneOutcome
from hushcount.hvac.reports import line_up
from hushcount.hvac.zone_loop import ZoneLoop
from hushcount.masks.zone import ZoneMasks

__all__ = ["Outcome", "ZoneLoop", "ZoneOutcome", "simulate"]

logger = logging.getLogger(__name__)


def simulate(
    building: Building,
    data: Data,
    reported: "Data | None" = None,
    *,
    series: bool = False,
    masks: Mapping[str, ZoneMasks] | None = None,
    seed: int | None = None,
) -> Outcome:
    """Run the HVAC in closed loop: the rooms hold `data`, and the controller sees `reported`.

    Args:
        building: The zones and their system.
        data: The truth: counts or traces, or a data frame or a file of either.
        reported: What the controller sees, in any of those forms. By default, the truth.
        series: Whether to keep each zone's temperature, CO2 and VAV commands by minute.
        masks: What stands between each zone's sensors and its controller, such as a mechanism's `masks`.
        seed: Seeds the temperature mask's noise. By default the system's secure generator draws.

    Returns:
        Cost [currency], energy [kWh], discomfort [K·h] and air shortfall, for the building and each zone.
    """
    expect("building", building, Building)
    expect("masks", masks, Mapping, optional=True)
    counts = as_counts(data)
    reported = None if reported is None else as_counts(reported, "reported")
    building, reports = line_up(building, counts, reported)
    _tell_of_other_rooms(building, masks or {})
    zones: dict[str, ZoneOutcome] = {}
    for group in _coupled_groups(building, counts.zones):
        loops = [ZoneLoop(building, counts, zone, (masks or {}).get(zone)) for zone in group]
        if len(loops) == 1 or any(loop.by_minute for loop in loops):
            if len(loops) > 1:
                logger.warning(
                    "With masks or under guideline36, each zone runs alone: coupling_w_k is left out."
                )
            for zone, loop in zip(group, loops, strict=True):
                zones[zone] = loop.run(reports.column(zone), series=series, seed=seed)
        else:
            from hushcount.hvac.coupled import run_coupled  # CasADi is slow to load

            zones |= run_coupled(loops, reports, series=series)
    return Outcome.of({zone: zones[zone] for zone in counts.zones})


def _tell_of_other_rooms(building: Building, masks: Mapping[str, ZoneMasks]) -> None:
    for name, zone in building.zones.items():
        if name in masks:
            made, air = masks[name].air, zone_air(zone)
            if (made.area_l_s, made.presence_only) != (air.area_l_s, air.presence_only):
                logger.warning(
                    f'The masks of zone "{name}" were made for another area or presence_only than it has here. '
                    "Give the building's settings as in the design."
                )
                return


def _coupled_groups(building: Building, zones: tuple[str, ...]) -> list[list[str]]:
    """The zones, split where no heat flows between them."""
    waiting, groups = dict.fromkeys(zones), []
    for first in zones:
        if first in waiting:
            del waiting[first]
            groups.append(group := [first])
            for zone in group:
                for other in building.zones[zone].coupling_w_k:
                    if other in waiting:
                        del waiting[other]
                        group.append(other)
    return groups
