"""The results of finished tasks, kept until the whole run has succeeded."""

import hashlib
import logging
import os
import stat
from contextlib import suppress
from functools import cache
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path
from typing import Any

from hushcount.tasks.content import OpaqueError, digest, from_bytes, source_digest, to_bytes

_CHECKSUM_BYTES = 32
_NUMERICS = ("numpy", "scipy", "numba", "scikit-learn", "casadi", "highspy")

log = logging.getLogger(__name__)


class Checkpoints:
    """A folder with a file a task, named after the task's content and the code's version.

    Results follow the true counts, and a planted one could end up in a mechanism. So a folder is used only
    if it belongs to the user and nobody else can enter it.
    """

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._usable = True

    def key(self, function: Any, task: Any) -> str | None:
        """`None` for a task that holds a user's own code, which may have changed unseen."""
        try:
            return digest((_code_version(), function, task))
        except OpaqueError:
            return None

    def load(self, key: str) -> Any:
        """The result kept under `key`. `None` if there is none, or it is damaged."""
        if not self._is_private():
            return None
        try:
            saved = (self._folder / f"{key}.task").read_bytes()
            checksum, data = saved[:_CHECKSUM_BYTES], saved[_CHECKSUM_BYTES:]
            return from_bytes(data) if checksum == hashlib.sha256(data).digest() else None
        except (OSError, ValueError, TypeError, LookupError):
            return None

    def save(self, key: str, result: Any) -> None:
        """Keep a result if that is possible. The run goes on either way."""
        if not self._usable:
            return
        try:
            data = to_bytes(result)
        except OpaqueError:
            return
        draft = self._folder / f"{key}.{os.getpid()}.draft"
        try:
            self._folder.mkdir(mode=0o700, parents=True, exist_ok=True)
            if not self._is_private():
                raise PermissionError("it is not private to you")
            draft.write_bytes(hashlib.sha256(data).digest() + data)
            draft.replace(self._folder / f"{key}.task")
        except OSError as error:
            self._usable = False
            cause = error.strerror or error
            log.warning("%s: cannot keep finished tasks there (%s). Going on without.", self._folder, cause)
        finally:
            with suppress(OSError):
                draft.unlink()

    def remove(self) -> None:
        """Delete the results, and the folder if it holds nothing else."""
        if self._is_private():
            with suppress(OSError):
                for ending in ("task", "*.draft"):
                    for path in self._folder.glob(f"{'[0-9a-f]' * 64}.{ending}"):
                        path.unlink()
                self._folder.rmdir()

    def _is_private(self) -> bool:
        try:
            found = self._folder.lstat()
        except OSError:
            return False
        closed = os.name != "posix" or (found.st_uid == os.getuid() and not found.st_mode & 0o077)
        return stat.S_ISDIR(found.st_mode) and closed


@cache
def _code_version() -> list[str]:
    versions = [source_digest()]
    for package in _NUMERICS:
        with suppress(PackageNotFoundError):
            versions.append(version(package))
    return versions
