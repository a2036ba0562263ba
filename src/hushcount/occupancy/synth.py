"""Synthetic offices: teams with desks, a meeting room and a kitchen, and people with habits.

The rates are plausible round numbers. They are fitted to no data set and to no mechanism.
"""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, datetime, time
from typing import Any

import numpy as np

from hushcount.arrays import IntArray
from hushcount.errors import InputError
from hushcount.occupancy.clock import DAY_MIN, to_minute
from hushcount.occupancy.synth_day import Team, team_day
from hushcount.occupancy.traces import Traces

START = date(2025, 6, 2)  # a Monday
# Two private offices, rooms of three and of five, an open plan of 14, a meeting room and a kitchen, for 20 weeks.
DEMO_FLOOR: dict[str, Any] = {"people": 24, "days": 140, "seed": 11}
_LARGEST_TEAM = 24
_MOST_CELLS = 2**30  # minutes times columns: 2 GB


def synthetic_office(people: int = 12, days: int = 28, seed: int = 0, *, start: date = START) -> Traces:
    """Make up an office.

    Args:
        people: How many work there.
        days: The length of the traces [days].
        seed: One seed gives one office.
        start: The first day, from whose midnight the traces run.

    Returns:
        Everybody's place at each minute.
    """
    _check(people, days, seed, start)
    teams = np.array_split(np.arange(people), -(-people // _LARGEST_TEAM))
    values = np.empty((days * DAY_MIN, people), np.int16)
    kinds: list[str] = []
    for number, members in enumerate(teams):
        floor = draw_floor(len(members), days, start, np.random.default_rng([seed, number]))
        values[:, members] = np.where(floor.places > 0, floor.places + len(kinds), 0)
        kinds += floor.kinds
    labels = tuple(f"p{n:0{max(2, len(str(people)))}d}" for n in range(1, people + 1))
    return Traces(to_minute(datetime.combine(start, time())), tuple(room_names(kinds)), values, people=labels)


@dataclass(frozen=True)
class Floor:
    """One team's rooms, and where its people are."""

    kinds: list[str]  # of each room
    places: IntArray  # [minute, person]: 0 is outside, and n the room of kinds[n - 1]


def draw_floor(people: int, days: int, start: date, rng: np.random.Generator) -> Floor:
    """Make up a team of that size, and its days."""
    seats = _desk_rooms(people, rng)
    kinds = ["private" if n == 1 else "shared" if n <= 8 else "open-plan" for n in seats]
    team = Team.draw(np.repeat(np.arange(1, len(seats) + 1), seats), rng)
    places = [
        team_day(team, (start.weekday() + day) % 7, away, rng)
        for day, away in enumerate(team.leave(days, rng))
    ]
    return Floor([*kinds, "meeting", "kitchen"], np.concatenate(places))


def _desk_rooms(people: int, rng: np.random.Generator) -> list[int]:
    """Seats a room: a third of a small team sits alone, and a large team has an open plan."""
    seats = [1] * max(1, round(people / 3))
    if people > 16:
        seats = seats[: rng.integers(2, len(seats) + 1)]
        seats.append(int((people - len(seats)) * rng.uniform(0.4, 0.9)))
    size = 3
    while (left := people - sum(seats)) > 0:
        seats.append(left if left <= size + 1 else size)
        size = {3: 5, 5: 2, 2: 4, 4: 3}[size]
    return sorted(seats)


def room_names(kinds: list[str]) -> Iterator[str]:
    """Each room's kind, numbered where there are several."""
    totals, seen = Counter(kinds), Counter[str]()
    for kind in kinds:
        seen[kind] += 1
        yield kind if totals[kind] == 1 else f"{kind}-{seen[kind]:0{len(str(totals[kind]))}d}"


def _check(people: int, days: int, seed: int, start: date) -> None:
    if people < 1 or days < 1:
        raise InputError(f"Cannot make {people} people over {days} days. Give 1 or more of each.")
    if people * days * DAY_MIN > _MOST_CELLS or people > np.iinfo(np.int16).max // 2:
        raise InputError(f"{people} people over {days} days are too many to hold. Ask for fewer of either.")
    if days > (date.max - start).days:
        raise InputError(f"{days} days from {start} end after the year 9999. Start earlier.")
    if seed < 0:
        raise InputError(f"The seed {seed} is negative. Give 0 or more.")
