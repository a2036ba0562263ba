"""The factorial hidden Markov model: a chain of places for each person."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from hushcount.arrays import FloatArray, IntArray
from hushcount.occupancy.clock import DAY_MIN, Calendar
from hushcount.occupancy.counts import Minutes
from hushcount.occupancy.traces import OUTSIDE, Traces

RAREST_MOVE = 1e-8  # no move is impossible, so that counts never contradict the habits


@dataclass(frozen=True, eq=False)
class FactorialHMM:
    """What the insider knows of how people move."""

    people: tuple[str, ...]
    zones: tuple[str, ...]
    transitions: FloatArray  # A: [person, bin, from, to] for one minute; `time_bins` gives the bin
    calendar: Calendar = field(default_factory=Calendar)
    timetable: FloatArray | None = None  # [bin, place, person]: on how many days the traces had them there
    last_seen: Traces | None = None  # the last minute of the traces
    traced_min: int = 0  # their length

    @property
    def places(self) -> tuple[str, ...]:
        """The name of each state."""
        return (OUTSIDE, *self.zones)

    def bins(self, minutes: Minutes) -> IntArray:
        """The bin of the transition that follows each row."""
        return time_bins(minutes, self.calendar, self.transitions.shape[1])

    def sample(self, start_minute: int, minutes: int, seed: int = 0) -> Traces:
        """Traces drawn from the model, with everybody outside a day before they begin."""
        rng, everyone = np.random.default_rng(seed), np.arange(len(self.people))
        values = np.zeros((DAY_MIN + minutes, len(everyone)), np.int16)
        traces = Traces(
            start_minute - DAY_MIN, self.zones, values, self.calendar.timezone, people=self.people
        )
        edges = np.cumsum(self.transitions, axis=-1)[..., :-1]
        for row, index in enumerate(self.bins(traces)[:-1]):
            tickets = rng.random((len(everyone), 1))
            traces.values[row + 1] = (edges[everyone, index, traces.values[row]] <= tickets).sum(axis=1)
        return traces.between(DAY_MIN, len(traces))

    def with_zones(self, zones: Sequence[str]) -> "FactorialHMM":
        """These zones too: anybody enters one now and then, and leaves it as they do the others."""
        new = tuple(zone for zone in zones if zone not in self.zones)
        if not new:
            return self
        size = len(self.places)
        moves = self.transitions * (1 - np.eye(size, dtype=np.float32))
        wider = np.pad(moves, ((0, 0), (0, 0), (0, len(new)), (0, len(new))))
        wider[:, :, size:, :size] = moves.mean(axis=2, keepdims=True)
        wider[..., size:] = wider.sum(axis=-1, keepdims=True) / (10 * size)
        return self._grown(from_moves(wider), self.people, self.zones + new)

    def with_visitors(self, count: int, presence: float) -> "FactorialHMM":
        """Nameless people too, who move as the average person does but come in `presence` times as often."""
        average = self.transitions.mean(axis=0, keepdims=True)
        average[:, :, 0, 1:] *= presence
        visitors = np.repeat(from_moves(average), count, axis=0)
        return self._grown(
            np.concatenate([self.transitions, visitors]), self.people + ("",) * count, self.zones
        )

    def _grown(
        self, transitions: FloatArray, people: tuple[str, ...], zones: tuple[str, ...]
    ) -> "FactorialHMM":
        more = ((0, 0), (0, len(zones) - len(self.zones)), (0, len(people) - len(self.people)))
        timetable = None if self.timetable is None else np.pad(self.timetable, more)
        return replace(self, people=people, zones=zones, transitions=transitions, timetable=timetable)


def time_bins(minutes: Minutes, calendar: Calendar, count: int) -> IntArray:
    """Each row's bin, of `count` equal bins that cover a workday and then any other day."""
    local = minutes.local_minutes(calendar)
    return (calendar.slots(local) * 60 + local % 60) * count // (2 * DAY_MIN)


def minutes_apart(earlier: Minutes, later: Minutes, calendar: Calendar) -> int:
    """From one first row to the other: by the wall clock, unless both know their time zone."""
    if earlier.timezone and later.timezone:
        return later.start_minute - earlier.start_minute
    first, second = (data.between(0, 1).local_minutes(calendar)[0] for data in (earlier, later))
    return int(second - first)


def from_moves(moves: FloatArray) -> FloatArray:
    """Transition matrices from the chances to move: whoever does not move stays. The diagonal is ignored."""
    places = np.arange(moves.shape[-1])
    matrices = np.maximum(moves, RAREST_MOVE, dtype=np.float32)
    matrices[..., places, places] = 0
    matrices[..., places, places] = np.maximum(1 - matrices.sum(axis=-1), 0.02)
    return normalised(matrices)


def normalised(weights: FloatArray) -> FloatArray:
    """Scaled to sum to 1 along the last axis."""
    return weights / weights.sum(axis=-1, keepdims=True)
