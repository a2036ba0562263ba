"""Finding the flows in and out of each zone among a table's tracks."""

import re
from dataclasses import replace

import numpy as np

from hushcount.exports.hints import listed, option
from hushcount.exports.layouts.roles import Layout
from hushcount.exports.layouts.tracks import NO_ZONE, Track
from hushcount.exports.names import IN_WORDS, OUT_WORDS, TOTAL_WORDS, Kind, fold, kind, place_words, words
from hushcount.exports.tables.table import Column, Table
from hushcount.exports.times.instants import Times
from hushcount.exports.times.stamps import DAY_MS


def find_doors(table: Table, layout: Layout, times: Times, tracks: list[Track]) -> list[Track]:
    """The tracks, with each flow signed and named after its zone."""
    if "direction" in layout.roles:
        return _by_column(table, times, table.columns[layout.roles["direction"]], tracks)
    sides: dict[tuple[str, ...], dict[int, Track]] = {}
    for track in sorted(tracks, key=lambda track: TOTAL_WORDS.isdisjoint(words(track.name))):
        sign = sum(
            sign for sign, side in ((1, IN_WORDS), (-1, OUT_WORDS)) if side.intersection(words(track.name))
        )
        if sign and not track.sign and not track.name.startswith("'"):
            sides.setdefault(place_words(track.name), {})[sign] = track
    lone = sides.get((), {})
    doors = {place: pair for place, pair in sides.items() if len(pair) == 2}
    flows = {track for pair in (lone, *doors.values()) for track in pair.values()}
    others = [track for track in tracks if track not in flows]
    if flows and any(kind(track.name) is Kind.COUNT and not _is_flow(track) for track in others):
        table.note(
            f"Left out the flows {listed(t.name for t in tracks if t in flows)}, as there are counts too."
        )
        return [track for track in others if not _is_flow(track)]
    if len(lone) == 1 and not table.hints.zones:
        name = next(iter(lone.values())).name
        raise table.error(
            f'"{name}" is a flow in one direction, which does not give a head count. Name both with '
            f"--column in=NAME --column out=NAME. If it is a head count, pass {option('--zone', name)}"
        )
    if doors and others:
        table.note(f"Read the flows, and left out {listed(track.name for track in others)}.")
    return [
        replace(track, name=_zone_of(pair[1].name), sign=sign, is_vouched=True)
        for pair in doors.values()
        for sign, track in pair.items()
    ] or tracks


def _zone_of(name: str) -> str:
    """`Room 1` for `Room 1 (in)`."""
    return " ".join(filter(place_words, re.findall(r"[^\s_()\[\]:]+", name))).strip("- ") or NO_ZONE


def _is_flow(track: Track) -> bool:
    return not (IN_WORDS | OUT_WORDS).isdisjoint(words(track.name))


def _by_column(table: Table, times: Times, direction: Column, tracks: list[Track]) -> list[Track]:
    labels = np.array([fold(label) for label in direction.labels])
    ways = sorted(set(labels.tolist()) - {""})
    if len(ways) != 2:
        raise table.error(
            f'column "{direction.name}" holds {listed(ways)}, but a door has two ways. Correct it.'
        )
    inward = [fold(table.hints.inward)] if table.hints.inward else [way for way in ways if way in IN_WORDS]
    if len(inward) != 1 or inward[0] not in ways:
        earlier = min(ways, key=lambda way: _mean_time(times, tracks[0], (labels == way)[direction.codes]))
        raise table.error(
            f'column "{direction.name}" holds {listed(ways)}, and does not say which is the way in. '
            f'"{earlier}" comes earlier in the day, so it is likely right to pass {option("--inward", earlier)}'
        )
    signs = np.where(labels == "", 0, np.where(labels == inward[0], 1, -1))[direction.codes]
    table.reject(direction, np.flatnonzero(signs == 0), "is not a direction")
    flows = [
        replace(track, rows=track.rows[signs[track.rows] == sign], sign=sign, is_vouched=True)
        for track in tracks
        for sign in (1, -1)
        if track.rows is not None
    ]
    return [flow for flow in flows if flow.rows is not None and len(flow.rows)]


def _mean_time(times: Times, track: Track, is_way: np.ndarray) -> float:
    """The mean time of day at which people pass, on a circle that is cut at the quietest hour."""
    people = np.nan_to_num(track.numbers.values[track.column.codes], posinf=0).clip(0)
    hours = np.nan_to_num(times.ms[times.codes] % DAY_MS * 24 // DAY_MS).astype(int)
    quietest = np.bincount(hours, people, minlength=24).argmin()
    return float(((hours - quietest) % 24 * people)[is_way].sum() / max(people[is_way].sum(), 1))
