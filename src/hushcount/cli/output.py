"""Results on standard output; notes on standard error."""

import json
import logging
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Annotated, Any

import typer

from hushcount.errors import InputError
from hushcount.wording import note_for_command_line, printable

JsonFlag = Annotated[bool, typer.Option("--json", help="Print the result as one JSON object.")]


def emit(result: Mapping[str, Any], lines: Iterable[str], as_json: bool) -> None:
    """Print a command's result, for a script or for a person."""
    print(json.dumps(result, allow_nan=False) if as_json else "\n".join(map(printable, lines)))


def refuse_overwrite(out: Path | None, inputs: Iterable[Path | None]) -> None:
    """Stop before a result would take the place of what it is made from."""
    if out is not None and out.exists() and any(p and p.exists() and p.samefile(out) for p in inputs):
        raise InputError(f"--out {out} is also an input, which would be lost. Name another file.")


def show_notes() -> None:
    """Send what hushcount logs to standard error."""
    notes = logging.StreamHandler()
    notes.setFormatter(NoteFormatter())
    notes.addFilter(OnceOnly())
    logging.getLogger("hushcount").addHandler(notes)
    logging.getLogger("hushcount").setLevel(logging.INFO)


class NoteFormatter(logging.Formatter):
    """A record as one line, whatever a zone is called."""

    def format(self, record: logging.LogRecord) -> str:
        label = "Note" if record.levelno < logging.WARNING else record.levelname.capitalize()
        return f"{label}: {note_for_command_line(record)}"


class OnceOnly(logging.Filter):
    """Drops a note that was already given. The gateway's are events, which may well come again."""

    def __init__(self) -> None:
        super().__init__()
        self._given: set[str] = set()

    def filter(self, record: logging.LogRecord) -> bool:
        if record.name.startswith("hushcount.gateway"):
            return True
        new = record.getMessage() not in self._given
        self._given.add(record.getMessage())
        return new
