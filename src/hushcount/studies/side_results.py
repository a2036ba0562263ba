"""The results of the attacks on temperature, CO2 and air flow."""

from hushcount.studies.guesses import Record, ZoneGuess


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


class SideResult(Record):
    """What the simulated plant gives away under the recommended mechanism. Each attack sees the reports too.

    Attributes:
        zones: The zones that were attacked.
        reports_alone: The attack without any log.
        usual: The attack with logs as they are usually kept.
        channels: The attack with each signal alone, by its name.
        sweep: The attack with ever coarser logs.
        quiet: The finest logging that gives away about as little as the reports, if any does.
    """

    zones: list[str]
    reports_alone: ZoneGuess
    usual: LoggingResult
    channels: dict[str, ZoneGuess]
    sweep: list[LoggingResult]
    quiet: LoggingResult | None


class ReadingsResult(Record):
    """What real readings of one quantity give away by themselves.

    Attributes:
        quantity: The name under which they were given.
        zones: The zones that have them.
        attack: The attack on them alone.
    """

    quantity: str
    zones: list[str]
    attack: ZoneGuess
