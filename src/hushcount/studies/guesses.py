"""How well an attacker did, as the results hold it."""

from pydantic import BaseModel, ConfigDict


class Record(BaseModel):
    """A part of the results."""

    model_config = ConfigDict(frozen=True, allow_inf_nan=False)


class Spread(Record):
    """A figure over the runs.

    Attributes:
        mean: The mean, in the unit of the figure.
        sd: The standard deviation from run to run.
    """

    mean: float
    sd: float


class Guess(Record):
    """How well the strongest attacker guessed: shares of the minutes.

    Attributes:
        accuracy: The share guessed right.
        blind_accuracy: The same from habits and the clock alone.
        advantage: 0 is blind, and 1 is as with true counts. None where those would add nothing.
        method: The name of the strongest attacker.
    """

    accuracy: float
    blind_accuracy: float
    advantage: Spread | None
    method: str


class PresenceGuess(Guess):
    """An attack on whether anybody is there.

    Attributes:
        brier_skill: The share of the blind Brier score that the attacker's odds avoid. Unlike the accuracy, it
            counts what makes a guess surer without changing it.
    """

    brier_skill: Spread | None = None


class SizeGuess(Record):
    """How near the strongest attacker came to the head count: mean errors, in people.

    Attributes:
        error: The mean absolute error [people].
        blind_error: The same from habits and the clock alone [people].
        advantage: 0 is blind, and 1 is as with true counts. None where those would add nothing.
        method: The name of the strongest attacker.
    """

    error: float
    blind_error: float
    advantage: Spread | None
    method: str


class ZoneGuess(Record):
    """An attack on three questions. In a large room a guess can be very near, and yet seldom exact.

    Attributes:
        presence: Is anybody there?
        size: About how many?
        count: Exactly how many?
        opening_hours: The same within opening hours alone, where that was measured.
    """

    presence: PresenceGuess
    size: SizeGuess
    count: Guess
    opening_hours: "ZoneGuess | None" = None

    @property
    def advantages(self) -> list[Spread | None]:
        """On presence, size and count."""
        return [self.presence.advantage, self.size.advantage, self.count.advantage]

    @property
    def worst(self) -> Spread | None:
        """The largest advantage."""
        return max(filter(None, self.advantages), key=lambda advantage: advantage.mean, default=None)


class PeopleGuess(Guess):
    """An attack on where each person is.

    Attributes:
        inside_accuracy: The share right of the minutes in the building. None if there are none.
        inside_blind_accuracy: The same from habits and the clock alone.
        runs: How many draws of the scheme were attacked.
    """

    inside_accuracy: float | None
    inside_blind_accuracy: float | None
    runs: int


class DayGuess(Record):
    """How near the strongest attacker came on one question about each day.

    Every figure is None where the days are too few to tell.

    Attributes:
        days: On how many days, summed over the zones, the question was asked.
        error: The mean error: a Brier score for a yes or no, and else the time off [min].
        blind_error: The same from the weekday's habits alone.
        wrong_share: For a yes or no, the share of the days on which the likelier answer was wrong.
        blind_wrong_share: The same from habits alone.
        advantage: The share of the blind error that the attacker avoids.
        method: The name of the strongest attacker.
    """

    days: int
    error: float | None = None
    blind_error: float | None = None
    wrong_share: float | None = None
    blind_wrong_share: float | None = None
    advantage: Spread | None = None
    method: str | None = None


class Attendance(Record):
    """An attack on what a manager would ask of each zone and day.

    Attributes:
        came: Was anybody there in the opening hours of this workday?
        arrival: The first occupied minute of a workday on which somebody came.
        leaving: The last one.
        hours: The occupied time of a workday.
        out_of_hours: Was anybody there outside opening hours?
    """

    came: DayGuess
    arrival: DayGuess
    leaving: DayGuess
    hours: DayGuess
    out_of_hours: DayGuess


def covered_advantages(attendance: Attendance | None, zones: ZoneGuess) -> dict[str, Spread | None]:
    """On each question that a protection target covers; None where it could not be told."""
    by_day = {name: guess.advantage for name, guess in attendance or () if name != "out_of_hours"}
    inside = zones.opening_hours.advantages if zones.opening_hours else [None] * 3
    return by_day | dict(zip(("presence", "size", "count"), inside, strict=True))


def worst_covered(attendance: Attendance | None, zones: ZoneGuess) -> Spread | None:
    """The largest of them."""
    told = filter(None, covered_advantages(attendance, zones).values())
    return max(told, key=lambda advantage: advantage.mean, default=None)
