"""The command line: arguments in, results out. Commands import their work when run, so --help is quick."""

import io
import logging
import os
import sys

from hushcount.errors import HushcountError
from hushcount.wording import naming_options


@naming_options()
def main() -> None:
    """Run a command, and turn its errors into a message and an exit status."""
    from hushcount.cli.app import build_app
    from hushcount.cli.output import NoteFormatter, OnceOnly, printable

    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(
            errors="backslashreplace"
        )  # a zone's name may not fit the terminal's code page
    notes = logging.StreamHandler()
    notes.setFormatter(NoteFormatter())
    notes.addFilter(OnceOnly())
    logging.getLogger("hushcount").addHandler(notes)
    logging.getLogger("hushcount").setLevel(logging.INFO)
    try:
        build_app()(prog_name="hushcount")
    except HushcountError as error:
        print(f"Error: {printable(str(error))}", file=sys.stderr)
        sys.exit(error.exit_status)
    except Exception as error:
        if os.environ.get("HUSHCOUNT_TRACEBACK"):
            raise
        print(
            f"Error: hushcount failed unexpectedly ({type(error).__name__}: {printable(str(error))}). "
            "Run it again with HUSHCOUNT_TRACEBACK=1, and report what that prints.",
            file=sys.stderr,
        )
        sys.exit(1)
