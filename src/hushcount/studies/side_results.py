"""The results of the attacks on temperature, CO2 and air flow."""

from pydantic import Field

from hushcount.studies.guesses import Attendance, Record, Spread, ZoneGuess, covered_advantages, worst_covered


class LoggingResult(Record):
    """An attack on logs of temperature, CO2 and air flow that are kept in this way.

    Attributes:
        label: The way of logging, in words.
        settings: The logs' period, steps and noise, and the insider's model error, by name.
        attack: The attack on those logs and the reports.
    """

    label: str
    settings: dict[str, float]
    attack: ZoneGuess


class InsiderResult(Record):
    """One insider's attack on every question.

    Attributes:
        zone_attack: On presence, size and count, over all hours and within opening hours.
        attendance: On the questions about each day.
    """

    zone_attack: ZoneGuess
    attendance: Attendance

    @property
    def covered(self) -> dict[str, Spread | None]:
        """The advantage on each question that a protection target covers; None where it could not be told."""
        return covered_advantages(self.attendance, self.zone_attack)

    @property
    def advantages(self) -> dict[str, Spread | None]:
        """The same, and on visits out of hours."""
        return self.covered | {"out_of_hours": self.attendance.out_of_hours.advantage}

    @property
    def worst(self) -> Spread | None:
        """The largest on a covered question."""
        return worst_covered(self.attendance, self.zone_attack)


class RoomFigures(Record):
    """What the simulated rooms came to on the scored days.

    Attributes:
        cost: Of all attacked zones [currency].
        extra_cost: As a share of the cost with true counts and no mask. None if that is 0.
        discomfort_kh_day: Of the real room, not of what the controller saw [K·h a zone a day].
        co2_excess_ppmh_day: The same for CO2 above its limit, while occupied [ppm·h a zone a day].
        guard_share: The share of the time in which the CO2 guard let the real reading through.
        occupied_guard_share: The same, of the time in which somebody was there.
    """

    cost: float
    extra_cost: float | None
    discomfort_kh_day: float
    co2_excess_ppmh_day: float
    guard_share: float
    occupied_guard_share: float


class RoomResult(Record):
    """The simulated rooms under the recommended reports, with or without masks.

    Attributes:
        insider: The attack with the reports and all that the controller sees and commands, each minute.
        channels: The attack with the reports and the usual log of one signal, by its name.
        figures: Cost, comfort and air.
    """

    insider: InsiderResult
    channels: dict[str, ZoneGuess]
    figures: RoomFigures


class SideResult(Record):
    """What the simulated rooms give away under the recommended mechanism. Each attack sees the reports too.

    `usual`, `channels`, `sweep` and `quiet` are without masks. Results of the first release end with them.

    Attributes:
        zones: The zones that were attacked.
        reports_alone: The attack without any log.
        usual: The attack with logs as they are usually kept.
        channels: The attack with each signal alone, by its name.
        sweep: The attack with ever coarser logs.
        quiet: The finest logging that gives away about as little as the reports, if any does.
        controller: What ran the rooms: "mpc" or "guideline36".
        reports: The attack without any log, on every question.
        true_counts: The same rooms with true counts and no mask.
        unmasked: The rooms without masks.
        masked: The rooms with the mechanism's masks. None if it has none.
        dropped_masks: By kind, the number of zones that lost their mask, since it leaked more than the raw signal.
    """

    zones: list[str]
    reports_alone: ZoneGuess
    usual: LoggingResult
    channels: dict[str, ZoneGuess]
    sweep: list[LoggingResult]
    quiet: LoggingResult | None
    controller: str = "mpc"
    reports: InsiderResult | None = None
    true_counts: RoomFigures | None = None
    unmasked: RoomResult | None = None
    masked: RoomResult | None = None
    dropped_masks: dict[str, int] = Field(default_factory=dict)

    @property
    def insider(self) -> InsiderResult | None:
        """Whoever reads every point of the building as it is recommended."""
        room = self.masked or self.unmasked
        return room.insider if room else None


class MaskResult(Record):
    """A mask, tried on real readings. Each skill is the Brier skill on presence, or None where habits tell all.

    Attributes:
        reports_skill: With the reports alone, outside the spells of the CO2 guard.
        raw_skill: With the raw readings too, on the same minutes.
        masked_skill: With the masked readings in their place.
        masked_skill_throughout: The same, with the guard's spells.
        guard_share: The share of the scored time in those spells.
        dropped: The number of zones that lost the mask, since it leaked more than the raw readings.
    """

    reports_skill: float | None
    raw_skill: float | None
    masked_skill: float | None
    masked_skill_throughout: float | None
    guard_share: float
    dropped: int


class ReadingsResult(Record):
    """What real readings of one quantity give away. The fields after `mask` are None or empty before 0.3.

    Attributes:
        quantity: The name under which they were given.
        zones: The zones that have them.
        attack: The attack on them alone.
        mask: The trial of their mask, if one was asked for.
        reports: The attack on every question with the reports alone, on the minutes that have readings.
        raw: The same with the raw readings too.
        published: The same with the readings as the recommended mechanism lets them out: masked in the zones that
            have that mask, and raw in the others. The spells of the CO2 guard count.
        published_by_zone: The advantages of that attack by question, for each of `zones` in turn.
    """

    quantity: str
    zones: list[str]
    attack: ZoneGuess
    mask: MaskResult | None = None
    reports: InsiderResult | None = None
    raw: InsiderResult | None = None
    published: InsiderResult | None = None
    published_by_zone: list[dict[str, float | None]] = Field(default_factory=list)


class SignalLeak(Record):
    """What a reader of the reports and of the rooms' other signals gets on one question.

    Attributes:
        question: A field of `Attendance`, or "presence", "size" or "count" within opening hours.
        advantage: What that reader gets, with the zones pooled.
        reports_advantage: What the reports alone give, in the same run and on the same minutes.
        quantity: The real readings on which it was measured. None if it is from the simulated rooms.
    """

    question: str
    advantage: Spread
    reports_advantage: float
    quantity: str | None

    @property
    def is_real(self) -> bool:
        """Whether it was measured on real readings."""
        return self.quantity is not None

    @property
    def gain(self) -> float:
        """What the signals add to the reports."""
        return self.advantage.mean - self.reports_advantage


def signal_leaks(rooms: SideResult | None, readings: list[ReadingsResult]) -> dict[str, SignalLeak]:
    """By question, the worse of the real readings and the simulated rooms. Those that none can tell are left out."""
    attacks = [(real.published, real.reports, real.quantity) for real in readings]
    simulated = [(rooms.insider, rooms.reports, None)] if rooms else []
    leaks: dict[str, SignalLeak] = {}
    for insider, reports, quantity in (*attacks, *simulated):
        if not (insider and reports):
            continue
        for question, advantage in insider.advantages.items():
            if advantage and (question not in leaks or advantage.mean > leaks[question].advantage.mean):
                alone = reports.advantages[question]
                leaks[question] = SignalLeak(
                    question=question,
                    advantage=advantage,
                    reports_advantage=alone.mean if alone else 0.0,
                    quantity=quantity,
                )
    return leaks
