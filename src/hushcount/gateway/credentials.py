"""Passwords, secrets and certificates, read from where the configuration says."""

import os
import ssl
from pathlib import Path

from hushcount.errors import InputError


def read_secret(table: str, what: str, variable: str | None, file: Path | None, folder: Path) -> str | None:
    """The text of `WHAT_env` or `WHAT_file`, if the table gives either."""
    if variable:
        if not os.environ.get(variable):
            raise InputError(f"[{table}] {what}_env: the environment has no {variable}. Set it.")
        return os.environ[variable]
    if file is None:
        return None
    try:
        return (folder / file).read_text("utf-8-sig").rstrip("\r\n")
    except (OSError, UnicodeError) as error:
        cause = error.strerror if isinstance(error, OSError) else "it is not UTF-8"
        raise InputError(
            f"{folder / file}: cannot read the {what} of [{table}] ({cause}). Check the file."
        ) from None


def load_tls(
    table: str,
    purpose: ssl.Purpose,
    folder: Path,
    cert: Path | None,
    key: Path | None,
    ca: Path | None = None,
) -> ssl.SSLContext:
    """A client's context always checks the server's certificate and name, by `ca` or the system's authorities."""
    try:
        context = ssl.create_default_context(purpose, cafile=ca and folder / ca)
        if cert:
            context.load_cert_chain(folder / cert, key and folder / key, password="")  # never a prompt
    except OSError as error:
        files = {"ca_file": ca, "cert_file": cert, "key_file": key}
        named = ", ".join(f"{name} {folder / file}" for name, file in files.items() if file)
        raise InputError(
            f"[{table}] {named}: cannot load it ({error.strerror}). Give PEM files with no passphrase."
        ) from None
    return context
