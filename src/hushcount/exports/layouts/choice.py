"""Which series count people. Temperature is never taken for a head count, and no zone is dropped unsaid."""

from collections import Counter
from dataclasses import replace
from fnmatch import fnmatchcase

import numpy as np

from hushcount.exports.hints import listed, option
from hushcount.exports.layouts.roles import is_aside
from hushcount.exports.layouts.tracks import Track
from hushcount.exports.names import TOTAL_WORDS, Kind, fold, kind, place_words, role_name, unmark, words
from hushcount.exports.tables.table import Table

_FEW = 5  # a room is nearly empty at some time, and its temperature is never so low
_MANY = 12


def choose(table: Table, tracks: list[Track], *, people: bool) -> list[Track]:
    """The tracks that `--zone` names; or else those that count people, or without `people` all."""
    if table.hints.zones:
        return _named(table, tracks)
    wanted = [track for track in tracks if not _is_bookkeeping(table, track, len(tracks))]
    chosen = _of_people(table, wanted) if people else wanted
    if not chosen:
        example = option("--zone", tracks[0].name if tracks else "NAME")
        raise table.error(
            f"none of {listed(track.name for track in tracks) or 'its columns'} looks like a head count. "
            f"If one is, name it, as in {example}"
        )
    if left_out := [track.name for track in tracks if track not in chosen and track.name]:
        table.note(f"Left out {listed(left_out)}, as no head counts. To choose yourself, pass --zone NAME.")
    return [replace(track, name=unmark(track.name)) for track in chosen]


def check_names(table: Table, tracks: list[Track]) -> None:
    """Refuse two zones of one name."""
    name, times = Counter(track.name for track in tracks).most_common(1)[0]
    if times > 1:
        raise table.error(f'{times} columns are called "{name}". Rename them, in the file or with --header.')


def _named(table: Table, tracks: list[Track]) -> list[Track]:
    """What matches in this table. A name that matches in no table is refused once all are read."""
    chosen: dict[Track, str] = {}
    matched = []
    for wanted in table.hints.zones:
        new, _, old = wanted.partition("=")
        found = _matches(tracks, wanted)
        renamed = _matches(tracks, old) if new and old and not found else []
        chosen |= {track: unmark(track.name) for track in found} | dict.fromkeys(renamed, new)
        matched += [wanted] if found or renamed else []
    table.facts["matched"] = matched
    table.facts["offered"] = [unmark(track.name) for track in tracks]
    return [replace(track, name=chosen[track]) for track in tracks if track in chosen]


def _matches(tracks: list[Track], wanted: str) -> list[Track]:
    return (
        [track for track in tracks if unmark(track.name) == wanted]
        or [track for track in tracks if fold(unmark(track.name)) == fold(wanted)]
        or [track for track in tracks if track.name and fnmatchcase(fold(unmark(track.name)), fold(wanted))]
    )


def _is_bookkeeping(table: Table, track: Track, among: int) -> bool:
    if track.sign or unmark(track.name) != track.name:
        return False
    is_total = among > 2 and not TOTAL_WORDS.isdisjoint(words(track.name)) and not place_words(track.name)
    if track.rows is not None or track.is_vouched:
        return is_total
    is_serial = len(track.column.labels) == len(table) > 2 and _is_whole(track)
    if not track.name and not is_serial:
        raise table.error("a column of numbers has no name. Name it, in the file or with --header.")
    return (
        is_total or is_aside(track.column) or not track.name or (role_name(track.name) == "id" and is_serial)
    )


def _of_people(table: Table, tracks: list[Track]) -> list[Track]:
    kinds = {track: _kind(track) for track in tracks if not track.is_vouched}
    counted = [track for track in kinds if kinds[track] is Kind.COUNT]
    places = {place_words(track.name) for track in counted}
    said = counted + [t for t in kinds if kinds[t] is Kind.PRESENCE and place_words(t.name) not in places]
    plain = [track for track in kinds if kinds[track] in (Kind.PLAIN, Kind.ASIDE)]
    measured = [track for track in kinds if kinds[track] is Kind.MEASURE]
    if said:
        # Among many kinds of points, or beside a bare "count", a plain name is one more kind of point.
        is_dump = len(measured) > 1 or any(not place_words(track.name) for track in said)
        doubtful = [] if is_dump else [track for track in plain if _could_count(track)]
        taken = said
    else:
        doubtful = [track for track in measured if _could_count(track) and _is_whole(track, with_zero=True)]
        high = [track for track in plain if not _could_count(track)]
        doubtful += [] if all(map(_is_whole, high)) else high
        taken = [track for track in plain if track not in doubtful]
        if busy := [track.name for track in high if _values(track).min() >= _MANY and np.ptp(_values(track))]:
            table.warn(
                f"Took {listed(busy)} for head counts, though never below {_MANY}. If not, pass --zone."
            )
    if doubtful:
        sure = " ".join(option("--zone", track.name) for track in taken[:4])
        others = f" To leave them out, name the zones, as in {sure}" if taken else ""
        raise table.error(
            f"cannot tell whether {listed(track.name for track in doubtful)} count people: "
            f"{_doubt(doubtful[0], kinds)}. If every series does, pass --zone '*'.{others}"
        )
    return [track for track in tracks if track.is_vouched or track in taken]


def _doubt(track: Track, kinds: dict[Track, Kind]) -> str:
    if kinds[track] is Kind.MEASURE:
        return "the values could be counts, but the name is that of something else"
    if _could_count(track):
        return "other names say that they are counts, and these do not"
    return f"the values never fall below {_values(track).min():g} and some have fractions, as temperatures do"


def _kind(track: Track) -> Kind:
    unit = track.column.unit if track.rows is None else ""
    found = kind(f"{track.name} {unit}")
    return Kind.MEASURE if kind(unit) is Kind.MEASURE or _is_words(track) else found


def _is_words(track: Track) -> bool:
    labels = track.labels()
    return track.rows is not None and bool(track.numbers.is_text[labels].any()) and not len(_values(track))


def _values(track: Track) -> np.ndarray:
    values = track.numbers.values[track.labels()]
    return values[np.isfinite(values)]


def _could_count(track: Track) -> bool:
    return bool(_values(track).min(initial=np.inf) < _FEW) or not len(_values(track))


def _is_whole(track: Track, with_zero: bool = False) -> bool:
    values = _values(track)
    return bool((values % 1 == 0).all()) and (not with_zero or 0 in values)
