"""Door totals that outlast a restart. They are true counts, so their folder belongs in memory."""

import logging
import os
from pathlib import Path
from typing import Any

from hushcount.errors import InputError
from hushcount.formats.versioned import read_versioned, write_versioned
from hushcount.gateway.config_zones import ZoneSources
from hushcount.gateway.inputs.intake import Intake
from hushcount.gateway.names import short_hash

log = logging.getLogger(__name__)

FORMAT_VERSION = 1
_WHAT = "gateway totals"


class TotalsFile:
    """Running totals make up for all that was missed, so any whole snapshot since the last reset will do."""

    def __init__(self, folder: Path, intake: Intake) -> None:
        self._path, self._intake = folder / "totals.json", intake
        self._written: dict[str, Any] | None = None
        self._failing = False
        try:
            folder.mkdir(mode=0o700, parents=True, exist_ok=True)
            for draft in folder.glob(".totals.json.*.tmp"):
                draft.unlink()
            self._path.touch(mode=0o600)  # each new file takes the mode of the last
        except OSError as error:
            raise InputError(
                f"{folder}: cannot keep the doors' totals here ({error.strerror}). Change totals_dir."
            ) from None

    def restore(self, local_minute: int) -> None:
        """Give each zone its saved totals, if its doors are the same and no reset was due since."""
        if not self._path.stat().st_size:
            return
        try:
            saved = read_versioned(self._path, _WHAT, FORMAT_VERSION)["zones"]
            with self._intake.tallies() as tallies:
                for zone, (settings, tally) in tallies.items():
                    if entry := saved.get(_key(zone, settings)):
                        tally.recall(entry, local_minute)
        except (
            InputError,
            KeyError,
            ValueError,
            TypeError,
            AttributeError,
            OverflowError,
        ):  # may quote a total
            log.warning("%s is damaged, so zones with doors wait for their reset.", self._path)

    def save(self) -> None:
        """Write them, if they have changed."""
        with self._intake.tallies() as tallies:
            found = [(zone, settings, tally.remember()) for zone, (settings, tally) in tallies.items()]
        zones = {_key(zone, settings): entry for zone, settings, entry in found if entry}
        if zones == self._written:
            return
        try:
            write_versioned(self._path, _WHAT, FORMAT_VERSION, {"zones": zones})
        except InputError as error:
            if not self._failing:
                log.error("%s A restart may lose the doors' totals.", error)
            self._failing = True
        else:
            self._written, self._failing = zones, False


def is_in_memory(folder: Path) -> bool:
    """Whether Linux says that a folder, once made, is on a file system in memory."""
    try:
        mounts = [line.split() for line in Path("/proc/self/mounts").read_text().splitlines()]
    except OSError:
        return False
    kinds = {Path(mount[1].replace("\\040", " ")): mount[2] for mount in mounts}
    real = Path(os.path.realpath(folder))
    return next((kinds[place] for place in (real, *real.parents) if place in kinds), "") in ("tmpfs", "ramfs")


def _key(zone: str, settings: ZoneSources) -> str:
    doors = [(str(door.origin), door.filter, door.fields) for door in settings.doors]
    return short_hash(repr((zone, settings.reset_at, doors)))
