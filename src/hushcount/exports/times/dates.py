"""Which part of a date is the day, which the month and which the year."""

import numpy as np
import polars as pl

from hushcount.arrays import FloatArray
from hushcount.exports.questions import Choice
from hushcount.exports.tables.table import Column, Table

_ORDERS = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}
_MONTHS = (
    "jan jän ene|feb fév|mar mär mrz mrt|apr avr abr|may mai maj mei|jun juin|jul juil|aug aoû ago|sep|"
    "oct okt|nov|dec dez déc dic"
)
_MONTH_OF = {name: n + 1 for n, names in enumerate(_MONTHS.split("|")) for name in names.split()}


def parse_days(table: Table, column: Column, parts: pl.DataFrame) -> FloatArray:
    """Days since 1970 from the three parts `a`, `b` and `c` of each date, and NaN where they make none."""
    dates = parts.select("a", "b", "c").unique(maintain_order=True)
    written = dates.rows()
    readings = {order: np.array([_day(date, order) for date in written], float) for order in _ORDERS}
    order = table.hints.date_order or _find_order(table, column, readings, written)
    if any(_plain_order(date) is None for date in written if date[0]):
        table.facts["times"] = f"dates with the {_ORDERS[order]}"
    days = dates.with_columns(day=readings[order])
    return parts.join(days, on=["a", "b", "c"], how="left", maintain_order="left")["day"].to_numpy()


def _find_order(
    table: Table, column: Column, readings: dict[str, FloatArray], written: list[tuple[str, ...]]
) -> str:
    """The only order that makes the most dates. Where several do, the user must say."""
    valid = {order: int(np.isfinite(days).sum()) for order, days in readings.items()}
    orders = [order for order in readings if valid[order] == max(valid.values())]
    if not valid[orders[0]]:
        return orders[0]
    spans = {order: np.nanmax(readings[order]) - np.nanmin(readings[order]) for order in orders}
    example = next(label for label in column.labels if label[:1].isalnum() and any(map(str.isdigit, label)))
    # Read year first, days that follow each other turn into years. That reading also needs no asking
    # where it is as good as the others, for no locale writes a short year first with slashes or dots.
    if "ymd" in orders[1:] and (spans["ymd"], "-" not in example[:4]) > (
        min(spans[o] for o in orders[:-1]),
        False,
    ):
        orders.remove("ymd")
    if orders == ["dmy", "ymd"] and any(map(str.isalpha, example[:6])) and spans["dmy"] <= spans["ymd"]:
        orders.remove("ymd")  # 17-Jul-03
    if orders == ["dmy", "mdy"] and "." in example[:3] and spans["dmy"] <= spans["mdy"]:
        orders.remove("mdy")  # with dots the day comes first wherever they are used
    for other in orders[1:]:
        differ = np.flatnonzero(np.nan_to_num(readings[other]) != np.nan_to_num(readings[orders[0]]))
        if len(differ):
            raise table.question(
                f'in column "{column.name}", dates such as "{"/".join(written[differ[0]])}" can be read in '
                "more than one way, and no row settles it.",
                [Choice(f"they have the {_ORDERS[order]}", "date-order", order) for order in orders],
            )
    return orders[0]


def _plain_order(date: tuple[str, ...]) -> str | None:
    """The order of a date that shows its own."""
    if not date[0].isdigit():
        return "mdy"
    if len(date[0]) == 4:
        return "ymd"
    return "dmy" if not date[1].isdigit() and len(date[2]) == 4 else None


def _day(date: tuple[str, ...], order: str) -> float:
    if date[0] is None:
        return np.nan
    part = dict(zip(_plain_order(date) or order, date, strict=True))
    month = (
        part["m"] if part["m"].isdigit() else _MONTH_OF.get(part["m"][:4], _MONTH_OF.get(part["m"][:3], 0))
    )
    if len(part["y"]) not in (2, 4) or not part["d"].isdigit():
        return np.nan
    year = int(part["y"]) + (0 if len(part["y"]) == 4 else 2000 if int(part["y"]) < 70 else 1900)
    try:
        return float(np.datetime64(f"{year:04}-{int(month):02}-{int(part['d']):02}").astype(np.int64))
    except ValueError:
        return np.nan
