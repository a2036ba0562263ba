"""The units of flows, and of temperatures other than a room's: converted where sure, and refused where not."""

import logging
import re
import unicodedata
from collections.abc import Iterable, Sequence

import numpy as np

from hushcount.arrays import FloatArray
from hushcount.errors import InputError
from hushcount.hvac.parts import AIR_KG_L, Zone
from hushcount.wording import Message, Option

log = logging.getLogger(__name__)

FLOW_UNITS_L_S = {"L/s": 1.0, "m3/h": 1 / 3.6, "m3/s": 1000.0, "cfm": 0.471947, "kg/s": 1 / AIR_KG_L}
_SCALES = {"C": (0.0, 1.0), "F": (32.0, 1.8), "K": (273.15, 1.0)}  # the reading at 0 °C, and a kelvin
_NAME_THE_UNIT = Message("Name its unit with ", Option("airflow-unit"), f": {', '.join(FLOW_UNITS_L_S)}.")
# The most flow of a log, for each m²: a thirtieth of the air due to an office's floor, and three times a usual box.
_LEAST_L_S_M2, _MOST_L_S_M2 = 0.01, 15.0
_GUESSED_AREA = 4.0  # an area that was assumed from the counts may be this many times too small
_STATED = 4.0  # a unit that was named is believed this much further
_USUAL_PERSON_W = 73.0  # at a desk. What is set counts only if it is more, so that a fit can start from a fit
_TOO_WARM = 1.75  # times a person's heat: flows in cfm give 2.1, and in m³/h 3.6
_KELVIN_ABOVE = 200.0
_SUPPLY_F_ABOVE = 42.0  # the coldest supply air is about 50 °F, and no box gives 42 °C or more at all times
_OUTDOOR_F_ABOVE = 55.0  # °C, about the highest that was ever measured
_SUPPLY_C, _OUTDOOR_C = (0.5, 70.0), (-60.0, 55.0)
_HOTTER_K = 3.0


def stated_unit(column: str, units: Iterable[str]) -> str | None:
    """The unit with which a column's name ends, as in "Room 1 (m³/h)" or "outdoor_f"."""
    words = re.findall(r"[a-z0-9]+", unicodedata.normalize("NFKC", column).casefold().replace("deg", " "))
    return next((unit for unit in units if words[-len(parts := unit.lower().split("/")) :] == parts), None)


def supply_celsius(values: FloatArray, source: Option, place: Message) -> FloatArray:
    """Supply air in °C, with NaN for impossible values."""
    if not len(known := values[np.isfinite(values) & (values != 0)]):
        return values * np.nan
    low = np.percentile(known, 5)
    return _converted(
        values,
        "K" if low > _KELVIN_ABOVE else "F" if low > _SUPPLY_F_ABOVE else "C",
        _SUPPLY_C,
        source,
        place,
    )


def outdoor_celsius(values: FloatArray, column: str, *, may_be_f: bool) -> FloatArray:
    """Outdoor air in °C. A winter in °F looks like a summer in °C, so in doubt the column's name must tell."""
    source, high = Option("outdoor"), np.nanpercentile(values, 95)
    unit = "K" if high > _KELVIN_ABOVE else "F" if high > _OUTDOOR_F_ABOVE else stated_unit(column, "CF")
    if unit is None and may_be_f:
        raise InputError(
            source,
            f': the rooms are logged in °F, and "{column}" could be in °F or in °C. '
            'Name that column "outdoor_f" or "outdoor_c".',
        )
    return _converted(values, unit or "C", _OUTDOOR_C, source, source)


def _converted(
    values: FloatArray, unit: str, limits_c: tuple[float, float], source: Option, place: Message | Option
) -> FloatArray:
    if unit != "C":
        log.warning(
            "%s: readings are taken for %s, and converted to °C.",
            source,  # without the zone, so that it is said once
            "°F" if unit == "F" else "kelvin",
        )
    celsius = (values - _SCALES[unit][0]) / _SCALES[unit][1]
    wrong = (celsius < limits_c[0]) | (celsius > limits_c[1])
    if wrong.sum() > np.isfinite(values).sum() / 2:
        raise InputError(
            place,
            f": its readings lie around {np.nanmedian(values):g}, which is not such a temperature in °C, "
            "°F or kelvin. Give it in °C.",
        )
    if wrong.any():
        log.warning(
            "%s: %d minutes lie outside %g to %g °C, and are left out.", place, wrong.sum(), *limits_c
        )
    return np.where(wrong, np.nan, celsius)


def is_heated_in_the_heat(outdoor_c: FloatArray, room_c: FloatArray, box_w: FloatArray) -> bool:
    """Whether the box heats, on balance, while it is hotter outdoors: the sign of a winter in °F."""
    hot = (outdoor_c > room_c + _HOTTER_K) & np.isfinite(box_w)
    return bool(hot.sum() > np.isfinite(outdoor_c + box_w).sum() / 4 and box_w[hot].mean() > 0)


def check_flow_size(flow_l_s: FloatArray, zone: Zone, place: Message, *, is_stated: bool) -> None:
    """Refuse a flow that no box of this zone's floor would give."""
    if not (flow_l_s > 0).any():
        return
    high, is_guess = np.percentile(flow_l_s[flow_l_s > 0], 99), "area_m2" in zone.assumed
    most = max(_MOST_L_S_M2 * zone.area_m2, 1.5 * zone.max_flow_kg_s / AIR_KG_L)
    if not _LEAST_L_S_M2 * zone.area_m2 <= high <= most * _GUESSED_AREA**is_guess * _STATED**is_stated:
        raise InputError(
            place,
            f": the flow reaches {high:.3g} L/s, which does not suit {'an assumed ' * is_guess}"
            f"{zone.area_m2:g} m². ",
            _NAME_THE_UNIT,
            " Or set the zone's area_m2.",
        )


def check_flow_by_people(
    found_w: Sequence[float], margins_w: Sequence[float], set_w: Sequence[float]
) -> None:
    """Refuse flows by which a person gives far too much heat, over all zones: they are likely in another unit."""
    usual_w = max(_USUAL_PERSON_W, float(np.median(set_w)))
    weights = np.maximum(margins_w, 1e-9) ** -2.0
    person_w, margin_w = np.average(found_w, weights=weights), weights.sum() ** -0.5
    if person_w > _TOO_WARM * usual_w and person_w - margin_w > usual_w:
        others = " and ".join(
            f"{person_w * FLOW_UNITS_L_S[unit]:.0f} W in {unit}" for unit in ("cfm", "m3/h")
        )
        raise InputError(
            Option("airflow"),
            f": in L/s it makes a person's heat {person_w:.0f} W, where {usual_w:.0f} W is usual. "
            f"That would be {others}. ",
            _NAME_THE_UNIT,
            " L/s may be right if computers come on with the people, or if the counts are of presence.",
        )
