"""Finding the header among the first rows: below any title, and above the first row with a time."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import polars as pl

from hushcount.exports.hints import ROLES
from hushcount.exports.limits import check_columns
from hushcount.exports.names import ROLE_NAMES, fold, is_marked, is_telling, role_name, tidy
from hushcount.exports.questions import Question
from hushcount.exports.tables.codes import encode
from hushcount.exports.tables.table import Table
from hushcount.exports.times.shapes import Shape, shape
from hushcount.exports.unsure import unsure
from hushcount.wording import Option

HEAD_ROWS = 200
Rows = Sequence[Sequence[str]]
_TIME_NAMES = {*ROLE_NAMES["time"], *ROLE_NAMES["date"], *ROLE_NAMES["start"]}


@dataclass(frozen=True)
class Header:
    """The names of a table's columns, and where its data begins."""

    names: list[str]
    units: list[str]
    first_row: int


def find_header(table: Table, head: Rows) -> Header:
    """The header of a table of times, with the names of `--header` if they were given."""
    rows = [trimmed_row(row) for row in head]
    if not any(rows):
        raise table.error("it is empty. Export it again.")
    _name_row_names(rows, head, table)
    top, first = _locate(rows, head, table)
    width = max(map(len, rows[first:]), default=0)
    if top is None and not table.hints.header:
        raise _ask_for_names(table, rows[first:], width)
    names, units = ([], []) if top is None else _names(rows, top, first)
    names += [""] * (min(len(head[top or 0]), width) - len(names))  # the last columns may have no name
    names = _by_legend(table, names, rows[: top or 0])
    if table.hints.header:
        names = [tidy(name) for name in table.hints.header]
        if len(names) < (usual := Counter(map(len, filter(None, rows[first:]))).most_common(1)[0][0]):
            raise table.error(
                Option("header"), f" names {len(names)} columns, but the rows have {usual}. Name each."
            )
    check_columns(table.source, len(names), "columns")
    if skipped := sum(map(bool, rows[: first if top is None else top])):
        table.note(f"Passed over {skipped} {table.line_word}(s) of text above the table.")
    return Header(names, (units + [""] * len(names))[: len(names)], first)


def trimmed_row(row: Sequence[str]) -> list[str]:
    """A row's cells without stray spaces, and without the empty ones at its end."""
    cells = [cell if is_marked(cell) else tidy(cell) for cell in row]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def _name_row_names(rows: list[list[str]], head: Rows, table: Table) -> None:
    """R writes no name above its row names, which puts the name of the times one column before them."""
    header, *body = filter(None, rows)
    if not body or max(map(len, body)) != len(head[rows.index(header)]) + 1 or any(map(shape, header)):
        return
    column = _time_column(rows, table)
    says_time = [role_name(name) in _TIME_NAMES or "time" in name.lower() for name in [*header, ""]]
    is_shifted = column > 0 and (says_time[column - 1] or not any(says_time))
    if is_shifted and len({row[0] for row in body}) == len(body):
        header.insert(0, "row")


def _by_legend(table: Table, names: list[str], above: Rows) -> list[str]:
    """Lines such as `Point_1: Studio people` name the columns that have only a code, unless an option uses it."""
    legend = {}
    for row in above:
        cells = [cell for cell in re.split(r"\s*(?:[:=\t]| - )\s*", "\t".join(row), maxsplit=1) if cell]
        if len(cells) == 2 and (text := cells[1].strip().split("\t")[0]) and any(map(str.isalpha, text)):
            legend[fold(cells[0].lstrip("# "))] = text
    used = {fold(text.split("=")[-1]) for text in (*table.hints.zones, *table.hints.named(*ROLES))}
    codes = [
        name
        for name in names
        if fold(name) in legend.keys() - used
        and (len(name) < 3 or _has_digits(name))
        and not is_telling(name)
    ]
    if codes:
        table.note(f"Named {len(codes)} column(s) by the legend above the header.")
    return [legend[fold(name)] if name in codes else name for name in names]


def _locate(rows: Rows, head: Rows, table: Table) -> tuple[int | None, int]:
    """The header's row, if there is one, and the first row of data."""
    column = _time_column(rows, table)
    filled = [i for i, row in enumerate(rows) if row]
    cells = {i: rows[i][column] if column < len(rows[i]) else "" for i in filled}
    timed = [i for i in filled if shape(cells[i]) is not None]
    named = _TIME_NAMES | {role_name(name) for name in table.hints.named(*ROLES)}
    usual = Counter(len(rows[i]) for i in timed).most_common(1)[0][0]
    # First by its name. Details of the export, such as "Date, 2024-02-01", can pass for a header or for data.
    for at, i in enumerate(filled):
        below = [j for j in filled[at + 1 : at + 6] if j in timed]
        is_in_data = sum(j < i and len(rows[j]) >= usual for j in timed) >= 3
        if role_name(cells[i]) not in named or len(head[i]) < 2 or not below or is_in_data:
            continue
        between = [j for j in filled[at + 1 : at + 6] if j < below[0]]
        is_detail = len(rows[i]) < usual or any(shape(cell) is not None for cell in rows[i])
        is_outdone = any(role_name(cells[j]) in named and len(rows[j]) >= len(rows[i]) for j in between)
        if not between or not (is_detail or is_outdone):
            return i, min([j for j in between if _has_number(rows[j]) or _has_digits(cells[j])] + below)
    # Else by its place: the last full row above the data.
    first = next((i for i in timed if len(rows[i]) >= usual), timed[0])
    above = [i for i in filled if i < first and i not in timed and len(rows[i]) >= max(usual, 2)]
    above = [i for i in above if sum(map(str.isdigit, cells[i])) < 6]  # a damaged time is no name
    if len(above) > 1 and _is_units(rows[above[-1]]):
        above.pop()
    if not above:
        return None, first
    return above[-1], min([i for i in filled if i > above[-1] and _has_number(rows[i])] + [first])


def _time_column(rows: Rows, table: Table) -> int:
    votes: Counter[int] = Counter()
    for row in rows:
        for column, cell in enumerate(row):
            if len(cell) > 3 and (found := shape(cell)) is not None:
                votes[column] += 1 if found is Shape.NUMBER else 2
    if not votes:
        filled = [row for row in rows if row]
        if len(filled) == 1:
            raise table.error("it has no rows of data. Export it again.")
        raise table.error(
            f'no column holds times: the last row looked at is "{", ".join(filled[-1])[:80]}". '
            "A table needs a column of times such as 2024-01-31 08:15, and one of counts or places."
        )
    return max(sorted(votes), key=votes.__getitem__)


def _names(rows: Rows, top: int, first: int) -> tuple[list[str], list[str]]:
    """Names and units. Where names repeat, the row of groups above or of details below tells them apart."""
    names = list(rows[top])
    below = next((list(row) for row in rows[top + 1 : first] if row), [])
    above = list(rows[top - 1]) if top else []
    keys = [fold(name) for name in names]
    if len(below) > len(names) or (below and "" in keys[1:]):
        return _grouped(names, below), []
    if len(above) > 1 and len(set(filter(None, keys))) < len(list(filter(None, keys))):
        grouped = _grouped(above, names)
        return [n if role_name(n) in _TIME_NAMES else g for n, g in zip(names, grouped, strict=False)], below
    return names, below


def _grouped(groups: list[str], details: list[str]) -> list[str]:
    names, group = [], ""
    for i, detail in enumerate(details):
        group = (groups[i] if i < len(groups) else "") or group  # a merged cell fills only its first column
        names.append(f"{group} {detail}".strip())
    return names


def _has_number(row: Sequence[str]) -> bool:
    return any(cell.replace(".", "").replace(",", "").lstrip("-").isdigit() for cell in row)


def _has_digits(cell: str) -> bool:
    return any(map(str.isdigit, cell))


def _is_units(row: Sequence[str]) -> bool:
    units = ("", "-", "people", "persons", "count", "°c", "ppm", "%")
    return all(cell.casefold() in units or cell.startswith(("(", "[")) for cell in row[1:])


def _ask_for_names(table: Table, rows: Rows, width: int) -> Question:
    full = [row for row in rows if len(row) == width]
    table.columns = encode([""] * width, [[pl.Series(cells) for cells in zip(*full, strict=True)]])
    table.uses = {i: "date" if shape(c) is Shape.DATE else "time" for i, c in enumerate(full[0]) if shape(c)}
    return unsure(table, "it has no header.", set(range(width)) - set(table.uses), ["header"])
