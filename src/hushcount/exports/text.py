"""Bytes as text, however they were packed, encoded and broken into lines."""

import codecs
import gzip
import io
import logging
import re
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO, cast

from hushcount.errors import InputError
from hushcount.exports.limits import MAX_LINE_BYTES, MAX_SETTINGS_BYTES, check_bytes

log = logging.getLogger(__name__)

BLOCK_CHARS = 2**23
FALLBACK = "cp1252"
_STRAY = re.compile("[\udc80-\udcff]")  # a byte that is not UTF-8
_MARKS = (  # UTF-32 first, for its mark begins with that of UTF-16
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


@contextmanager
def open_bytes(path: str | Path, limit: int, pipes: dict[str, bytes] | None = None) -> Iterator[BinaryIO]:
    """A file's bytes, unpacked if it is gzip, in a stream that can be read again.

    A pipe can be opened only once, so what it held is kept in `pipes`.
    """
    pipes = {} if pipes is None else pipes
    try:
        with io.BytesIO(pipes[str(path)]) if str(path) in pipes else Path(path).open("rb") as file:
            if not file.seekable():
                pipes[str(path)] = file.read(limit + 1)
            stream: BinaryIO = file if file.seekable() else io.BytesIO(pipes[str(path)])
            check_bytes(str(path), stream.seek(0, io.SEEK_END), limit)
            if peek(stream, 2) == b"\x1f\x8b":
                stream = cast(BinaryIO, gzip.GzipFile(fileobj=stream))
                check_bytes(str(path), stream.seek(limit + 1), limit)
                stream.seek(0)
            yield stream
    except (gzip.BadGzipFile, EOFError, zlib.error) as error:
        raise InputError(f"{path}: the gzip file is damaged or cut short. Copy it again.") from error
    except IsADirectoryError as error:
        raise InputError(f"{path}: this is a folder. Name the files in it.") from error
    except OSError as error:
        raise InputError(f"{path}: cannot read it ({error.strerror or error}). Check the path.") from error


def peek(stream: BinaryIO, size: int) -> bytes:
    """The first bytes of a stream, which is left at its start."""
    stream.seek(0)
    head = stream.read(size)
    stream.seek(0)
    return head


def find_encoding(source: str, stream: BinaryIO, cure: object = "") -> str | None:
    """The encoding that the bytes prove, or None for a legacy code page, which they cannot. `cure` is for one."""
    head = peek(stream, 4096)
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) // 4 > 4 * min(even, odd):
        return "utf-16-be" if even > odd else "utf-16-le"
    if b"\0" in head:
        raise InputError(f"{source}: this is not text. Export it again, as CSV if it is a table.")
    decoder = codecs.getincrementaldecoder("utf-8")("surrogateescape")
    line, has_utf8 = 1, False
    while data := stream.read(BLOCK_CHARS):
        text = decoder.decode(data, final=len(data) < BLOCK_CHARS)
        if not text.isascii() and (stray := _STRAY.search(text)):
            _check_western(source, text, line + text.count("\n", 0, stray.start()), has_utf8, cure)
            return None
        line, has_utf8 = line + text.count("\n"), has_utf8 or not text.isascii()
    return "utf-8"


def _check_western(source: str, text: str, line: int, has_utf8: bool, cure: object) -> None:
    """Western text has a foreign letter here and there. Other scripts have runs of them."""
    if has_utf8 or re.search("[\udc80-\udcff]{4}|[\x80-\ud7ff\ue000-\uffff]", text):
        fault = f"{source}, line {line}: this is neither UTF-8 nor Western European text."
        raise InputError(fault, " Save the file as UTF-8.", "" if has_utf8 else cure)


def text_blocks(source: str, stream: BinaryIO, encoding: str) -> Iterator[str]:
    """Whole lines, a few megabytes at a time, each ending in one line feed."""
    stream.seek(0)
    reader = io.TextIOWrapper(stream, encoding, newline=None)
    try:
        while block := reader.read(BLOCK_CHARS):
            block += (rest := reader.readline(MAX_LINE_BYTES))
            if len(rest) == MAX_LINE_BYTES:
                raise InputError(f"{source}: a line is longer than the limit of 10 MB. Export it as CSV.")
            if block.count('"') % 2:  # a quoted cell goes on in the next line
                for _ in range(100):
                    block += (rest := reader.readline(MAX_LINE_BYTES))
                    if rest.count('"') % 2:
                        break
            yield block.replace("\ufeff", "").removesuffix("\x1a").removesuffix("\n") + "\n"
    except UnicodeError as error:
        raise InputError(f"{source}: it is not valid {encoding} text. Save it as UTF-8.") from error
    finally:
        if not stream.closed:
            reader.detach()  # the stream is the caller's to close


def read_text(path: str | Path) -> str:
    """A small text file, whole."""
    with open_bytes(path, MAX_SETTINGS_BYTES) as stream:
        if (encoding := find_encoding(str(path), stream)) is None:
            log.warning(
                "%s: not UTF-8, so read as %s. If names look wrong, save it as UTF-8.", path, FALLBACK
            )
        return "".join(text_blocks(str(path), stream, encoding or FALLBACK))
