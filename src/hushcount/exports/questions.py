"""A refusal that options may settle. It names none of them: `advice` adds those that it has tried."""

from collections.abc import Iterable
from dataclasses import dataclass

from hushcount.errors import InputError

Option = tuple[str, str]  # as typed: ("--hold", "15min")


@dataclass(frozen=True)
class Choice:
    """One way to read a file."""

    when: str  # completes "If ...", as in "a row is a move"
    options: tuple[Option, ...]


class Question(InputError):
    """A fault with its place, the options that may settle it, and a cure that needs none."""

    def __init__(self, fault: str, choices: Iterable[Choice] = (), cure: str = "") -> None:
        super().__init__(f"{fault} {cure}".strip())
        self.fault, self.choices, self.cure = fault, list(choices), cure


def choice(when: str, name: str, *values: str) -> Choice:
    """One option, given once for each value."""
    return Choice(when, tuple((name, value) for value in values))


def roles_choice(when: str, **roles: str) -> Choice:
    """`--column` for each role."""
    return choice(when, "--column", *(f"{role}={name}" for role, name in roles.items()))


SKIP = choice("such rows are to be unknown", "--on-invalid", "skip")
