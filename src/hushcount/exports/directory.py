"""An office directory: the zone in which each person has a desk."""

from pathlib import Path

from hushcount.errors import InputError
from hushcount.exports.names import ROLE_NAMES, TOTAL_WORDS, fold, role_name, unmark
from hushcount.exports.tables.plain import read_rows

_PERSON = (*ROLE_NAMES["person"], "name", "id")
_ZONE = (*ROLE_NAMES["zone"], "office")


def read_directory(path: str | Path) -> dict[str, str]:
    """Each person's zone, from a table with the columns `person` and `zone`."""
    rows = read_rows(path)
    for top, header in rows.items():  # noqa: B007 (the loop finds `top`)
        names = [role_name(cell) for cell in header]
        found = [next((names.index(n) for n in known if n in names), None) for known in (_PERSON, _ZONE)]
        if found[0] is not None and found[1] is not None:
            break
    else:
        raise InputError(f"{path}: no row names the columns person and zone. Add the header person,zone.")
    directory: dict[str, str] = {}
    spellings: dict[str, str] = {}
    for line, row in rows.items():
        person, zone = (row[i] if i is not None and i < len(row) else "" for i in found)
        is_total = fold(row[0]) in TOTAL_WORDS and not (person and zone and not zone.isdigit())
        if line <= top or row == header or is_total or all(cell[:1] in "([" for cell in row):
            continue
        if not person or not zone:
            raise InputError(
                f"{path}, line {line}: it lacks a person or a zone. Fill it in, or remove the row."
            )
        zone = spellings.setdefault(fold(zone), unmark(zone))
        if directory.setdefault(unmark(person), zone) != zone:
            raise InputError(
                f'{path}, line {line}: "{person}" has a second zone. Keep the one with the desk.'
            )
    if not directory:
        raise InputError(f"{path}: it has no rows of data. Add a row for each person.")
    return directory
