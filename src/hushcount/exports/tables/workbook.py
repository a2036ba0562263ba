"""Spreadsheets: a table a sheet."""

import io
import zipfile
from dataclasses import replace
from fnmatch import fnmatchcase

import polars as pl

from hushcount.errors import InputError
from hushcount.exports.hints import listed
from hushcount.exports.limits import MAX_WORKBOOK_BYTES, check_bytes
from hushcount.exports.names import fold
from hushcount.exports.questions import Choice
from hushcount.exports.tables.codes import encode
from hushcount.exports.tables.header import HEAD_ROWS, find_header
from hushcount.exports.tables.table import Table
from hushcount.wording import Message, Option


def read_workbook(book: Table, data: bytes) -> list[Table]:
    """The sheets that `--sheet` names, or else the only one that holds a table."""
    sheets = load_sheets(book, data)
    tables, errors = [], []
    for name, cells in sheets.items():
        try:
            tables.append(_read_sheet(book, name, cells))
        except InputError as error:
            errors.append((len(cells), error))
    if not tables:
        raise max(errors, key=lambda found: found[0])[1]
    if len(tables) > 1 and book.hints.sheet is None:
        raise book.question(
            f"the sheets {listed(table.stem for table in tables)} each hold a table.",
            [Choice("all are wanted", "sheet", "*")],
            Message("Name one with ", Option("sheet"), "."),
        )
    if errors:
        others = listed(name for name in sheets if name not in [table.stem for table in tables])
        cure = Message(" To see why, pass ", Option("sheet", "NAME"), ".")
        tables[0].warn(f"Left out the sheets {others}, in which no table was found.", cure)
    return tables


def load_sheets(book: Table, data: bytes) -> dict[str, pl.DataFrame]:
    """The cells, as text, of the sheets that `--sheet` names, or else of the visible ones that have any."""
    import fastexcel

    try:
        if data.startswith(b"PK"):
            unpacked = sum(part.file_size for part in zipfile.ZipFile(io.BytesIO(data)).infolist())
            check_bytes(book.source, unpacked, MAX_WORKBOOK_BYTES)
        reader = fastexcel.read_excel(data)
        sheets = {}
        for name in _chosen(book, reader.sheet_names):
            sheet = reader.load_sheet(name, header_row=None, skip_rows=0, dtypes="string")
            if sheet.width and (sheet.visible == "visible" or name == book.hints.sheet):
                sheets[name] = sheet.to_polars()
    except (fastexcel.FastExcelError, zipfile.BadZipFile) as error:
        raise book.error(
            "this is an archive, or a workbook that is damaged or has a password. "
            "Unpack it, or save it again as xlsx or CSV."
        ) from error
    if not sheets:
        raise book.error("it is empty. Export it again.")
    return sheets


def _chosen(book: Table, names: list[str]) -> list[str]:
    wanted = fold(book.hints.sheet or "*")
    chosen = [n for n in names if fold(n) == wanted] or [n for n in names if fnmatchcase(fold(n), wanted)]
    if not chosen:
        raise book.error(
            f'it has no sheet "{book.hints.sheet}". Give ', Option("sheet"), f" one of {listed(names, 40)}."
        )
    return chosen


def _read_sheet(book: Table, name: str, cells: pl.DataFrame) -> Table:
    table = Table(
        f'{book.source}, sheet "{name}"', name, book.hints, line_word="row", facts={"format": "workbook"}
    )
    # A time of day comes on the day from which spreadsheets count.
    cells = cells.select(pl.all().fill_null("").str.replace(r"^(1899-12-3[01]|1904-01-01) ", ""))
    header = find_header(table, cells.head(HEAD_ROWS).rows())
    table.first_line = header.first_row + 1
    body = cells.slice(header.first_row).get_columns()
    if len(header.names) > len(body):
        raise table.error(
            Option("header"), f" names {len(header.names)} columns, but there are {len(body)}. Name each."
        )
    spare = [""] * (len(body) - len(header.names))
    columns = encode(header.names + spare, [body])
    table.columns = [replace(c, unit=unit) for c, unit in zip(columns, header.units + spare, strict=True)]
    return table
