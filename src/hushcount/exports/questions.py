"""A refusal that an option may settle. `advice` tries each choice before it names it."""

from collections.abc import Iterable, Sequence

from hushcount.errors import InputError
from hushcount.wording import Option


class Choice:
    """One way to read a file. `when` completes "If ...", and the rest is that of an `Option`."""

    def __init__(self, when: str, name: str, value: object, typed: str | None = None) -> None:
        self.when, self.option = when, Option(name, value, typed)


class Question(InputError):
    """A fault with its place, the choices that may settle it, and what else to do.

    `columns` are the lines that `unsure` shows where it is in doubt what a column is for.
    """

    def __init__(
        self, fault: str, choices: Iterable[Choice] = (), cure: object = "", columns: Sequence[object] = ()
    ) -> None:
        super().__init__(fault, " " * bool(cure), cure)
        self.fault, self.choices, self.cure, self.columns = fault, list(choices), cure, columns


SKIP = Choice("such rows are to be unknown", "on-invalid", "skip")
