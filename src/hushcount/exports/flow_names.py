"""Which names, of columns, points or files, are the entries and the exits of one place."""

import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass

from hushcount.exports.names import IN_WORDS, OUT_WORDS, TOTAL_WORDS, is_marked, place_words, words

NO_ZONE = "building"  # of door flows that name none
_ALSO_PLACES = {"in", "ins", "out", "outs", "ein", "aus", "entry", "enter", "exit"}
_PASSING = re.compile(
    r"com(e|ing)|came|go(es|ing)?|went|(walk|pass|head|count)(ed|ing)|mov(ed|ing)|who|that|the"
)
# Words for a way, as they may stand anywhere in a name: the longest first.
_INWARD, _OUTWARD = (
    re.compile(f"(?=({'|'.join(sorted(ways.union(more.split()), key=len, reverse=True))}))")
    for ways, more in (
        (IN_WORDS, "entrance arrived eingang ingang ind entrada entrée forward fwd fw"),
        (OUT_WORDS, "leave left departed ausgang uitgang ud salida sortie backward bwd bw"),
    )
)


@dataclass(frozen=True)
class Sides:
    """Names, by their positions."""

    pairs: list[tuple[str, int, int]]  # a zone, its way in and its way out
    lone: dict[int, int]  # those that say a way and have no partner: 1 in, -1 out


def find_sides(names: Sequence[str]) -> Sides:
    """The pairs among these names. Where a place has both a total and a plain flow, the plain one is taken."""
    places: dict[tuple[str, ...], dict[int, int]] = {}
    spelled = _spelled_out(names)
    for i in sorted(range(len(names)), key=lambda i: TOTAL_WORDS.isdisjoint(words(names[i]))):
        found = set() if is_marked(names[i]) else set(words(spelled[i]))
        if sign := bool(found & IN_WORDS) - bool(found & OUT_WORDS):
            places.setdefault(flow_place(spelled[i]), {})[sign] = i
    return Sides(
        [(_zone_of(spelled[own[1]]), own[1], own[-1]) for own in places.values() if len(own) == 2],
        {i: sign for own in places.values() if len(own) == 1 for sign, i in own.items()},
    )


def says_flow(name: str, *, bare: bool = True) -> bool:
    """Whether a name on its own is that of a flow. `Drop in` is a room; `in` is a flow only if `bare` ones are."""
    ways = set() if is_marked(name) else (IN_WORDS | OUT_WORDS).intersection(words(name))
    return bool(ways - _ALSO_PLACES or (ways and bare and not flow_place(name)))


def are_plain_flows(names: Collection[str]) -> bool:
    """Whether these names are hardly those of rooms: each says a flow, or they make several pairs."""
    return len(set(names)) > 3 or all(map(says_flow, names))


def flow_place(name: str) -> tuple[str, ...]:
    """The words that say where people pass: none for `People coming in`."""
    return tuple(word for word in place_words(name) if not _PASSING.fullmatch(word))


def _spelled_out(names: Sequence[str]) -> list[str]:
    """With the words `in` and `out` for pairs such as `sumins` and `sumouts`, or `A to B` and `B to A`."""
    spelled, lower = list(names), [name.lower() for name in names]
    inward = {
        (n[: way.start()], n[way.end(1) :]): i for i, n in enumerate(lower) for way in _INWARD.finditer(n)
    }
    for i, name in enumerate(lower):
        for way in _OUTWARD.finditer(name):
            before, after = names[i][: way.start()], names[i][way.end(1) :]
            other = inward.get((before.lower(), after.lower()))
            if other is not None and (OUT_WORDS.isdisjoint(words(names[i])) or not (before and after)):
                spelled[other], spelled[i] = f"{before} in {after}", f"{before} out {after}"
        if " to " in name and (back := " to ".join(name.split(" to ")[::-1])) in lower[:i]:
            place = names[i][: name.index(" to ")]
            spelled[lower.index(back)], spelled[i] = f"{place} in", f"{place} out"
    return spelled


def _zone_of(name: str) -> str:
    """`Room 1` for `Room 1 (in)`."""
    return " ".join(filter(flow_place, re.findall(r"[^\s_()\[\]:]+", name))).strip("-. ") or NO_ZONE
