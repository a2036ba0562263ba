"""Changes to a building file that leave all else in it as the user wrote it, comments too."""

import logging
import re
import tomllib
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, cast

import tomlkit
from tomlkit.exceptions import TOMLKitError
from tomlkit.items import Item, Table

from hushcount.exports.names import fold
from hushcount.exports.text import read_text
from hushcount.formats.building_file import FORMAT_VERSION, BuildingFile, read_building_file

log = logging.getLogger(__name__)

_MARK = "fit:"  # begins each comment of ours, which the next edit replaces


@dataclass(frozen=True)
class ZoneEdit:
    """What to write under one zone."""

    values: Mapping[str, tuple[float, str]]  # with a remark each
    remarks: Sequence[str] = field(default=())  # a line each


def edited_building(path: Path, given: BuildingFile, edits: Mapping[str, ZoneEdit]) -> str:
    """The text for `path`: the file that `given` was read from, if any, with what outweighed it and the edits."""
    start = f"format_version = {FORMAT_VERSION}\npreset = {tomlkit.string(given.preset).as_string()}\n"
    text = read_text(given.source).replace("\r\n", "\n") if given.source else start
    original = read_building_file(given.source) if given.source else BuildingFile(given.preset)
    wanted = tomllib.loads(text)
    _apply(wanted, path, original, given, edits)
    with suppress(TOMLKitError, ValueError):
        if tomllib.loads(result := _rewritten(text, path, original, given, edits)) == wanted:
            return result
    log.warning("%s: its tables are laid out anew, so its comments are left out of %s.", given.source, path)
    return _rewritten(tomlkit.dumps(tomllib.loads(text)), path, original, given, edits)


def _rewritten(
    text: str, path: Path, original: BuildingFile, given: BuildingFile, edits: Mapping[str, ZoneEdit]
) -> str:
    document = tomlkit.parse(text if text.endswith("\n") else text + "\n")
    _apply(document, path, original, given, edits)
    return tomlkit.dumps(document)


def _apply(
    document: dict[str, Any],
    path: Path,
    original: BuildingFile,
    given: BuildingFile,
    edits: Mapping[str, ZoneEdit],
) -> None:
    """On plain data, or on a document that keeps its layout."""
    if given.preset != original.preset:
        document["preset"] = given.preset
    if (
        given.weather is not None
        and (path.parent / str(document.get("weather"))).expanduser().resolve() != given.weather.resolve()
    ):
        weather, folder = given.weather.resolve(), path.resolve().parent
        document["weather"] = (
            weather.relative_to(folder) if weather.is_relative_to(folder) else weather
        ).as_posix()
    for key, value in given.settings.items():
        if value != original.settings.get(key):
            document[key] = value
    is_laid_out = isinstance(document, tomlkit.TOMLDocument)
    if "zones" not in document:
        document["zones"] = tomlkit.table(is_super_table=True) if is_laid_out else {}
    zones = document["zones"]
    for name, own in original.zones.items():
        for key in own.keys() - given.zones[name].keys():
            del zones[name][key]
    spelled = {fold(name): name for name in zones if name not in edits}
    for name, edit in edits.items():
        name = name if name in zones else spelled.get(fold(name), name)
        if name not in zones:
            zones[name] = {}
        if isinstance(zones[name], Table):
            _edit_table(zones[name], edit)
        else:
            zones[name].update({key: value for key, (value, _) in edit.values.items()})


def _edit_table(table: Table, edit: ZoneEdit) -> None:
    body = table.value.body
    for k, (key, item) in enumerate(body):
        if key is None and item.as_string().startswith(f"# {_MARK}"):
            body[k] = None, tomlkit.ws("")
    # What ends a table belongs to the next: a blank line, and perhaps a comment on it.
    ending = []
    while body and body[-1][0] is None:
        ending.append(body.pop()[1])
    for name, (value, remark) in edit.values.items():
        theirs = (
            re.sub(rf"\s*#\s*{_MARK}.*", "", cast(Item, table.item(name)).trivia.comment)
            if name in table
            else ""
        )
        table[name] = value
        trivia = cast(Item, table.item(name)).trivia
        trivia.comment_ws, trivia.comment = "  ", f"{theirs}  # {_MARK} {remark}".strip()
    for remark in edit.remarks:
        table.add(tomlkit.comment(f"{_MARK} {remark}"))
    body.extend((None, item) for item in reversed(ending))
