"""The errors that hushcount raises on purpose. Each message gives the place, the cause and the cure."""

import importlib.util
import sys
import warnings

from hushcount.wording import Message, Option

__all__ = ["BudgetError", "HushcountError", "InputError", "Option", "expect", "require_extra", "warn_caller"]


class HushcountError(Exception):
    """A failure that needs no traceback. Its message names arguments, and on the command line options.

    Attributes:
        exit_status: What the command line ends with.
    """

    exit_status = 1

    def __init__(self, *parts: object) -> None:
        self._message = Message(*parts)  # text, options, and other errors
        super().__init__(str(self._message))

    def for_command_line(self) -> str:
        """Word the message for a terminal.

        Returns:
            The message, with options in place of arguments.
        """
        return self._message.for_command_line()


class InputError(HushcountError, ValueError):
    """A file, setting or argument is wrong."""

    exit_status = 2


class BudgetError(HushcountError):
    """No mechanism meets the budget."""

    exit_status = 3


def expect(argument: str, value: object, kind: type, *, optional: bool = False) -> None:
    """Refuse an argument of another type, as when two have changed places."""
    if not isinstance(value, kind) and not (optional and value is None):
        raise InputError(
            f"`{argument}` must be a {kind.__name__}, not a {type(value).__name__}. "
            "Check the order of the arguments, or pass them by name."
        )


def warn_caller(message: str) -> None:
    """From a dataclass's `__post_init__`, warn whoever made the object, unless hushcount itself did."""
    maker = sys._getframe(3).f_globals.get("__name__", "")  # above `__post_init__` and `__init__`
    if not maker.startswith(("hushcount.", "dataclasses")):
        warnings.warn(message, stacklevel=4)


def require_extra(extra: str, *modules: str) -> None:
    """Stop with the command that installs `extra`, unless all of its `modules` are there."""
    if any(importlib.util.find_spec(module) is None for module in modules):
        raise HushcountError(
            f'This needs the "{extra}" extra, which is not installed. '
            f'In a checkout of hushcount, run: pip install ".[{extra}]"'
        )
