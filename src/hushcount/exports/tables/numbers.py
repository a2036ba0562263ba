"""Text as numbers: decimal points and commas, on and off, and the many ways to say "no reading"."""

import re
from dataclasses import dataclass, replace

import numpy as np
import polars as pl

from hushcount.arrays import BoolArray, FloatArray
from hushcount.exports.names import UNKNOWN_WORDS
from hushcount.exports.questions import Choice
from hushcount.exports.tables.table import Column, Table

_ON = ("on", "true", "yes", "occupied", "present", "detected", "active", "wahr", "vrai", "ja")
_OFF = ("off", "false", "no", "unoccupied", "vacant", "absent", "empty", "clear", "inactive", "not occupied")
_SWITCH = dict.fromkeys(_ON, 1.0) | dict.fromkeys((*_OFF, "falsch", "faux", "nein"), 0.0)
_DEGREES = r"(?:[°º]|deg(?:rees)?|grad) ?[cfk]?|oc|℃| [cfk]"
UNIT = rf"{_DEGREES}|% ?(?:rh)?|pp[mb]|lu?x|h?pa|dba?|kwh?| w|cfm|(?:l|[mµμk]g|m[3³])/(?:[hs]|m[3³])"
_PEOPLE = r"people|persons?|personen|pers\.?|pax|ppl|occupants?|visitors?"
_MARKS = {"point": ".", "comma": ","}


@dataclass(frozen=True)
class Numbers:
    """What each label of a column is worth."""

    values: FloatArray  # NaN for no reading, and for text
    is_text: BoolArray  # neither a number nor a word for no reading
    is_switch: BoolArray  # on or off
    has_unit: BoolArray  # of something other than people


def is_unknown(labels: pl.Series) -> BoolArray:
    """Empty cells, words such as `unavailable`, and a spreadsheet's errors."""
    text = labels.str.to_lowercase()
    is_error = text.str.contains(r"^#(n/a|nv|[a-z/0]+[!?])$")
    return np.asarray((text == "") | text.is_in(sorted(UNKNOWN_WORDS)) | is_error)


def parse_numbers(column: Column, decimal: str | None = None) -> Numbers:
    """Each label's number. A comma is a decimal mark, unless `decimal` or the cell itself says otherwise."""
    values = column.labels.cast(pl.Float64, strict=False)
    if decimal != "comma" and (
        not values.has_nulls() or (column.labels.filter(values.is_null()) == "").all()
    ):
        return Numbers(values.to_numpy(), *np.zeros((3, len(values)), bool))
    text = column.labels.str.normalize("NFKC").str.to_lowercase().str.replace("−", "-", literal=True)
    switches = text.replace_strict(_SWITCH, default=None, return_dtype=pl.Float64)
    has_unit = np.asarray(text.str.contains(rf"\d\s*({UNIT})$"))
    text = (
        text.str.replace("^'", "")
        .str.replace(rf"(\d)\s*({_PEOPLE}|{UNIT})$", "$1")
        .str.replace(r"(\d)[ '](\d{3})\b", "$1$2")
    )
    if decimal != "comma":
        grouped = r"^([1-9]\d{0,2}),(\d{3}" + (r"(\.\d*)?)$" if decimal else r"\.\d*)$")
        text = text.str.replace(grouped, "$1$2")
    if decimal != "point":
        grouped = r"^([1-9]\d{0,2})\.(\d{3}" + (r"(,\d*)?)$" if decimal else r",\d*)$")
        text = text.str.replace(grouped, "$1$2").str.replace(",", ".", literal=True)
    values = text.cast(pl.Float64, strict=False).fill_null(switches)
    is_text = np.asarray(values.is_null()) & ~is_unknown(column.labels)
    return Numbers(values.to_numpy(), is_text, np.asarray(switches.is_not_null()), has_unit)


def with_unit(column: Column) -> Column:
    """The column with the unit that its cells hold, as `19.5 °C` does, if they all hold the same."""
    pattern = rf"^[-+−]?[\d.,]+\s*?({UNIT})$"
    if not any(re.match(pattern, label, re.IGNORECASE) for label in column.labels.head(5)):
        return column
    units = column.labels.filter(column.labels.str.contains(r"\d")).str.extract(f"(?i){pattern}").unique()
    return replace(column, unit=units[0]) if len(units) == 1 and units[0] else column


def check_decimal(table: Table, columns: list[Column]) -> None:
    """Stop where nothing in these columns tells whether 1,234 is about one or more than a thousand."""
    if table.hints.decimal is not None:
        return
    # A decimal comma is unheard of where commas part the cells, and in formats that store numbers.
    for mark in ".," if table.facts.get("separator", ",") != "," else ",":
        marked = [
            c.labels.filter(c.labels.str.contains(rf"^\d*\{mark}\d+(\s*(?i:{UNIT}))?$")) for c in columns
        ]
        cells = pl.concat(marked)
        if (
            len(cells)
            and cells.str.contains(r"^[1-9]\d{0,2}.\d{3}(\D|$)").all()
            and not _is_whole(cells, columns)
        ):
            column = next(c for c, found in zip(columns, marked, strict=True) if len(found))
            same, other = sorted(_MARKS, key=lambda name: _MARKS[name] != mark)
            raise table.question(
                f'in column "{column.name}", "{cells[0]}" can be a fraction or a number above a thousand.',
                [Choice("it is a fraction", "decimal", same), Choice("it is whole", "decimal", other)],
            )


def _is_whole(cells: pl.Series, columns: list[Column]) -> bool:
    """Whether every number is written as 2.000 is, which is a fixed number of decimals."""
    has_plain = any(column.labels.str.contains(r"^\d+$").any() for column in columns)
    return not has_plain and bool(cells.str.ends_with("000").all())
