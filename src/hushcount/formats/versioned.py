"""JSON files that hushcount writes and reads again."""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from hushcount.errors import InputError
from hushcount.formats.atomic import write_text


def write_versioned(path: str | Path, what: str, version: int, body: Mapping[str, Any]) -> None:
    """Write `body` under the name and version of its format."""
    document = {"format": f"hushcount {what}", "format_version": version, **body}
    write_text(path, json.dumps(document, indent=1, allow_nan=False) + "\n")


def read_versioned(path: str | Path, what: str, version: int) -> dict[str, Any]:
    """The document in a file of the format `what`, at `version` or an earlier one."""
    try:
        document = json.loads(Path(path).read_text("utf-8-sig"))
    except OSError as error:
        raise InputError(f"{path}: cannot read it ({error.strerror}). Check the path.") from error
    except (ValueError, RecursionError) as error:
        raise damaged(path, what, f"it is not JSON: {error}") from error
    if not isinstance(document, dict):
        raise damaged(path, what, "it is not a JSON object")
    found = document.get("format_version")
    if document.get("format") != f"hushcount {what}" or type(found) is not int or found < 1:
        raise damaged(path, what, "its format or format_version is missing or wrong")
    if found > version:
        raise InputError(
            f"{path}: its format_version is {found}, and this hushcount reads up to {version}. Upgrade hushcount."
        )
    return document


def damaged(path: str | Path, what: str, cause: str) -> InputError:
    """The error for a file that cannot be trusted."""
    return InputError(
        f"{path}: damaged, or not a hushcount {what} file ({cause}). Restore it from a copy, or make it again."
    )
