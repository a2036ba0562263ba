"""EnergyPlus weather (EPW) files."""

from pathlib import Path

import numpy as np

from hushcount.arrays import FloatArray
from hushcount.errors import InputError
from hushcount.hvac.weather import YEAR_H, Weather, humidity_kg_kg

_MAX_BYTES = 50_000_000
_MONTH_DAYS = np.array([31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31])
_MONTH, _DAY, _HOUR = 1, 2, 3
# A field, and the range outside of which it is missing: EPW writes 99.9 or 9999 there.
_DRY_BULB, _DEW_POINT, _SUN = (6, -70, 70), (7, -70, 70), (13, 0, 2000)
_MOST_MISSING = 0.1


def read_epw(path: str | Path) -> Weather:
    """Read a whole year of weather. Missing values are interpolated, and 29 February is left out.

    Args:
        path: An EnergyPlus weather (EPW) file.

    Returns:
        Outdoor temperature [°C], sun on the horizontal [W/m²] and humidity [kg/kg] for each hour of a year.

    Raises:
        InputError: It is no EPW file, or lacks an hour or over a tenth of its temperatures.
    """
    lines = _lines(Path(path))
    header_end = next((n for n, line in enumerate(lines, 1) if line.upper().startswith("DATA PERIODS")), 0)
    if not header_end or not lines[0].upper().startswith("LOCATION"):
        raise InputError(f"{path} has no EPW header. Give an EnergyPlus weather file, not its zip archive.")
    numbered = [(n, line) for n, line in enumerate(lines, 1) if n > header_end and line.strip(", \t")]
    records = [r for n, line in numbered if (r := _record(line, f"{path}, line {n}")) is not None]
    hours = np.array([record[0] for record in records], dtype=int)
    if (found := len(np.unique(hours))) < YEAR_H:
        raise InputError(f"{path} holds {found} of a year's {YEAR_H} hours. Give a file of a whole year.")
    dry_bulb, dew_point, sun = (
        _by_hour(hours, np.array([record[k] for record in records]), low, high)
        for k, (_, low, high) in enumerate((_DRY_BULB, _DEW_POINT, _SUN), 1)
    )
    if dry_bulb is None:
        raise InputError(f"{path} lacks the temperature in over a tenth of its hours. Give another file.")
    return Weather(
        name=[*lines[0].split(","), ""][1].strip() or Path(path).name,
        outdoor_c=_over_the_hour(dry_bulb),
        sun_w_m2=np.zeros(YEAR_H) if sun is None else sun,
        humidity_kg_kg=np.zeros(YEAR_H) if dew_point is None else humidity_kg_kg(_over_the_hour(dew_point)),
        file=str(Path(path).resolve()),
    )


def _lines(path: Path) -> list[str]:
    try:
        with path.open("rb") as file:
            data = file.read(_MAX_BYTES + 1)
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}. Give the path of an EPW weather file.") from None
    if len(data) > _MAX_BYTES:
        raise InputError(f"{path} is over {_MAX_BYTES // 10**6} MB. Give an EPW file of one year.")
    try:
        text = data.decode("utf-16" if data[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig")
    except UnicodeDecodeError:
        text = data.decode("latin-1")
    return text.replace("\r\n", "\n").replace("\r", "\n").split("\n")


def _record(line: str, place: str) -> tuple[float, ...] | None:
    """The hour of the year and the three values of one line; None on 29 February."""
    fields = line.split(",")
    try:
        month, day, hour = (int(fields[k]) for k in (_MONTH, _DAY, _HOUR))
        values = [float(fields[k].strip() or "nan") for k, _, _ in (_DRY_BULB, _DEW_POINT, _SUN)]
    except (ValueError, IndexError):
        raise InputError(f"{place} is not an EPW record. Correct it, or download the file again.") from None
    if (month, day) == (2, 29):
        return None
    if not (1 <= month <= 12 and 1 <= day <= _MONTH_DAYS[month - 1] and 1 <= hour <= 24):
        raise InputError(f"{place}: there is no month {month}, day {day}, hour {hour}. Correct the line.")
    return (_MONTH_DAYS[: month - 1].sum() + day - 1) * 24 + hour - 1, *values


def _by_hour(hours: FloatArray, values: FloatArray, low: float, high: float) -> FloatArray | None:
    """The mean of each hour's records; None if too many hours have none."""
    valid = (values >= low) & (values <= high)
    records = np.bincount(hours[valid], minlength=YEAR_H)
    if np.mean(records == 0) > _MOST_MISSING:
        return None
    totals, have = np.bincount(hours[valid], values[valid], YEAR_H), np.flatnonzero(records)
    return np.interp(np.arange(YEAR_H), have, totals[have] / records[have])


def _over_the_hour(at_its_end: FloatArray) -> FloatArray:
    return (at_its_end + np.roll(at_its_end, 1)) / 2
