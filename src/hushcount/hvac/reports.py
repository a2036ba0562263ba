"""Reports, lined up with the true counts that they stand for."""

import logging
from dataclasses import replace

import numpy as np

from hushcount.errors import InputError
from hushcount.hvac.air import outdoor_air_l_s
from hushcount.hvac.building import Building, peaks
from hushcount.hvac.parts import AIR_KG_L
from hushcount.hvac.presets import check_zone
from hushcount.hvac.settings import MAX_OCCUPANTS
from hushcount.occupancy.clock import to_datetime
from hushcount.occupancy.counts import UNKNOWN, Counts

logger = logging.getLogger(__name__)


def line_up(building: Building, counts: Counts, reported: Counts | None) -> tuple[Building, Counts]:
    """A building that can act on the reports, and the reports on the minutes and zones of `counts`."""
    building.check_counts(counts)
    if not counts.known.any():
        raise InputError("No count is known, so there is nothing to simulate. Check the data with `inspect`.")
    if reported is None:
        return building, counts
    if lacking := [zone for zone in counts.zones if zone not in reported.zones]:
        raise InputError(f'The reports have no zone "{lacking[0]}". Give reports for every zone of the data.')
    if (reported.timezone is None) != (counts.timezone is None):
        raise InputError(
            "Of the data and the reports, only one has a time zone, so their minutes cannot be matched. "
            "Set the building's timezone, or write both with UTC offsets."
        )
    reported = reported.select(counts.zones)
    building = _with_room_for(building, reported)
    building.check_counts(reported)
    offset = reported.start_minute - counts.start_minute
    first, stop = max(offset, 0), min(offset + len(reported), len(counts))
    if first >= stop:
        days = [f"{to_datetime(c.start_minute, c.timezone):%Y-%m-%d}" for c in (reported, counts)]
        raise InputError(
            f"The reports (from {days[0]}) and the data (from {days[1]}) have no minute in common. "
            "Give the reports that were made from this data."
        )
    values = np.full_like(counts.values, UNKNOWN)
    values[first:stop] = reported.values[first - offset : stop - offset]
    if (share := np.mean(values[counts.known] == UNKNOWN)) > 0.01:
        logger.warning(
            f"{share:.0%} of the known counts have no report; the controller takes those for full."
        )
    return building, replace(counts, values=values)


def _with_room_for(building: Building, reported: Counts) -> Building:
    """A capacity that was only guessed from the true counts gives way to the reports. The area stays."""
    zones = dict(building.zones)
    for name, most in zip(reported.zones, peaks(reported), strict=True):
        zone = zones[name]
        if (
            "max_occupants" in zone.assumed
            and not zone.presence_only
            and zone.max_occupants < most <= MAX_OCCUPANTS
        ):
            due_kg_s = float(outdoor_air_l_s(zone, most)) * AIR_KG_L
            flow_kg_s = max(zone.max_flow_kg_s, due_kg_s / zone.heating_effectiveness)
            zones[name] = replace(zone, max_occupants=most, max_flow_kg_s=flow_kg_s)
            check_zone(zones[name])
    return replace(building, zones=zones)
