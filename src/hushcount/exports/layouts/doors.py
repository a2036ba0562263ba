"""Finding the flows in and out of each zone among a table's tracks."""

from dataclasses import replace

import numpy as np

from hushcount.exports.flow_names import find_sides, says_flow
from hushcount.exports.hints import listed
from hushcount.exports.layouts.layout import Layout
from hushcount.exports.layouts.tracks import Track
from hushcount.exports.names import IN_WORDS, OUT_WORDS, Kind, fold, kind, words
from hushcount.exports.questions import Question, choice, roles_choice
from hushcount.exports.tables.table import Column, Table
from hushcount.exports.times.instants import Times
from hushcount.exports.times.stamps import DAY_MS


def find_doors(table: Table, layout: Layout, times: Times, tracks: list[Track]) -> list[Track]:
    """The tracks, with each flow signed and named after its zone."""
    if "direction" in layout.roles:
        return _by_column(table, times, table.columns[layout.roles["direction"]], tracks)
    if any(track.sign for track in tracks):
        return tracks
    names = list(dict.fromkeys(track.name for track in tracks))  # each door of a zone has a track
    sides = find_sides(names)
    ways = {
        names[i]: (zone, sign) for zone, *pair in sides.pairs for i, sign in zip(pair, (1, -1), strict=True)
    }
    lone = {names[i]: sign for i, sign in sides.lone.items()}
    are_opposite = len(set(lone.values())) == 2 and all(kind(name) is Kind.COUNT for name in lone)
    lone = {name: sign for name, sign in lone.items() if are_opposite or says_flow(name)}
    if not ways and not lone:
        return tracks
    others = [track for track in tracks if track.name not in ways]
    if any(
        kind(track.heading) is Kind.COUNT and not _is_flow(track) and track.column.sample()
        for track in others
    ):
        flows = [track for track in tracks if _is_flow(track) or track.name in ways]
        table.note(f"Left out the flows {listed(track.name for track in flows)}, as there are counts too.")
        table.left_out |= {track.position: "a flow, where there is a count too" for track in flows}
        return [track for track in tracks if track not in flows]
    if lone and not ways and not table.hints.zones:
        raise _ask_about(table, tracks, lone)
    if ways and others:
        table.note(f"Read the flows, and left out {listed(track.name for track in others)}.")
        table.left_out |= {track.position: "neither the entries nor the exits of a pair" for track in others}
    return [
        replace(track, name=ways[track.name][0], sign=ways[track.name][1], is_vouched=True)
        for track in tracks
        if track.name in ways
    ] or tracks


def _ask_about(table: Table, tracks: list[Track], lone: dict[str, int]) -> Question:
    inward, outward = ([name for name in lone if lone[name] == sign] for sign in (1, -1))
    choices = [
        roles_choice("they are the two ways of one zone", **{"in": one, "out": other})
        for one in inward[:1]
        for other in outward[:1]
    ]
    rest = [track.name for track in tracks if track.name not in lone and kind(track.heading) is Kind.PLAIN]
    choices += [choice("the others are the head counts", "--zone", *rest)] * bool(rest)
    choices += [choice("it is a head count all the same", "--zone", *lone, *rest)] * (
        not (inward and outward)
    )
    return table.question(
        f'"{next(iter(lone))}" is a flow in one direction, which does not give a head count.',
        choices,
        "Export the entries and the exits, as columns in and out.",
    )


def _is_flow(track: Track) -> bool:
    return not (IN_WORDS | OUT_WORDS).isdisjoint(words(track.heading))


def _by_column(table: Table, times: Times, direction: Column, tracks: list[Track]) -> list[Track]:
    labels = np.array([fold(label) for label in direction.labels])
    ways = sorted(set(labels.tolist()) - {""})
    ignore = roles_choice("it is not the way through a door", ignore=direction.name)
    if len(ways) != 2:
        fault = f'column "{direction.name}" holds {listed(ways)}, but a door has two ways.'
        raise table.question(fault, [ignore] * (IN_WORDS | OUT_WORDS).isdisjoint(ways), "Correct it.")
    inward = [fold(table.hints.inward)] if table.hints.inward else [way for way in ways if way in IN_WORDS]
    if len(inward) != 1 or inward[0] not in ways:
        earlier = min(ways, key=lambda way: _mean_time(times, tracks[0], (labels == way)[direction.codes]))
        raise table.question(
            f'column "{direction.name}" holds {listed(ways)}, and does not say which is the way in.',
            [choice(f'it is "{earlier}", which comes earlier in the day', "--inward", earlier), ignore],
            "Name the way in with --inward.",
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
