"""Messages are written with the command line's options. For a Python caller, these become arguments.

`pass --on-invalid skip` becomes `pass on_invalid="skip"`. Users' own text is left as it is: whatever stands
in double quotes, and the path with which a message begins.
"""

import json
import logging
import re
import shlex
from collections.abc import Iterator
from contextlib import contextmanager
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
_TAKE_TEXT = ("zone", "column", "header", "sheet", "inward", "encoding", "timezone", "good")
# Words that are a value after an option, where any other goes on with the sentence.
_CHOICES = r"skip|stop|point|comma|dmy|mdy|ymd|until-next|adaptive|memoryless|auto|approximate|office|paper"

_ENDS = r"(?=[.,;:)]*(?:\s|$))"
_NUMBER = r"\d+(?:\.\d+)?(?:e-?\d+)?"
_SHELL_QUOTED = r"""'[^']*'(?:"'"'[^']*')*"""
_WORD = rf"[\w@%+=:,./-]+?{_ENDS}"  # what a shell takes without quotes
_TEXT = rf"(?![a-z]+ (?!--|for |or |\()|--){_WORD}"  # a plain word in mid-sentence is no value
_OPTION = (
    rf"--(?P<name>{'|'.join(_TAKE_TEXT)})[= ](?P<text>{_SHELL_QUOTED}|(?<==){_WORD}|{_TEXT})"
    rf"|--(?P<other>[a-z][a-z0-9]*(?:-[a-z0-9]+)*)"
    rf"(?:(?P<verb> is | )(?P<number>{_NUMBER})(?P<unit>%|min)?| (?P<choice>{_CHOICES}))?{_ENDS}"
)
_UNNAMED = re.sub(r"\?P<\w+>", "?:", _OPTION)
_OPTIONS = rf"(?<![^\s(])(?:{_UNNAMED})(?: (?:{_UNNAMED}))*"
_PLACE = (
    r'\A(?!--[a-z0-9-]+[ :])(?:(?!\. [A-Z]| --[a-z0-9-]+: )[^"])*?(?=: |, (?:line|row|record|sheet|column) )'
)
_QUOTED = r"""(?<![^\s(=\[{])"[^"]*"(?![^\s.,;:)?\]}])"""

_on_command_line = False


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
        """As in `--on-invalid skip`."""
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


@contextmanager
def naming_options(wanted: bool = True) -> Iterator[None]:
    """Leave messages as they are written, in every thread."""
    global _on_command_line
    before, _on_command_line = _on_command_line, wanted
    try:
        yield
    finally:
        _on_command_line = before


def worded(message: str) -> str:
    """The message in the terms of whoever is calling."""
    if _on_command_line or "--" not in message:
        return message
    # Where a user's text has quotes of its own, all from the first quote to the last may be that text.
    quoted = r'"(?s:.*)"' if '"' in re.sub(_QUOTED, "", message) else _QUOTED
    parts = rf"{_PLACE}|{quoted}|(?P<options>{_OPTIONS})"
    return re.sub(parts, lambda part: _arguments(part[0]) if part["options"] else part[0], message)


def _arguments(options: str) -> str:
    """A run of options as arguments. One that is repeated gives one list or mapping."""
    texts: dict[str, list[str]] = {}
    others = []
    for option in re.finditer(_OPTION, options):
        if option["name"]:
            texts.setdefault(option["name"], []).extend(shlex.split(option["text"]))
        else:
            others.append(_argument(option))
    return ", ".join([f"{_name(name)}={_literal(name, values)}" for name, values in texts.items()] + others)


def _name(option: str) -> str:
    return _ARGUMENTS.get(option, option.replace("-", "_"))


def _argument(option: re.Match[str]) -> str:
    name, number = _name(option["other"]), option["number"]
    if not number:
        return f'{name}="{option["choice"]}"' if option["choice"] else f"`{name}`"
    value = f"{float(number) / 100:g}" if option["unit"] == "%" else number
    if option["verb"] == " ":
        return f"{name}={value}"
    return f"`{name}` is {value}" + (f" ({number}%)" if option["unit"] == "%" else "")


def _literal(option: str, values: list[str]) -> str:
    value: object = values[0]
    if option == "column":
        roles: dict[str, list[str]] = {}
        for role, _, name in (text.partition("=") for text in values):
            roles.setdefault(role, []).append(name)
        value = {role: names if len(names) > 1 else names[0] for role, names in roles.items()}
    elif option in ("zone", "good"):
        value = values
    return json.dumps(value, ensure_ascii=False)
