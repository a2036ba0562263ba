"""Rooms whose people are known: real people summed into one room, and two made-up hard cases."""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

import hushcount as hc

DAY, WEEK = 1440, 7 * 1440


@dataclass(frozen=True)
class Room:
    """The presence of each regular, a column each, and any visitors on top."""

    people: hc.Counts
    visitors: np.ndarray | int = 0

    def counts(self, name: str = "room") -> hc.Counts:
        """What a counter would give."""
        total = np.where(
            self.people.known.all(axis=1), self.people.values.sum(axis=1) + self.visitors, hc.UNKNOWN
        )
        return replace(self.people, zones=(name,), values=total[:, None].astype(np.int16))


def copies(people: hc.Counts, count: int, weeks_apart: int = 7) -> hc.Counts:
    """That many people, each set of copies shifted by more whole weeks. A copy is absent where its source has a gap."""
    values = people.values[: len(people) // WEEK * WEEK]
    columns = [
        np.roll(np.maximum(values[:, n % values.shape[1]], 0), n // values.shape[1] * weeks_apart * WEEK)
        for n in range(count)
    ]
    return replace(people, zones=tuple(f"p{n}" for n in range(count)), values=np.column_stack(columns))


def with_early_bird(people: hc.Counts, seed: int = 0) -> hc.Counts:
    """The first person now comes at about six, on nine workdays in ten."""
    rng, values = np.random.default_rng(seed), people.values.copy()
    values[:, 0] = 0
    for midnight in np.flatnonzero(people.slots(hc.Calendar())[::DAY] == 0) * DAY:
        if rng.random() < 0.9:
            arrival, leaving = (
                midnight + 15 * round(rng.normal(hour * 4, sd)) for hour, sd in ((6, 1), (15, 2))
            )
            values[arrival:leaving, 0] = 1
    return replace(people, values=values)


def with_meetings(person: hc.Counts, seed: int = 0) -> Room:
    """Seven visitors for an hour or two, on about half of the days on which the person came."""
    rng, present = np.random.default_rng(seed), person.values[:, 0] > 0
    visitors = np.zeros(len(person), np.int16)
    for midnight in range(0, len(person) - DAY, DAY):
        start = midnight + 60 * rng.integers(9, 16)
        visitors[start : start + 60 * rng.integers(1, 3)] = 7 * (rng.random() < 0.6)
    return Room(person, visitors * present)


def shared_rooms(data: Path) -> dict[str, Room]:
    """From the folder of public data sets."""
    desks, ottawa = (
        hc.read_counts(data / "offices" / path) for path in ("vienna/desks.csv", "ottawa/counts.csv")
    )
    return {
        "Vienna's 5 desks": Room(desks),
        "10 copies": Room(copies(desks, 10)),
        "Ottawa's 13": Room(ottawa),
        "20 copies": Room(copies(desks, 20)),
        "30 copies": Room(copies(desks, 30)),
        "Office with meetings": with_meetings(desks.select(["desk-1"])),
        "20 with an early bird": Room(with_early_bird(copies(desks, 20))),
        # No constant was chosen on the next three.
        "Ottawa's first 7": Room(ottawa.select(ottawa.zones[:7])),
        "Ottawa's last 6": Room(ottawa.select(ottawa.zones[7:])),
        "Ottawa's 13, twice": Room(copies(ottawa, 26)),
    }
