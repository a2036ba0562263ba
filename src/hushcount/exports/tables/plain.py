"""Small tables without times, as rows of cells."""

import io
from pathlib import Path

from hushcount.exports.hints import Hints
from hushcount.exports.limits import MAX_SETTINGS_BYTES
from hushcount.exports.tables.delimited import find_separator, split_lines
from hushcount.exports.tables.header import trimmed_row
from hushcount.exports.tables.sources import WORKBOOK_MARKS
from hushcount.exports.tables.table import Table
from hushcount.exports.tables.workbook import load_sheets
from hushcount.exports.text import open_bytes, peek, read_text


def read_rows(path: str | Path) -> dict[int, list[str]]:
    """The trimmed cells of each row that has any, by its number, from text or from a first sheet."""
    table = Table(str(path), Path(path).stem, Hints())
    with open_bytes(path, MAX_SETTINGS_BYTES) as stream:
        data = stream.read() if peek(stream, 4) in WORKBOOK_MARKS else None
    if data is None:
        lines = io.StringIO(read_text(path)).readlines()
        rows, numbers = split_lines(table, lines, find_separator(lines, has_times=False))
    else:
        rows = [list(row) for row in next(iter(load_sheets(table, data).values())).fill_null("").rows()]
        numbers = list(range(1, len(rows) + 1))
    trimmed = dict(zip(numbers, map(trimmed_row, rows), strict=True))
    if not any(trimmed.values()):
        raise table.error("it is empty. Export it again.")
    return {number: row for number, row in trimmed.items() if row and not row[0].startswith("```")}
