"""Telling a file's format by its contents, whatever it is called."""

import itertools
import os
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any, BinaryIO

from hushcount.exports.hints import Hints
from hushcount.exports.limits import MAX_TABLE_BYTES
from hushcount.exports.tables.delimited import read_delimited
from hushcount.exports.tables.records import read_frame, read_json, read_parquet
from hushcount.exports.tables.table import Table
from hushcount.exports.tables.workbook import read_workbook
from hushcount.exports.text import FALLBACK, find_encoding, open_bytes, peek, text_blocks
from hushcount.wording import Message, Option

WORKBOOK_MARKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")  # xlsx and ods; xls
_CURE = Message(" For a code page such as cp1251 or gbk, pass ", Option("encoding", "NAME"), ".")


class Sources:
    """Files and data frames, which may be read under one set of options after another."""

    def __init__(self, source: Any) -> None:
        is_rows = isinstance(source, list | tuple) and source and isinstance(source[0], dict)
        self._each = source if isinstance(source, list | tuple) and not is_rows else [source]
        self._pipes: dict[str, bytes] = {}

    def tables(self, hints: Hints) -> list[Table]:
        """The table in each file or data frame, and those in each workbook."""
        return [table for source in self._each for table in _open_tables(source, hints, self._pipes)]


def _open_tables(source: Any, hints: Hints, pipes: dict[str, bytes]) -> list[Table]:
    if not isinstance(source, str | os.PathLike):
        table = Table("The data frame", "frame", hints, facts={"format": "data frame"})
        read_frame(table, source)
        return [table]
    table = Table(str(source), Path(re.sub(r"(?i)\.gz$", "", str(source))).stem, hints)
    with open_bytes(Path(source), MAX_TABLE_BYTES, pipes) as stream:
        mark = peek(stream, 4)
        if mark in WORKBOOK_MARKS:
            return read_workbook(table, stream.read())
        if mark == b"PAR1":
            table.facts["format"] = "Parquet"
            read_parquet(table, stream)
        else:
            _read_text(table, decode(table, stream))
    return [table]


def decode(table: Table, stream: BinaryIO) -> Iterator[str]:
    """A text file in blocks of lines."""
    is_marked = peek(stream, 1) in (b"\xef", b"\xff", b"\xfe")  # a byte-order mark outweighs the option
    found = find_encoding(table.source, stream, _CURE) if is_marked or not table.hints.encoding else None
    table.facts["encoding"] = encoding = found or table.hints.encoding or FALLBACK
    if not found and not table.hints.encoding:
        table.warn(f"Not UTF-8, so read as Western European text ({FALLBACK}).", _CURE)
    return text_blocks(table.source, stream, encoding)


def _read_text(table: Table, blocks: Iterator[str]) -> None:
    first = next(blocks, "")
    if re.match(r"(?i)\s*<(!doctype|html|\?xml)", first):
        raise table.error("this is a web page or XML, not a table. Export it again as CSV or xlsx.")
    if re.search(r'(?m)^\s*(\[\s*)*\{\s*"', first[:1000]):
        table.facts["format"] = "JSON"
        read_json(table, itertools.chain([first], blocks))
    else:
        table.facts["format"] = "text"
        read_delimited(table, itertools.chain([first], blocks))
