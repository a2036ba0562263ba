"""Messages that name options. The command line shows `--on-invalid skip` where Python shows `on_invalid="skip"`.

An error is built from parts: `InputError("Correct it, or pass ", Option("on-invalid", "skip"), ".")`. A logged note
takes them as its arguments. Users' own text is never changed, but for control characters in a terminal.
"""

import json
import logging
import shlex
from dataclasses import dataclass

# Any other option is the argument of its own name, with underscores.
_ARGUMENTS = {
    "zone": "zones",
    "column": "columns",
    "mask": "masks",
    "period": "period_min",
    "scheduler": "workers",
    "set": "settings",
    "time-limit": "time_limit_s",
}


@dataclass(frozen=True)
class Option:
    """A part of a message that names an option, which a Python caller knows as an argument.

    Attributes:
        name: The option, without its dashes.
        value: What to pass, as Python takes it. None names the option alone. A list stands for an option that is
            repeated, and so does a mapping, as KEY=VALUE.
        typed: The value as the command line takes it, where that differs: "10%" for 0.1.
    """

    name: str
    value: object = None
    typed: str | None = None

    @property
    def argument(self) -> str:
        """Its name in Python."""
        return _ARGUMENTS.get(self.name, self.name.replace("-", "_"))

    def for_command_line(self) -> str:
        """Word it for a terminal.

        Returns:
            The option as it is typed, such as `--on-invalid skip`.
        """
        if self.value is None or self.value is True:
            return f"--{self.name}"
        values = [self.typed] if self.typed else map(shlex.quote, _repeated(self.value))
        return printable(" ".join(f"--{self.name}{'=' if v.startswith('-') else ' '}{v}" for v in values))

    def __str__(self) -> str:
        if self.value is None:
            return f"`{self.argument}`"
        is_text = isinstance(self.value, str | list | dict)
        return f"{self.argument}={json.dumps(self.value, ensure_ascii=False) if is_text else self.value}"


class Message:
    """Text, options and other messages, one after the other. `str` words it for a Python caller."""

    _between = _between_typed = ""

    def __init__(self, *parts: object) -> None:
        self.parts = parts

    def for_command_line(self) -> str:
        """Ready for a terminal."""
        return self._between_typed.join(map(for_command_line, self.parts))

    def __str__(self) -> str:
        return self._between.join(map(str, self.parts))


class Options(Message):
    """Options to pass together."""

    _between, _between_typed = ", ", " "


class Lines(Message):
    """A part a line."""

    _between = _between_typed = "\n"


def for_command_line(part: object) -> str:
    """Text, an option, a message or one of hushcount's errors, ready for a terminal."""
    return part.for_command_line() if hasattr(part, "for_command_line") else printable(str(part))


def note_for_command_line(record: logging.LogRecord) -> str:
    """A logged note, whose arguments may be options and messages."""
    if not isinstance(record.args, tuple) or not record.args:
        return printable(record.getMessage())
    arguments = (for_command_line(one) if hasattr(one, "for_command_line") else one for one in record.args)
    return printable(str(record.msg) % tuple(arguments))


def printable(text: str) -> str:
    """One line that a terminal shows and does not obey: control characters are spelled out."""
    return "".join(c if c.isprintable() else c.encode("unicode_escape").decode() for c in text)


def _repeated(value: object) -> list[str]:
    if isinstance(value, dict):
        return [f"{key}={one}" for key, values in value.items() for one in _repeated(values)]
    return [str(one) for one in (value if isinstance(value, list) else [value])]
