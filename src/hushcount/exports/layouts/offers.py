"""The roles that columns might have, for a question. Each is tried before it is advised."""

from collections.abc import Sequence

from hushcount.exports.hints import FILE
from hushcount.exports.layouts.columns import (
    column_kind,
    is_aside,
    is_serial,
    is_text,
    may_be_count,
    numbers_of,
    recurs,
)
from hushcount.exports.names import Kind, is_identity
from hushcount.exports.questions import Choice, roles_choice
from hushcount.exports.tables.table import Table
from hushcount.exports.times.roles import Roles

_MOST_LABELS = 4  # columns to try as people and as zones


def count_choices(table: Table, numeric: Sequence[int], *, people: bool) -> list[Choice]:
    """Each column that could hold the values of a long table."""
    columns = [(table.name(i), table.columns[i]) for i in numeric]
    return [
        roles_choice(f'"{name}" {"counts people" if people else "holds the readings"}', count=name)
        for name, column in sorted(columns, key=lambda pair: column_kind(pair[1]) is not Kind.COUNT)
        if not (is_identity(name) or is_serial(column) or len(column.labels) == 1 < len(table))
        and (not people or may_be_count(name, numbers_of(column)))
    ]


def trace_choices(table: Table, roles: Roles, spare: Sequence[int]) -> list[Choice]:
    """Each way in which a row could say where somebody is."""
    labels = [
        table.name(i)
        for i in spare
        if recurs(column := table.columns[i])
        and (is_identity(column.name) or (is_text(column) and not is_aside(column)))
    ][:_MOST_LABELS]
    people = [table.name(roles["person"])] if "person" in roles else labels
    zones = [table.name(roles["zone"])] if "zone" in roles else labels[::-1]
    pairs = [(person, zone) for person in people for zone in zones if person != zone]
    choices = [roles_choice(f'a row says in which "{z}" a "{p}" is', person=p, zone=z) for p, z in pairs]
    return choices or [roles_choice("each file is one person", person=FILE, zone=zone) for zone in zones]
