"""A file's fingerprint, by which anybody can see that the audited mechanism is the one that runs."""

import hashlib
from pathlib import Path

from hushcount.errors import InputError


def fingerprint(path: str | Path) -> str:
    """The SHA-256 of a file's bytes, in the 64 hexadecimal digits that `sha256sum` prints."""
    try:
        with Path(path).open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()
    except OSError as error:
        raise InputError(f"{path}: cannot read it ({error.strerror}). Check the path.") from error
