"""A table's series of numbers, whether each has a column or a set of rows."""

from dataclasses import dataclass, replace

import numpy as np

from hushcount.arrays import IntArray
from hushcount.exports.hints import listed, option
from hushcount.exports.layouts.groups import group_rows
from hushcount.exports.layouts.roles import Layout, column_kind, is_aside
from hushcount.exports.names import (
    IN_WORDS,
    OUT_WORDS,
    VALUE_NAMES,
    Kind,
    is_marked,
    kind,
    role_name,
    words,
)
from hushcount.exports.tables.numbers import Numbers, parse_numbers
from hushcount.exports.tables.table import Column, Table

_FAULT = r"(?i)fault|fail|down|stale|bad|offline|error|invalid|unreliable|no.?sensor"
NO_ZONE = "building"  # of door flows that name none


@dataclass(frozen=True, eq=False)
class Track:
    """One series of readings."""

    name: str
    column: Column
    numbers: Numbers
    rows: IntArray | None = None  # None: all
    is_vouched: bool = False  # its column or its mark says that it counts people
    sign: int = 0  # of a door's flow: 1 in, -1 out

    def labels(self) -> IntArray:
        """The labels of its column that it uses."""
        if self.rows is None:
            return np.arange(len(self.column.labels))
        return np.flatnonzero(np.bincount(self.column.codes[self.rows]))


def find_tracks(table: Table, layout: Layout) -> list[Track]:
    """Every series that the table holds, whatever it measures."""
    roles = layout.roles
    if "in" in roles or "out" in roles:
        if not {"in", "out"} <= set(roles):
            raise table.error("door flows need both --column in=NAME and --column out=NAME. Add the other.")
        return _flows(table, layout, roles["in"], roles["out"])
    if layout.form == "wide":
        chosen = [roles["count"]] if "count" in roles else layout.numeric
        return [_track(table, layout, i, is_vouched="count" in roles) for i in chosen]
    if "count" not in roles and (pair := _flow_pair(table, layout)):
        return _flows(table, layout, *pair)
    value = roles["count"] if "count" in roles else _only_count(table, layout)
    whole = _track(table, layout, value)
    name = whole.column.name
    is_vouched = role_name(name) not in VALUE_NAMES and kind(name) in (Kind.COUNT, Kind.PRESENCE)
    return _split(table, layout, replace(whole, is_vouched=is_vouched), by_sensor="direction" in roles)


def _track(table: Table, layout: Layout, position: int, is_vouched: bool = False) -> Track:
    column = table.columns[position]
    if "status" in layout.roles:
        status = table.columns[layout.roles["status"]]
        if (is_faulty := np.asarray(status.labels.str.contains(_FAULT))[status.codes]).any():
            table.note(f'Readings whose "{status.name}" tells of a fault are unknown.')
            codes = np.where(is_faulty, len(column.labels), column.codes.astype(np.uint32))
            column = replace(column, labels=column.labels.extend_constant("unknown", 1), codes=codes)
            column = column.take(np.arange(len(codes)))
    numbers = parse_numbers(column, table.hints.decimal)
    return Track(column.name, column, numbers, is_vouched=is_vouched or is_marked(column.name))


def _split(table: Table, layout: Layout, whole: Track, by_sensor: bool) -> list[Track]:
    """A track a zone. Door flows add up, so they may have a track a door."""
    roles = layout.roles
    zone, sensor = (table.columns[roles[r]] if r in roles else None for r in ("zone", "sensor"))
    if zone is None and not by_sensor:
        zone, sensor = sensor, None
    groups = {NO_ZONE: np.arange(len(table))} if zone is None else group_rows(table, zone, "zone")
    if not whole.is_vouched and (of_people := _rows_of_people(table, layout)) is not None:
        groups = {name: rows[of_people[rows]] for name, rows in groups.items()}
    tracks = []
    for name, rows in groups.items():
        own = replace(whole, name=name, rows=rows, is_vouched=whole.is_vouched or is_marked(name))
        codes = [] if sensor is None else np.unique(sensor.codes[rows]).tolist()
        if sensor is not None and 1 < len(codes) < len(rows):  # one for each row is a row's number
            if by_sensor:
                tracks += [replace(own, rows=rows[sensor.codes[rows] == code]) for code in codes]
                continue
            if "zone" not in table.hints.columns:
                raise table.error(
                    f'zone "{name}" has rows of several sensors: {listed(sensor.labels.gather(codes))}. To read '
                    f"each apart, pass {option('--column', f'zone={sensor.name}')}. If one took over from "
                    f"another, pass {option('--column', 'zone=' + table.columns[roles['zone']].name)}"
                )
        tracks += [own] if len(rows) else []
    return tracks


def _rows_of_people(table: Table, layout: Layout) -> np.ndarray | None:
    """Where a further column says what each row measures, the rows that do not measure something else."""
    spent = {layout.roles.get("zone", layout.roles.get("sensor")), layout.roles.get("status")}
    units = [i for i, c in enumerate(table.columns) if role_name(c.name) in ("unit", "units")]
    keep = None
    for i in {*layout.text, *units, layout.roles.get("sensor", -1)} - spent - {-1}:
        column = table.columns[i]
        if len(column.labels) < 1000:
            is_other = np.array([kind(label) is Kind.MEASURE for label in column.labels])
            if is_other.any():
                table.note(
                    f'Left out the rows whose "{column.name}" is {listed(column.labels.filter(is_other))}.'
                )
                keep = ~is_other[column.codes] & (True if keep is None else keep)
    return keep


def _only_count(table: Table, layout: Layout) -> int:
    """Among the values of a long table, the column that counts people."""
    columns = {i: table.columns[i] for i in layout.numeric if not is_aside(table.columns[i])}
    for wanted in (Kind.COUNT, Kind.PRESENCE, Kind.PLAIN):
        if len(found := [i for i, c in columns.items() if column_kind(c) is wanted]) == 1:
            return found[0]
        if found:
            break
    example = table.columns[found[0]].name if found else "NAME"
    raise table.error(
        f"cannot tell which of the columns {listed(column.name for column in columns.values())} counts people. "
        f"Name it, as in {option('--column', f'count={example}')}"
    )


def _flow_pair(table: Table, layout: Layout) -> tuple[int, int] | None:
    ins, outs = (
        [i for i in layout.numeric if side.intersection(words(table.columns[i].name))]
        for side in (IN_WORDS, OUT_WORDS)
    )
    return (ins[0], outs[0]) if len(ins) == len(outs) == 1 and ins != outs else None


def _flows(table: Table, layout: Layout, inward: int, outward: int) -> list[Track]:
    wholes = [replace(_track(table, layout, i, True), sign=sign) for i, sign in ((inward, 1), (outward, -1))]
    return [track for whole in wholes for track in _split(table, layout, whole, by_sensor=True)]
