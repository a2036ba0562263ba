"""Several parts as one grid: side by side where they hold other zones, end to end where other times."""

import itertools
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hushcount.exports.flow_names import NO_ZONE
from hushcount.exports.hints import FILE
from hushcount.exports.layouts.grid import FEW_CLASHES, NO_ROW, Strip, blank_of, differs
from hushcount.exports.layouts.parts import Part
from hushcount.exports.limits import check_columns, check_grid
from hushcount.exports.names import fold, is_general, natural_order
from hushcount.exports.questions import SKIP, Choice
from hushcount.occupancy.clock import to_datetime
from hushcount.occupancy.counts import UNKNOWN
from hushcount.occupancy.traces import Traces

Grid = tuple[int, tuple[str, ...], NDArray[Any]]  # the first minute, the columns' names, [minute, column]
_BRIDGE_MIN = 60  # files of moves that are no further apart follow each other


def merge(parts: Sequence[Part], timezone: str | None, blank: float | None = None) -> Grid:
    """All strips on one grid. Where two overlap they must agree, or one must be unknown."""
    named: dict[str, list[tuple[Part, Strip]]] = {}
    for part in parts:
        has_twins = len({fold(strip.name) for strip in part.strips}) < len(part.strips)
        for strip in part.strips:
            named.setdefault(strip.name if has_twins else fold(strip.name), []).append((part, strip))
    strips = [strip for part in parts for strip in part.strips]
    first, stop = min(s.first_minute for s in strips), max(s.stop_minute for s in strips)
    source = parts[0].table.source + (" and the other files" if len(parts) > 1 else "")
    check_columns(source, len(named), "zones or people")
    check_grid(source, first, stop, len(named))
    blank = blank_of(strips[0].values) if blank is None else blank
    columns = np.full((len(named), stop - first), blank, strips[0].values.dtype)
    for column, pieces in zip(columns, named.values(), strict=True):
        clashes = np.zeros(len(column), bool)
        for at, (part, strip) in enumerate(pieces):
            rows = slice(strip.first_minute - first, strip.stop_minute - first)
            if at:
                clashes[rows] |= _clashes(pieces[at - 1][0], part, strip, column[rows], timezone)
            column[rows] = np.fmax(column[rows], strip.values)  # any reading is above the blanks
        column[clashes] = blank_of(column)
    return first, tuple(pieces[0][1].name for pieces in named.values()), np.ascontiguousarray(columns.T)


def name_by_file(parts: Sequence[Part]) -> list[Part]:
    """Files of one column such as "count" are a zone each if they cover the same time, and else one zone."""
    parts = _name_by_site(parts)
    lone = [part for part in parts if len(part.strips) == 1]
    if not _are_twins([part.strips[0] for part in lone]):
        lone = [part for part in lone if is_general(part.strips[0].name) or part.strips[0].name == NO_ZONE]
    in_order = sorted((part.strips[0] for part in lone), key=lambda strip: strip.first_minute)
    overlaps = [
        2 * (min(a.stop_minute, b.stop_minute) - b.first_minute) > min(len(a.values), len(b.values))
        for a, b in itertools.pairwise(in_order)
    ]
    if len(lone) < 2:
        return list(parts)
    if not any(overlaps):
        lone[0].table.note(f'Its "{lone[0].strips[0].name}" goes on in files of other times, as one zone.')
        return list(parts)
    names = {part: part.table.stem for part in lone}
    if len(set(names.values())) < len(names):
        names = {
            part: f"{Path(part.table.source).resolve().parent.name}/{name}" for part, name in names.items()
        }
    for part in lone:
        part.table.note("Named the zone after its file.")
    return [replace(p, strips=[replace(p.strips[0], name=names[p])]) if p in names else p for p in parts]


def _are_twins(strips: Sequence[Strip]) -> bool:
    """Whether series of one name and of about the same times are too unlike to be one zone."""
    if len(strips) < 2 or len({fold(strip.name) for strip in strips}) > 1:
        return False
    first, stop = max(s.first_minute for s in strips), min(s.stop_minute for s in strips)
    if 2 * (stop - first) <= max(len(strip.values) for strip in strips):
        return False
    shared = np.array([s.values[first - s.first_minute : stop - s.first_minute] for s in strips])
    shared = shared[:, (shared >= 0).all(axis=0) & (shared > 0).any(axis=0)]
    return bool((shared != shared[0]).any(axis=0).sum() > max(2, shared.shape[1] / 4))


def _name_by_site(parts: Sequence[Part]) -> Sequence[Part]:
    """Zones of one name in files of different sites are different zones."""
    sites: dict[str, set[str]] = {}
    for part in parts:
        for strip in part.strips if part.site else ():
            sites.setdefault(fold(strip.name), set()).add(fold(part.site))
    if all(len(own) == 1 for own in sites.values()):
        return parts
    parts[0].table.note("The files are of different sites, so the site is part of each zone's name.")
    return [
        replace(p, strips=[replace(s, name=f"{p.site} {s.name}".strip()) for s in p.strips]) for p in parts
    ]


def merge_traces(parts: Sequence[Part], timezone: str | None) -> Traces:
    """People of one name are one person. Between files nobody's place is known."""
    spelled = {fold(zone): zone for part in reversed(parts) for zone in part.zones or ()}
    zones = sorted(spelled.values(), key=natural_order)
    check_columns(parts[0].table.source, len(zones), "zones")
    numbers = {fold(zone): n + 1 for n, zone in enumerate(zones)}
    renumbered = []
    for part in parts:  # the negative places index from the end
        places = np.array([0, *(numbers[fold(zone)] for zone in part.zones or ()), NO_ROW, UNKNOWN], np.int16)
        renumbered.append(replace(part, strips=[replace(s, values=places[s.values]) for s in part.strips]))
    first, people, values = merge(renumbered, timezone, NO_ROW)
    late = set()
    for start, stop in _stretches(parts, first):
        for person, places in zip(people, values[start:stop].T, strict=True):
            if (places == NO_ROW).any():
                late |= {person} if _fill(places) else set()
    values[values == NO_ROW] = UNKNOWN
    if late:
        parts[0].table.note(f"{len(late)} of {len(people)} people count as outside until their first row.")
    if not zones:
        raise parts[0].table.error(
            "nobody is ever in a zone. Check that the column of zones is the right one."
        )
    return Traces(first, tuple(zones), values, timezone, people=people)


def _stretches(parts: Sequence[Part], first: int) -> list[tuple[int, int]]:
    """The rows that files cover without a break."""
    stretches: list[tuple[int, int]] = []
    for start, stop in sorted(
        (p.strips[0].first_minute - first, p.strips[0].stop_minute - first) for p in parts
    ):
        if stretches and start <= stretches[-1][1] + _BRIDGE_MIN:
            earlier, end = stretches.pop()
            start, stop = earlier, max(stop, end)
        stretches.append((start, stop))
    return stretches


def _fill(places: NDArray[Any]) -> bool:
    """Hold a place until the person's next file, and put outside at both ends. True if the first row is late."""
    rows = np.flatnonzero(places != NO_ROW)
    if len(rows):
        places[rows[0] : rows[-1]] = np.repeat(places[rows[:-1]], np.diff(rows))
    places[places == NO_ROW] = 0
    return not len(rows) or bool(rows[0])


def _clashes(
    earlier: Part, part: Part, strip: Strip, held: NDArray[Any], timezone: str | None
) -> NDArray[Any]:
    both = np.minimum(held, strip.values)
    clashes = differs(held, strip.values) & (~np.isnan(both) if both.dtype.kind == "f" else both >= 0)
    if clashes.any():
        time = to_datetime(strip.first_minute + int(clashes.argmax()), timezone)
        fault = f'It and {earlier.table.source} differ on "{strip.name}" at {time:%Y-%m-%d %H:%M}.'
        if part.table.hints.on_invalid == "stop":
            apart = [Choice("each file has zones of its own", "column", {"site": FILE})] * (
                part.zones is None
            )
            raise part.table.question(f"i{fault[1:]}", [*apart, SKIP], "Correct one, or leave it out.")
        part.table.lose(int(clashes.sum()), max(1, FEW_CLASHES * (np.fmax(held, strip.values) > 0).sum()))
        part.table.warn(f"{fault} Such minutes are unknown: {clashes.sum():,} in all.")
    return clashes
