"""The air that a zone's box gives, as far as it follows from public values."""

from typing import NamedTuple

CO2_BAND_PPM = 200.0  # Guideline 36's CO2 loop is proportional over this much below its setpoint


class ZoneAir(NamedTuple):
    """What a zone is due of outdoor air.

    Attributes:
        person_l_s: For each person [L/s].
        area_l_s: For the whole floor area, while anybody is there [L/s].
        box_l_s: The most supply air that its box gives [L/s].
        max_occupants: The people of a full zone.
        presence_only: Whether any count above 0 stands for a full zone.
    """

    person_l_s: float
    area_l_s: float
    box_l_s: float
    max_occupants: int
    presence_only: bool


def due_l_s(air: ZoneAir, people: float) -> float:
    """The outdoor air due to these people [L/s]."""
    return air.person_l_s * people + air.area_l_s if people > 0 else 0.0


def heads(air: ZoneAir, count: float) -> float:
    """The people that a known count stands for."""
    return float(air.max_occupants) if air.presence_only and count > 0 else float(count)


def reported_heads(air: ZoneAir, reported: float) -> float:
    """The people that the controller takes a report for: a full zone, if it is unknown (below 0)."""
    return heads(air, reported) if reported >= 0 else float(air.max_occupants)


def co2_loop(co2_ppm: float, setpoint_ppm: float) -> float:
    """The output of Guideline 36's CO2 loop, from 0 to 1. A sensor's fault (NaN) gives 1."""
    share = 1 + (co2_ppm - setpoint_ppm) / CO2_BAND_PPM
    return 0.0 if share < 0 else share if share < 1 else 1.0
