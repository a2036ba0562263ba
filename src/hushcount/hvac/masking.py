"""The masks of a building, from its settings."""

from collections.abc import Iterable
from dataclasses import replace

from hushcount.errors import InputError
from hushcount.hvac.building import Building
from hushcount.hvac.conditions import typical_condition
from hushcount.hvac.parts import AIR_KG_L, Zone
from hushcount.hvac.presence import warming_share
from hushcount.hvac.settings import suggestion
from hushcount.masks.air import ZoneAir
from hushcount.masks.co2 import Co2Mask
from hushcount.masks.temperature import TemperatureMask
from hushcount.masks.zone import KINDS, ZoneMasks
from hushcount.occupancy.counts import Counts

_EXTREME_K = 3.0  # beyond the widest band, so that a zone in setback is still masked


def masks_for(
    building: Building,
    kinds: Iterable[str] = KINDS,
    counts: Counts | None = None,
    reported: Counts | None = None,
) -> dict[str, ZoneMasks]:
    """Each zone's masks.

    Args:
        building: Its settings are the masks' model, so fit them to the zones' logs first.
        kinds: The signals to mask: "co2", "temperature" or both.
        counts: True counts, such as those that a mechanism was designed on. For a `presence_only` zone, head
            counts tell how many people its presence stands for.
        reported: That mechanism's reports of them. With both, the temperature mask is centred on the people who
            are there on average. Without, it counts on every reported person, and false ones leave a room cold.

    Returns:
        The masks by zone, for `Mechanism.masks` and `simulate`. With no kinds, nothing.
    """
    kinds = check_kinds(kinds)
    shares = {} if counts is None or reported is None else _present_shares(building, counts, reported)
    return {
        name: ZoneMasks(
            zone_air(zone),
            _co2_mask(building, zone) if "co2" in kinds else None,
            _temperature_mask(zone, counts, shares.get(name, 1.0)) if "temperature" in kinds else None,
        )
        for name, zone in building.zones.items()
        if kinds
    }


def check_kinds(kinds: Iterable[str]) -> tuple[str, ...]:
    """The names of masks, from a list or from a text such as "co2,temperature"."""
    names = [name.strip().lower() for name in (kinds.split(",") if isinstance(kinds, str) else kinds)]
    for name in names:
        if name not in KINDS:
            cure = suggestion(name, KINDS, f"Choose {' or '.join(KINDS)}, or both.")
            raise InputError(f'"{name}" is not a mask. {cure}')
    return tuple(kind for kind in KINDS if kind in names)


def with_masks(building: Building, kinds: Iterable[str]) -> Building:
    """The building in which to price reports, given that these signals will be masked."""
    return replace(building, co2_masked="co2" in check_kinds(kinds))


def pricing_masks(building: Building, zone: str) -> ZoneMasks | None:
    """The masks that change what reports cost: under Guideline 36, the air follows the implied CO2."""
    if building.co2_masked and building.system.controller == "guideline36":
        return ZoneMasks(zone_air(building.zones[zone]), _co2_mask(building, building.zones[zone]))
    return None


def air_for(building: Building) -> dict[str, ZoneAir]:
    """Each zone's outdoor air rates, for `Mechanism.air`."""
    return {name: zone_air(zone) for name, zone in building.zones.items()}


def zone_air(zone: Zone) -> ZoneAir:
    """One zone's outdoor air rates."""
    return ZoneAir(
        person_l_s=zone.air_per_person_l_s,
        area_l_s=zone.air_per_m2_l_s * zone.area_m2,
        box_l_s=zone.max_flow_kg_s / AIR_KG_L,
        max_occupants=zone.max_occupants,
        presence_only=zone.presence_only,
    )


def _co2_mask(building: Building, zone: Zone) -> Co2Mask:
    system, volume_m3 = building.system, zone.area_m2 * zone.height_m
    return Co2Mask(
        volume_m3=volume_m3,
        leak_l_s=zone.infiltration_per_h * volume_m3 / 3.6,
        co2_per_person_l_s=system.co2_per_person_l_s,
        outdoor_ppm=system.outdoor_co2_ppm,
        outdoor_share=float(typical_condition(building, zone)["outdoor_share"][0]),
        limit_ppm=system.co2_limit_ppm,
        has_loop=system.controller == "guideline36",
        opens_h=system.opening_hours[0],
        closes_h=system.opening_hours[1],
        frozen_h=zone.frozen_co2_h,
    )


def _present_shares(building: Building, counts: Counts, reported: Counts) -> dict[str, float]:
    if (counts.start_minute, len(counts)) != (reported.start_minute, len(reported)):
        raise InputError(
            "The reports are not of the same minutes as the counts. Give what `apply` made of them."
        )
    counts, reported, shares = building.people(counts), building.people(reported), {}
    for zone in counts.zones:
        true, shown = counts.column(zone), reported.column(zone)
        known = (true >= 0) & (shown >= 0)
        there, said = int(true[known].sum()), int(shown[known].sum())
        shares[zone] = round(there / said, 2) if said > there else 1.0
    return shares


def _temperature_mask(zone: Zone, counts: Counts | None, present_share: float) -> TemperatureMask:
    true = counts.column(zone.name) if counts is not None and zone.name in counts.zones else None
    beyond_k = _EXTREME_K + (max(zone.standby_k, zone.setback_k) if zone.standby else 0.0)
    return TemperatureMask(
        person_w=zone.heat_per_person_w * warming_share(zone, true),
        air_kj_k=zone.air_capacity_kj_k,
        mass_kj_k=zone.mass_capacity_kj_k,
        coupling_w_k=zone.mass_coupling_w_k,
        envelope_w_k=zone.envelope_w_k + sum(zone.coupling_w_k.values()),  # a thermostat holds the neighbour
        bound_k=zone.mask_bound_k,
        cold_c=zone.comfort_low_c - beyond_k,
        hot_c=zone.comfort_high_c + beyond_k,
        frozen_h=zone.frozen_temperature_h,
        present_share=present_share,
        wander_k=zone.mask_wander_k,
    )
