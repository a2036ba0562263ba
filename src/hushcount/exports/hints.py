"""What a user can say about a file that does not speak for itself."""

import codecs
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from typing import Any, Literal, Self

from hushcount.errors import InputError
from hushcount.occupancy.clock import find_timezone
from hushcount.wording import Option

UNTIL_NEXT = "until-next"
FILE = "FILE"  # in place of a column's name: the file's own name
LIST_ROLES = ("site", "status", "ignore")  # several columns may have these, and a file may lack them
_TIME_ROLES = ("time", "date", "day", "weekday", "start", "end")
ROLES = (*_TIME_ROLES, "zone", "count", "person", "in", "out", "direction", "door", *LIST_ROLES)
_LISTED_CHARS = 240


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
    blank: Literal["unknown", "empty"] = "unknown"

    def __post_init__(self) -> None:
        for name in ("zones", "header", "good"):
            if isinstance(text := getattr(self, name), str):
                object.__setattr__(self, name, text.split(",") if name == "header" else [text])
        if self.timezone is not None:
            find_timezone(self.timezone)
        for role in self.columns:
            _check_choice("column", role, ROLES)
            if role not in LIST_ROLES and len(self.named(role)) != 1:
                raise InputError(Option("column"), f": one column has the role {role}. Name just one.")
        _check_choice("decimal", self.decimal or "point", ("point", "comma"))
        _check_choice("date-order", self.date_order or "dmy", ("dmy", "mdy", "ymd"))
        _check_choice("on-invalid", self.on_invalid, ("stop", "skip"))
        _check_choice("blank", self.blank, ("unknown", "empty"))
        _check_choice("monday", str(self.monday or 0), tuple("01234567"))
        if self.hold not in (None, UNTIL_NEXT) and not (isinstance(self.hold, int) and self.hold > 0):
            raise InputError(
                Option("hold"), f': "{self.hold}" is neither {UNTIL_NEXT} nor a time of 1 min or more.'
            )
        try:
            codecs.getincrementaldecoder(self.encoding or "utf-8")
            "".encode(self.encoding or "utf-8")  # refuses the codecs that are not for text
        except LookupError:
            fault = f': "{self.encoding}" is not an encoding. Give one such as cp1252 or shift_jis.'
            raise InputError(Option("encoding"), fault) from None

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

    def with_option(self, option: Option) -> Self:
        """These hints and one more."""
        value: Any = option.value
        if option.name == "column":
            value = {
                role: [*self.named(role), name] if role in LIST_ROLES else name
                for role, name in value.items()
            }
            return replace(self, columns={**self.columns, **value})
        return replace(self, **{option.argument: value})


def listed(names: Iterable[str], most: int = 6) -> str:
    """The first few names, in quotes: no more than fit on a few lines."""
    quoted = [f'"{name[:60]}"' for name in names]
    while len(shown := ", ".join(quoted[:most])) > _LISTED_CHARS:
        most -= 1
    return shown + (f" and {len(quoted) - most} more" if len(quoted) > most else "")


def _check_choice(name: str, value: str, choices: Sequence[str]) -> None:
    if value not in choices:
        raise InputError(Option(name), f': "{value}" is not one of {", ".join(choices)}.')
