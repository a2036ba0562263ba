"""`hushcount audit`."""

from pathlib import Path
from typing import Annotated

import typer

from hushcount.cli.output import JsonFlag, emit


def audit(
    mechanism: Annotated[Path, typer.Argument(help="A mechanism file, of any version.")],
    group_size: Annotated[
        int | None,
        typer.Option(metavar="N", help="A sealed hour hides all counts up to this. By default 5."),
    ] = None,
    as_json: JsonFlag = False,
) -> None:
    """Say what a mechanism guarantees, from its weights alone, in a notice for staff."""
    from hushcount.privacy.seal import GROUP_SIZE
    from hushcount.report.audit import audit as audit_file

    result = audit_file(mechanism, GROUP_SIZE if group_size is None else group_size)
    emit(result.to_dict(), result.notice().split("\n"), as_json)
