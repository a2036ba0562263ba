"""Text as times, in milliseconds since 1970."""

from dataclasses import dataclass

import numpy as np
import polars as pl

from hushcount.arrays import FloatArray
from hushcount.exports.tables.table import Column, Table
from hushcount.exports.times import shapes
from hushcount.exports.times.dates import parse_days
from hushcount.exports.times.offsets import parse_offsets, written_offsets

MINUTE_MS = 60_000
DAY_MS = 86_400_000
DAY_S = 86_400
LAST_HHMM = 2400  # larger times of day can only be seconds
_SERIAL_OF_1970 = 25_569
_LAST_MS = 7_258_118_400_000  # 2200


@dataclass(frozen=True)
class Stamps:
    """What each label of a column says. A float holds any millisecond exactly, and NaN for none."""

    wall_ms: FloatArray  # as the clock showed it
    offset_min: FloatArray  # of that clock from UTC; NaN where the label does not say


def parse_stamps(table: Table, column: Column) -> Stamps:
    """Dates, with or without a time of day."""
    if (plain := _parse_iso(column.labels)) is not None:
        return plain
    text = _tidy(column.labels)
    if shapes.usual_shape(column.sample()) is shapes.Shape.NUMBER:
        return _parse_numbers(table, text)
    for pattern, order in shapes.REWRITES:
        if text.str.contains(pattern).any():
            text = text.str.replace(pattern, " ".join(f"${{{group}}}" for group in order))
    spelled = text.str.replace(shapes.COMPACT, "$1-$2-$3 $4:$5:$6").str.replace(r" ::$|:$", "")
    parts = spelled.str.replace(r":([-+z])", "$1").str.extract_groups(f"^{shapes.STAMP}$").struct.unnest()
    wall = parse_days(table, column, parts) * DAY_MS + _time_of_day(parts)
    return Stamps(np.where(abs(wall) < _LAST_MS, wall, np.nan), parse_offsets(table, column, parts))


def parse_clocks(table: Table, column: Column) -> Stamps:
    """Times of day: as a clock shows them, as whole hours or seconds, or as a spreadsheet's fractions of a day."""
    text = _tidy(column.labels).str.replace(r"^(\d\d?)\.(\d\d)\.(\d\d)$", "$1:$2:$3")
    numbers = text.str.replace(",", ".").cast(pl.Float64, strict=False).to_numpy()
    if np.isfinite(numbers).mean() > 0.5:
        is_fraction = np.nanmax(numbers) <= 1 and (numbers % 1 > 0).any()
        day = DAY_S if np.nanmedian(numbers) > LAST_HHMM else 24
        hours = np.where((numbers % 1 == 0) & (numbers <= day), numbers / day, np.nan)
        days = np.where(numbers >= 0, numbers if is_fraction else hours, np.nan)
        return Stamps(_snap(days * DAY_MS), np.full(len(text), np.nan))
    parts = text.str.replace(r"^(\d\d?) ?([ap]m)$", "$1:00 $2").str.extract_groups(f"^{shapes.CLOCK}$")
    fields = parts.struct.unnest()
    wall = np.where(np.asarray(fields["hour"].is_null()), np.nan, _time_of_day(fields))
    return Stamps(wall, parse_offsets(table, column, fields))


def _tidy(labels: pl.Series) -> pl.Series:
    return labels.str.normalize("NFKC").str.to_lowercase().str.strip_prefix("'").str.replace_all(r"\s+", " ")


def _parse_iso(labels: pl.Series) -> Stamps | None:
    """The usual form, many times faster than the general pattern."""
    usual = r"^(19|20)\d\d-\d\d-\d\d[T ]\d\d:\d\d:[0-5]\d(\.0+)?(Z|[-+](0\d|1[0-4]):[0-5]\d)?$"
    fits = labels.str.contains(usual)
    if labels.filter(~fits).str.contains(r"\d").any():
        return None
    labels = labels.set(~fits, None)
    text = labels.str.head(19).str.replace("T", " ", literal=True)
    wall = text.str.to_datetime("%Y-%m-%d %H:%M:%S", time_unit="ms", strict=False, cache=False)
    if wall.null_count() > labels.null_count():
        return None
    tails = labels.str.slice(19).str.strip_chars_start(".0").str.replace("Z", "+00:00", literal=True)
    return Stamps(wall.cast(pl.Int64).cast(pl.Float64).to_numpy(), written_offsets(tails))


def _parse_numbers(table: Table, text: pl.Series) -> Stamps:
    """A spreadsheet's serial days, which are local, or epoch times, which are UTC."""
    numbers = text.str.replace(",", ".").cast(pl.Float64, strict=False).to_numpy()
    numbers = np.where(np.isfinite(numbers), numbers, np.nan)
    usual = np.nanmedian(numbers)
    if usual < shapes.SERIALS[1]:
        table.facts["times"] = "a spreadsheet's serial days"
        wall, offset = _snap((numbers - _SERIAL_OF_1970) * DAY_MS), np.nan
    else:
        power = int(np.clip((np.log10(usual) - 8) // 3, 0, 3))
        table.facts["times"] = f"epoch {('', 'milli', 'micro', 'nano')[power]}seconds"
        wall, offset = np.round(numbers * 1000.0 ** (1 - power)), 0
    return Stamps(np.where(abs(wall) < _LAST_MS, wall, np.nan), np.full(len(wall), offset, float))


def _snap(ms: FloatArray) -> FloatArray:
    """Whole seconds; or whole minutes, if all are as near to one as four decimals of a day can be."""
    minutes = np.round(ms / MINUTE_MS) * MINUTE_MS
    return np.round(ms, -3) if (abs(ms - minutes) > 4400).any() else minutes


def _time_of_day(parts: pl.DataFrame) -> FloatArray:
    hour, minute, second = (
        parts[n].cast(pl.Float64).fill_null(0).to_numpy() for n in ("hour", "minute", "second")
    )
    fraction = ("0." + parts["fraction"].fill_null("0")).cast(pl.Float64).to_numpy()
    has_half, is_pm = np.asarray(parts["half"].is_not_null()), np.asarray(parts["half"].eq_missing("p"))
    hour = np.where(has_half & (hour <= 12), hour % 12 + 12 * is_pm, hour)
    ms = np.round((hour * 3600 + minute * 60 + second + fraction) * 1000)
    return np.where((minute < 60) & (second <= 60) & (ms <= DAY_MS), ms, np.nan)  # 24:00 ends a day
