"""What a user can say about a file that does not speak for itself."""

import codecs
import shlex
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from typing import Any, Literal, Self

from hushcount.errors import InputError
from hushcount.occupancy.clock import find_timezone

UNTIL_NEXT = "until-next"
FILE = "FILE"  # in place of a column's name: the file's own name
LIST_ROLES = ("site", "status", "ignore")  # several columns may have these, and a file may lack them
_TIME_ROLES = ("time", "date", "day", "weekday", "start", "end")
ROLES = (*_TIME_ROLES, "zone", "count", "person", "in", "out", "direction", "door", *LIST_ROLES)


@dataclass(frozen=True)
class Hints:
    """Each field is the command line's option of that name. docs/files.md describes them."""

    timezone: str | None = None
    columns: Mapping[str, str | Sequence[str]] = field(default_factory=dict)  # role: the column's name
    zones: Sequence[str] = ()  # names, patterns, or NEW=OLD
    header: Sequence[str] = ()
    sheet: str | None = None
    encoding: str | None = None
    decimal: Literal["point", "comma"] | None = None
    date_order: Literal["dmy", "mdy", "ymd"] | None = None
    monday: int | None = None
    hold: int | Literal["until-next"] | None = None  # minutes
    inward: str | None = None
    on_invalid: Literal["stop", "skip"] = "stop"
    good: Sequence[str] = ()

    def __post_init__(self) -> None:
        for name in ("zones", "header", "good"):
            if isinstance(text := getattr(self, name), str):
                object.__setattr__(self, name, text.split(",") if name == "header" else [text])
        if self.timezone is not None:
            find_timezone(self.timezone)
        for role in self.columns:
            _check_choice("--column", role, ROLES)
            if role not in LIST_ROLES and len(self.named(role)) != 1:
                raise InputError(f"--column: one column has the role {role}. Name just one.")
        _check_choice("--decimal", self.decimal or "point", ("point", "comma"))
        _check_choice("--date-order", self.date_order or "dmy", ("dmy", "mdy", "ymd"))
        _check_choice("--on-invalid", self.on_invalid, ("stop", "skip"))
        _check_choice("--monday", str(self.monday or 0), tuple("01234567"))
        if self.hold not in (None, UNTIL_NEXT) and not (isinstance(self.hold, int) and self.hold > 0):
            raise InputError(f'--hold: "{self.hold}" is neither {UNTIL_NEXT} nor a time of 1 min or more.')
        try:
            codecs.getincrementaldecoder(self.encoding or "utf-8")
            "".encode(self.encoding or "utf-8")  # refuses the codecs that are not for text
        except LookupError:
            raise InputError(
                f'--encoding: "{self.encoding}" is not an encoding. Give one such as cp1252 or shift_jis.'
            ) from None

    @classmethod
    def of(cls, options: Mapping[str, Any]) -> Self:
        """From a reader's keywords."""
        known = [own.name for own in fields(cls)]
        if strange := [name for name in options if name not in known]:
            raise InputError(
                f"`{strange[0]}` is not an option of the reader. Give any of {', '.join(known)}."
            )
        return cls(**options)

    def named(self, *roles: str) -> list[str]:
        """The columns that were given these roles."""
        given = [self.columns.get(role, ()) for role in roles]
        return [str(n) for names in given for n in (names if isinstance(names, list | tuple) else [names])]

    def with_options(self, options: Iterable[tuple[str, str]]) -> Self:
        """These hints and further options, as they are typed."""
        hints = self
        for name, text in options:
            key = name.removeprefix("--").replace("-", "_")
            value: Any = text
            if key == "column":
                role, _, column = text.partition("=")
                names = [*hints.named(role), column] if role in LIST_ROLES else column
                key, value = "columns", {**hints.columns, role: names}
            elif key == "zone":
                key, value = "zones", [*hints.zones, text]
            elif key == "good":
                value = [*hints.good, text]
            elif key in ("hold", "monday") and text != UNTIL_NEXT:
                value = int(text.removesuffix("min"))
            hints = replace(hints, **{key: value})
        return hints


def option(name: str, value: str) -> str:
    """An option as it is typed into a shell."""
    return f"{name}={shlex.quote(value)}" if value.startswith("-") else f"{name} {shlex.quote(value)}"


def listed(names: Iterable[str], most: int = 6) -> str:
    """The first few names, in quotes."""
    quoted = [f'"{name[:60]}"' for name in names]
    return ", ".join(quoted[:most]) + (f" and {len(quoted) - most} more" if len(quoted) > most else "")


def _check_choice(name: str, value: str, choices: Sequence[str]) -> None:
    if value not in choices:
        raise InputError(f'{name}: "{value}" is not one of {", ".join(choices)}.')
