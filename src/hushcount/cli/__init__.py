"""The command line: arguments in, results out. Commands import their work when run, so --help is quick."""

import atexit
import gc
import io
import os
import sys

from hushcount.errors import HushcountError
from hushcount.wording import for_command_line


def main() -> None:
    """Run a command, and turn its errors into a message and an exit status."""
    atexit.register(gc.freeze)  # or Python searches all objects for cycles as it ends, several times
    gc.disable()  # imports make no garbage
    from hushcount.cli.app import COMMANDS, build_app

    gc.freeze()
    gc.enable()
    if isinstance(sys.stdout, io.TextIOWrapper):
        # A zone's name may not fit the terminal's code page.
        sys.stdout.reconfigure(errors="backslashreplace")
    # A shell that wants a word completed passes the words in the environment.
    named = COMMANDS.keys() & (COMMANDS if "_HUSHCOUNT_COMPLETE" in os.environ else sys.argv)
    try:
        if named:
            from hushcount.cli.output import show_notes

            show_notes()
        build_app(named)(prog_name="hushcount")
    except HushcountError as error:
        print(f"Error: {for_command_line(error)}", file=sys.stderr)
        sys.exit(error.exit_status)
    except Exception as error:
        if os.environ.get("HUSHCOUNT_TRACEBACK"):
            raise
        print(
            f"Error: hushcount failed unexpectedly ({type(error).__name__}: {for_command_line(error)}). "
            "Run it again with HUSHCOUNT_TRACEBACK=1, and report what that prints.",
            file=sys.stderr,
        )
        sys.exit(1)
