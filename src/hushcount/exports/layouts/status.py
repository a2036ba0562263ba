"""Columns that say whether a reading is sound. A reading that is not known to be is unknown."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from hushcount.arrays import BoolArray
from hushcount.exports.hints import listed
from hushcount.exports.names import Kind, fold, kind, place_words, status_subject, words
from hushcount.exports.tables.table import Table
from hushcount.exports.unsure import unsure
from hushcount.wording import Message, Option

_GOOD = re.compile(
    r"ok(ay)?|good( non specific)?|normal|valid|online|connected|reliable|healthy|success|gut|gültig"
    r"|no (faults?|errors?)( detected)?|0000|(0|f|false)( (0|f|false)){3}"  # the last two: BACnet's flags
)
_FAULT = re.compile(
    r"((sensor|comms?|communication|device) )?(fault\w*|fail\w*|error|down|lost|timeout)|bad( .*)?|stale|offline"
    r"|invalid|unreliable|uncertain|disabled|disconnected|overridden|no sensor|out of service|störung|fehler"
)
_PRESENCE = {"occupied", "unoccupied", "vacant", "empty", "present", "absent"}
_MOST_CODES = 8  # a column with more numbers than this measures something
_MOST_WORDS = 100


@dataclass(frozen=True, eq=False)
class Status:
    """A status column."""

    position: int
    is_good: BoolArray  # [label]
    subject: int | None  # the column that it is about; None: all


def find_statuses(table: Table, spare: Sequence[int], text: set[int], values: Sequence[int]) -> list[Status]:
    """The status columns among the `spare` ones. `values` are the columns that one may be about."""
    given = table.given("status")
    subjects = {place_words(table.columns[i].name): i for i in values}
    found = {}
    for i in (*given, *spare):
        column = table.columns[i]
        said = status_subject(column.name)
        subject = subjects.get(said) if said and subjects.get(said) != i else None
        is_named = said == () or subject is not None or (bool(said) and words(column.name)[-1] == "status")
        if i not in given:
            if not (is_named or i in text) or len(column.labels) > (
                _MOST_WORDS if i in text else _MOST_CODES
            ):
                continue
            is_other = kind(column.name) is Kind.MEASURE and subject is None  # a fan's status
            if is_other or table.name(i) in table.hints.zones or _PRESENCE & set(map(fold, column.labels)):
                continue
        if (is_good := _good_labels(table, i, is_named or i in given)) is not None:
            found[i] = Status(i, is_good, subject)
    # Several of one name, such as `a,Status,b,Status`, are each about the column before.
    if len(general := [i for i in found if found[i].subject is None]) > 1 and all(
        i - 1 in set(values) - set(found) for i in general
    ):
        found |= {i: replace(found[i], subject=i - 1) for i in general}
    return list(found.values())


def blank_unsound(table: Table, statuses: Sequence[Status], values: Sequence[int]) -> None:
    """Make the cells of these columns unknown wherever their status is not good."""
    for status in statuses:
        flags = table.columns[status.position]
        if status.is_good.all():
            continue
        is_bad = ~status.is_good[flags.codes]
        unsound = listed(flags.labels.filter(~status.is_good))
        cure = Message(" If such a reading is sound, name its status with ", Option("good"), ".")
        table.warn(f'{is_bad.sum():,} row(s) whose "{flags.name}" is {unsound} are unknown.', cure)
        for i in values if status.subject is None else [status.subject]:
            column = table.columns[i]
            codes = np.where(is_bad, len(column.labels), column.codes.astype(np.uint32))
            column = replace(column, labels=column.labels.extend_constant("unknown", 1), codes=codes)
            table.columns[i] = column.take(np.arange(len(codes)))


def _good_labels(table: Table, position: int, is_named: bool) -> BoolArray | None:
    """Which labels are good; None if the column is no status."""
    column, name = table.columns[position], table.name(position)
    labels = column.labels.to_list()
    plain = [" ".join(words(label.partition("@")[0])) for label in labels]  # Niagara: "{ok} @ def"
    is_given = np.isin([fold(label) for label in labels], [fold(label) for label in table.hints.good])
    is_good = np.array([bool(_GOOD.fullmatch(text)) for text in plain])
    is_fault = np.array([bool(_FAULT.fullmatch(text)) for text in plain])
    is_blank = np.array([not text for text in plain])
    if not (is_named or is_given.any()):
        if not (is_fault.any() or "ok" in plain):
            return None
        if not (is_good | is_fault | is_blank).all():
            raise unsure(
                table, f'column "{name}" may be the status of each reading.', [position], ["status", "ignore"]
            )
    if is_good.any():
        return is_good | is_given
    if is_given.any() or is_blank.any():  # a blank is good where only faults are written
        return is_given | is_blank
    if len(labels) == 1 or is_fault.all():
        if not is_fault.any():
            table.note(f'Took "{labels[0]}", the "{name}" of every row, for a sound reading.')
        return ~is_fault
    fault = f'column "{name}" is named as a status is, and does not say which values mean a sound reading.'
    raise unsure(table, fault, [position], ["good", *["zones", "ignore"] * (not is_fault.any())])
