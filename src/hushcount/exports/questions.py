"""A refusal that an option may settle. `advice` tries each choice before it names it."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from hushcount.errors import InputError
from hushcount.wording import Option


@dataclass(frozen=True)
class Choice:
    """One way to read a file."""

    when: str  # completes "If ...", as in "a row is a move"
    option: Option


class Question(InputError):
    """A fault with its place, the choices that may settle it, and what else to do.

    `columns` are the lines that `unsure` shows where it is in doubt what a column is for.
    """

    def __init__(
        self, fault: str, choices: Iterable[Choice] = (), cure: object = "", columns: Sequence[object] = ()
    ) -> None:
        super().__init__(fault, " " * bool(cure), cure)
        self.fault, self.choices, self.cure, self.columns = fault, list(choices), cure, columns


def choice(when: str, name: str, value: object) -> Choice:
    """An option with its value, as Python takes it."""
    return Choice(when, Option(name, value))


SKIP = choice("such rows are to be unknown", "on-invalid", "skip")
