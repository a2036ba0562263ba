"""Results on standard output; notes on standard error."""

import json
import logging
from collections.abc import Iterable, Mapping
from typing import Annotated, Any

import typer

JsonFlag = Annotated[bool, typer.Option("--json", help="Print the result as one JSON object.")]


def printable(text: str) -> str:
    """One line that a terminal shows and does not obey: control characters are spelled out."""
    return "".join(c if c.isprintable() else c.encode("unicode_escape").decode() for c in text)


def emit(result: Mapping[str, Any], lines: Iterable[str], as_json: bool) -> None:
    """Print a command's result, for a script or for a person."""
    print(json.dumps(result, allow_nan=False) if as_json else "\n".join(map(printable, lines)))


class NoteFormatter(logging.Formatter):
    """A record as one line, whatever a zone is called."""

    def format(self, record: logging.LogRecord) -> str:
        label = "Note" if record.levelno < logging.WARNING else record.levelname.capitalize()
        return f"{label}: {printable(record.getMessage())}"
