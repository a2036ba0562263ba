"""What the results hold on named people, on the patient observer, and on the choice of a seal."""

from hushcount.studies.guesses import DayGuess, Record


class NamedGuess(Record):
    """The attack on the attendance of each named person in a zone, under one scheme.

    Attributes:
        pool: The attack on all of them together, by question: "came", "arrival", "leaving" and "hours".
        worst: The attack on the person and the question with the largest advantage. None if the days are too few.
        worst_question: That question.
        worst_person: That person's name in the traces. None if the people are modelled.
    """

    pool: dict[str, DayGuess]
    worst: DayGuess | None
    worst_question: str | None
    worst_person: str | None

    @property
    def pool_advantage(self) -> float | None:
        """The largest advantage on the pool."""
        return max((guess.advantage.mean for guess in self.pool.values() if guess.advantage), default=None)

    @property
    def worst_advantage(self) -> float | None:
        """The largest advantage on one person."""
        return self.worst.advantage.mean if self.worst and self.worst.advantage else None


class PatientResult(Record):
    """How often a quarter of a zone's reports shows a change of habits, at 5% false alarms.

    The changes are "fewer_days" (three days a week for five), "two_weeks_away", "comes_later" and "leaves_earlier"
    (each by an hour). A share of 0.05 means that the reports show nothing.

    Attributes:
        zone: By change, when everybody in the zone makes it.
        person: When only the most exposed person makes it. None if that person came on too few days.
        resampled: Whether the days were too few, so that quarters were built by resampling them.
    """

    zone: dict[str, float]
    person: dict[str, float] | None
    resampled: bool


class SealChoice(Record):
    """The recommended mechanism as it is, or with a seal laid over it. Each zone holds what the observer then sees.

    Attributes:
        name: "as_designed", "opening", or "wider", which seals two more hours on each side.
        seal: The value of `seal` that asks for it. None for the mechanism as it is.
        extra_cost: The cost above that with true counts, as a share of it. None if those cost nothing.
        extra_cost_per_year: The same, if the scored days stood for a year [currency].
    """

    name: str
    seal: str | None
    extra_cost: float | None
    extra_cost_per_year: float


class Remedy(Record):
    """The cheapest of a few wider seals that would have kept a zone's target. It was chosen on the scored days.

    Attributes:
        seal: The zone's setting `seal` for it.
        group_size: Its setting `group_size`.
        advantage: What the attacker then kept. None if the days are too few to tell.
        extra_cost_per_year: What it adds to the mechanism's price, if the scored days stood for a year [currency].
    """

    seal: str
    group_size: int
    advantage: float | None
    extra_cost_per_year: float


class DecoyKind(Record):
    """The visits of one kind that are shown out of hours.

    Attributes:
        visits: How many are shown in a run, on average.
        decoy_share: The share of them during which nobody was there. None if too few were shown to tell.
        shortfall: Why that share falls short of what was asked for, if it does.
    """

    visits: float
    decoy_share: float | None
    shortfall: str | None
