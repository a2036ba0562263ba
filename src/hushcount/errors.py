"""The errors that hushcount raises on purpose. Each message gives the place, the cause and the cure."""

import importlib.util


class HushcountError(Exception):
    """A failure that needs no traceback."""

    exit_status = 1


class InputError(HushcountError, ValueError):
    """A file, setting or argument is wrong."""

    exit_status = 2


class BudgetError(HushcountError):
    """No mechanism meets the budget."""

    exit_status = 3


def require_extra(extra: str, *modules: str) -> None:
    """Stop with the command that installs `extra`, unless all of its `modules` are there."""
    if any(importlib.util.find_spec(module) is None for module in modules):
        raise HushcountError(
            f'This needs the "{extra}" extra, which is not installed. '
            f'In a checkout of hushcount, run: pip install ".[{extra}]"'
        )
