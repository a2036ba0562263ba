"""One synthetic team's habits, and one day of its life. Times are minutes after midnight."""

from dataclasses import dataclass

import numpy as np

from hushcount.arrays import BoolArray, FloatArray, IntArray
from hushcount.occupancy.clock import DAY_MIN

_OUTSIDE = 0
_SATURDAY = 5


@dataclass(frozen=True)
class Meeting:
    """A booking of the meeting room."""

    start: int
    length: int
    invited: IntArray


@dataclass(frozen=True)
class Team:
    """What stays the same from day to day. Arrays are by person."""

    desks: IntArray  # rooms are numbered from 1; the meeting room and the kitchen follow the desks' rooms
    arrival: FloatArray
    punctuality: FloatArray  # the spread of the arrival
    stay: FloatArray
    lunch: FloatArray
    eats_in: FloatArray  # chance of lunch in the kitchen
    attendance: FloatArray  # [person, weekday]: chance of coming in
    breaks: FloatArray  # mean number a day
    weekly: dict[int, Meeting]  # by weekday

    @classmethod
    def draw(cls, desks: IntArray, rng: np.random.Generator) -> "Team":
        """A team with early birds, late risers, and some who mostly work from home on one weekday."""
        people = len(desks)
        attendance = np.empty((people, 7))
        attendance[:, :_SATURDAY] = rng.uniform(0.88, 0.98, (people, 1))
        attendance[:, _SATURDAY:] = rng.choice([0.01, 0.08], (people, 1), p=[0.8, 0.2])
        remote = np.flatnonzero(rng.random(people) < 0.4)
        attendance[remote, rng.choice([0, 2, 4, 4], len(remote))] = 0.15
        first, second = rng.choice(_SATURDAY, 2, replace=False).tolist()
        return cls(
            desks,
            arrival=rng.normal(rng.normal(8.5 * 60, 25), 40, people),
            punctuality=rng.uniform(10, 35, people),
            stay=rng.normal(8.5 * 60, 30, people),
            lunch=rng.normal(rng.normal(12.25 * 60, 15), 15, people),
            eats_in=rng.beta(2, 2, people),
            attendance=attendance,
            breaks=rng.uniform(3, 8, people),
            weekly={
                first: Meeting(30 * int(rng.integers(19, 22)), 60, np.arange(people)),
                second: Meeting(30 * int(rng.integers(27, 31)), 45, rng.permutation(people)[: people // 2]),
            },
        )

    @property
    def meeting_room(self) -> int:
        return int(self.desks.max()) + 1

    @property
    def kitchen(self) -> int:
        return self.meeting_room + 1

    def leave(self, days: int, rng: np.random.Generator) -> BoolArray:
        """[day, person]: away for several days on end, ill, travelling or on holiday."""
        away = np.zeros((days, len(self.desks)), bool)
        for day, person in np.argwhere(rng.random(away.shape) < 0.015):
            away[day : day + rng.integers(2, 10), person] = True
        return away


def team_day(team: Team, weekday: int, away: BoolArray, rng: np.random.Generator) -> IntArray:
    """Everybody's place: [minute, person]."""
    places = np.zeros((len(team.desks), DAY_MIN), np.int16)
    comers = np.flatnonzero(~away & (rng.random(len(away)) < team.attendance[:, weekday]))
    for person in comers.tolist():
        if weekday < _SATURDAY:
            _workday(places[person], team, person, rng)
        else:
            _go(places[person], rng.uniform(9, 16) * 60, rng.uniform(45, 240), team.desks[person])
    if weekday < _SATURDAY:
        for meeting in _bookings(team, weekday, comers, rng):
            _attend(places, meeting, team.meeting_room, rng)
    return places.T


def _workday(day: IntArray, team: Team, person: int, rng: np.random.Generator) -> None:
    arrival = float(np.clip(rng.normal(team.arrival[person], team.punctuality[person]), 5 * 60, 12 * 60))
    stay = rng.normal(team.stay[person], 35)
    chance = rng.random()
    if chance < 0.04:  # a late evening
        stay += rng.uniform(90, 270)
    elif chance < 0.10:  # half a day
        stay /= 2
    _go(day, arrival, stay, team.desks[person])
    present = day != _OUTSIDE
    for _ in range(rng.poisson(team.breaks[person])):
        # A coffee, a colleague's desk, or somewhere without a counter.
        place = (team.kitchen, team.desks[rng.integers(len(team.desks))], _OUTSIDE)[rng.integers(3)]
        _go(day, arrival + rng.random() * stay, 1 + rng.lognormal(1.5, 0.7), place)
    if rng.random() < 0.25:  # an appointment elsewhere
        _go(day, arrival + rng.random() * stay, rng.uniform(30, 120), _OUTSIDE)
    if rng.random() < 0.9:  # otherwise lunch at the desk
        place = team.kitchen if rng.random() < team.eats_in[person] else _OUTSIDE
        _go(day, rng.normal(team.lunch[person], 12), rng.uniform(25, 40 if place else 65), place)
    day[~present] = _OUTSIDE


def _bookings(team: Team, weekday: int, comers: IntArray, rng: np.random.Generator) -> list[Meeting]:
    booked = [team.weekly[weekday]] if weekday in team.weekly else []
    for _ in range(rng.poisson(min(len(comers) / 5, 6))):
        start, length = 30 * int(rng.integers(18, 34)), int(rng.choice([30, 30, 60, 60, 90]))
        if all(start + length <= other.start or other.start + other.length <= start for other in booked):
            booked.append(Meeting(start, length, rng.permutation(comers)[: rng.integers(2, 7)]))
    return booked


def _attend(places: IntArray, meeting: Meeting, room: int, rng: np.random.Generator) -> None:
    """Most of the invited who are in the building come, a little early or late, and leave together."""
    here = meeting.invited[places[meeting.invited, meeting.start] != _OUTSIDE]
    coming = here[rng.random(len(here)) < 0.9]
    end = meeting.start + meeting.length + rng.normal(0, 6)
    for person in coming if len(coming) > 1 else ():
        start = meeting.start + rng.normal(0.5, 2)
        _go(places[person], start, end + rng.exponential(1) - start, room)


def _go(day: IntArray, start: float, length: float, place: int) -> None:
    day[round(start) : round(start + length)] = place
